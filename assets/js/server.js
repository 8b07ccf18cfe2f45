// Requests to the server, and the notice that shows while it is busy or out of reach.

import { decode } from "./wire.js";

// Longer than the server lets a request wait and work, so that its own answer comes first.
const TIMEOUT_MS = 65000;
const LATE_MS = 8000;
const BUSY = 429;
const BUSY_TRIES = 4;
const REFUSED = [400, 413];

// A class shares one address, so the server tells pages apart by this. It lasts until a reload.
const client = crypto.getRandomValues(new Uint32Array(2)).join("-");
const failing = new Set();
/** The paths whose answer is late, or was "busy". */
const busy = new Set();
/** For each view, the reply that has come furthest with the present picture: {done, bytes}. */
const furthest = new Map();

/** The server understood the request and will not do it; asking again would not help. */
export class Refusal extends Error {}

/** The Response to a JSON `body`. A `signal` that aborts also stops the work on the server. */
export async function post(path, body, signal) {
  const showBusy = () => {
    busy.add(path);
    showNotice();
  };
  const late = setTimeout(showBusy, LATE_MS);
  try {
    for (let tries = 1; ; tries++) {
      const response = await send(path, body, signal);
      if (response.ok) return response;
      if (REFUSED.includes(response.status)) throw new Refusal(await reason(response));
      // Giving up lets a view ask for the newest scene in place of this one.
      if (response.status !== BUSY || tries === BUSY_TRIES) throw new Error(await reason(response));
      showBusy();
      // Pages that were turned away together must not come back together.
      const seconds = (Number(response.headers.get("Retry-After")) || 1) * (0.25 + Math.random());
      await new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
    }
  } finally {
    clearTimeout(late);
    busy.delete(path);
    showNotice();
  }
}

export async function ask(view, question, signal) {
  const bytes = await (await post(`api/views/${view}`, question, signal)).arrayBuffer();
  const reply = decode(bytes);
  // Another process may be less far along with a picture that is redrawn whole.
  const best = furthest.get(view);
  if (question.piece && !reply.adds && reply.done < best?.done) return decode(best.bytes);
  furthest.set(view, { done: reply.done, bytes });
  return reply;
}

export function setConnected(who, connected) {
  if (connected) failing.delete(who);
  else failing.add(who);
  showNotice();
}

function send(path, body, signal) {
  const timeout = AbortSignal.timeout(TIMEOUT_MS);
  return fetch(path, {
    method: "POST",
    headers: { "Content-Type": "application/json", "X-Client": client },
    body: JSON.stringify(body),
    signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
  });
}

/** A proxy's own error pages are not JSON. */
async function reason(response) {
  const content = await response.json().catch(() => null);
  if (content?.message) return content.message;
  return response.status === 413 ? "This is too large to send." : `The server answered ${response.status}.`;
}

function showNotice() {
  let text = "";
  if (busy.size) text = "The server is busy. Still trying…";
  else if (failing.size) text = "No answer from the server. Reconnecting…";
  const notice = document.getElementById("connection");
  if (notice && notice.textContent !== text) notice.textContent = text;
}
