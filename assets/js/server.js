// Requests to the server, and the notice that shows while they fail.

import { decode } from "./wire.js";

const TIMEOUT_MS = 20000;
const failing = new Set();

/** The server understood the request and will not do it; asking again would not help. */
export class Refusal extends Error {}

export async function ask(view, question, timeout = TIMEOUT_MS) {
  const response = await fetch(`api/views/${view}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(question),
    signal: AbortSignal.timeout(timeout),
  });
  if (response.status === 400) throw new Refusal((await response.json()).message);
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  return decode(await response.arrayBuffer());
}

export function setConnected(who, connected) {
  if (connected) failing.delete(who);
  else failing.add(who);
  const text = failing.size ? "No answer from the server. Reconnecting…" : "";
  const notice = document.getElementById("connection");
  if (notice.textContent !== text) notice.textContent = text;
}
