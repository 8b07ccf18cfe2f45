// Fires a server callback by writing its store, and says what became of it.
//
// Dash makes the request and applies the outputs. But it tells a page nothing of a lost connection
// or a "busy", and cannot withdraw a request, so its `fetch` is watched here.

// Longer than the server lets a request wait and work, so that its own answer comes first.
const TIMEOUT_MS = 65000;
const LATE_MS = 8000;
const FRAME_MS = 17;
const RETRY_MS = [200, 500, 1000, 2000];
const [NO_UPDATE, BUSY, FAILED] = [204, 429, 500];
const NOTICES = { busy: "The server is busy. Still trying…", lost: "No answer from the server. Reconnecting…" };

// A class shares one address, so the server tells pages apart by this. It lasts until a reload.
const client = crypto.getRandomValues(new Uint32Array(2)).join("-");
/** By the id of a store: its latest call, the tries that came to nothing, its notice. */
const [calls, tries, notices] = [new Map(), new Map(), new Map()];
let onRequest = null;
let paceMs = 0;

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const setProps = (id, props) => window.dash_clientside.set_props(id, props);
/** Resolves once Dash has sent the next request, or would have. */
export const nextRequest = () => Promise.race([new Promise((resolve) => (onRequest = resolve)), sleep(FRAME_MS)]);
/** The least time between two pictures of a drag, as the server last said: 0 unless a class shares it. */
export const pace = () => paceMs;
export const withdraw = (store) => calls.get(store)?.withdraw();

/**
 * Resolves to {status, message}. The status is "answered", "withdrawn" (which stops the work on the
 * server), "refused", "failed", or "unanswered" once it is time to try again.
 */
export async function send(store, data) {
  withdraw(store);
  const control = new AbortController();
  let outcome = null;
  const call = { signal: control.signal };
  const ended = new Promise((resolve) => (call.end = resolve));
  call.withdraw = () => {
    call.withdrawn = true;
    call.end({ status: "withdrawn" });
    if (!outcome) control.abort();
  };
  const timers = [setTimeout(notify, LATE_MS, store, "busy"), setTimeout(() => control.abort(), TIMEOUT_MS)];
  calls.set(store, call);
  setProps(store, { data });
  outcome = await ended;
  timers.forEach(clearTimeout);
  const failures = outcome.status === "unanswered" ? (tries.get(store) ?? 0) + 1 : 0;
  tries.set(store, failures);
  // One lost request is no news: a worker may have been replaced.
  notify(store, outcome.busy ? "busy" : failures > 1 ? "lost" : null);
  // Pages that were turned away together must not come back together, nor ever more of them.
  if (failures) await sleep(outcome.busy ? (250 + 1000 * Math.random()) * Math.min(failures, 3) : RETRY_MS.at(Math.min(failures, RETRY_MS.length) - 1));
  if (failures) setTimeout(() => calls.get(store) === call && notify(store, null));
  return failures && call.withdrawn ? { status: "withdrawn" } : outcome;
}

/** Like `send`, but tries until the server answers or the store is written again. */
export async function insist(store, data) {
  for (;;) {
    const outcome = await send(store, data);
    if (outcome.status !== "unanswered") return outcome;
  }
}

function notify(store, trouble) {
  notices.set(store, trouble);
  const text = NOTICES[Object.keys(NOTICES).find((kind) => [...notices.values()].includes(kind))] ?? "";
  const notice = document.getElementById("connection");
  if (notice.textContent !== text) notice.textContent = text;
}

/** A proxy's own error pages are not JSON. */
async function outcomeOf(response) {
  const { status } = response;
  const usual = status === 413 ? "This is too large to send." : `The server answered ${status}.`;
  const message = (await response.clone().json().catch(() => null))?.message ?? usual;
  if (status === BUSY || status > FAILED) return { status: "unanswered", busy: status === BUSY, message };
  return { status: status === FAILED ? "failed" : "refused", message };
}

export function watchRequests() {
  const plainFetch = window.fetch;
  window.fetch = async (address, options) => {
    const call = String(address).includes("_dash-update-component") && calls.get(JSON.parse(options.body).inputs[0]?.id);
    if (!call) return plainFetch(address, options);
    onRequest?.();
    try {
      const headers = { ...options.headers, "X-Client": client };
      const response = await plainFetch(address, { ...options, headers, signal: call.signal });
      paceMs = Number(response.headers.get("X-Pace") ?? paceMs);
      if (response.ok) {
        // Dash would wait for ever if the connection broke in the middle of the body.
        const content = await response.json();
        call.signal.throwIfAborted();
        call.end({ status: "answered" });
        return Object.assign(response, { json: async () => content });
      }
      call.end(await outcomeOf(response));
      if (response.status === FAILED) return response; // For Dash's error pane.
    } catch {
      call.end({ status: "unanswered", message: "No answer from the server." });
    }
    return new Response(null, { status: NO_UPDATE });
  };
}
