// Keeps the scene in the address, after #, so that the server never sees or stores it.
// components/classroom/scenes.py reads what is written here.

import { panelIsCurrent } from "../controls/panel.js";
import { openScene } from "./opening.js";
import * as scene from "./scene.js";

const VERSION = 1;
const REST_MS = 500;
/** The browser takes a moment to move in its history. A held key must not overtake it. */
const TRAVEL_MS = 150;
let travelling = false;
let written = null;
let timer = null;
let opening = false;
/** Entries of the history are numbered, so that undo and redo never leave the page. */
let [depth, deepest] = [-1, -1];

/** Text goes as it is, unless it would be read back as a number or the like. */
function spell(value) {
  if (typeof value !== "string") return JSON.stringify(value);
  try {
    JSON.parse(value);
    return JSON.stringify(value);
  } catch {
    return value;
  }
}

// Mail and chat programs end a link at a bracket or a star.
const escape = (text) => encodeURIComponent(text).replace(/[!'()*~]/g, (c) => `%${c.charCodeAt(0).toString(16)}`);

/** The closing "end" shows that a link arrived whole. */
export function fragment(leftOut = []) {
  const entries = Object.entries(scene.spelledOut()).filter(([place]) => !leftOut.includes(place));
  return `#${[`v=${VERSION}`, ...entries.map(([place, value]) => `${escape(place)}=${escape(spell(value))}`), "end"].join("&")}`;
}

/** A drag or a burst of typing makes one entry in the history. */
function record() {
  clearTimeout(timer);
  timer = null;
  if (opening || scene.isDragging() || !panelIsCurrent()) return;
  const now = fragment();
  // The scene that an address opened is no new entry, however it is spelled.
  if (written !== null && now !== written) history.pushState({ depth: (deepest = ++depth) }, "", now);
  written = now;
}

async function openAddress() {
  opening = true;
  if (history.state) depth = history.state.depth;
  else history.replaceState({ depth: (deepest = ++depth) }, "");
  deepest = Math.max(deepest, depth);
  if (location.hash.length > 1) await openScene({ link: location.hash }, []);
  else scene.replace({});
  opening = false;
  written = null;
  record();
}

/** Ctrl+Z, and Ctrl+Shift+Z or Ctrl+Y. A text field has an undo of its own. */
function undo(event) {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  if (!["z", "y"].includes(key) || event.target.closest("textarea, [type=text], dialog") || scene.isDragging()) return;
  event.preventDefault();
  record();
  const to = depth + (key === "y" || event.shiftKey ? 1 : -1);
  if (to < 0 || to > deepest || travelling) return;
  travelling = true;
  history.go(to - depth);
  setTimeout(() => (travelling = false), TRAVEL_MS);
}

export async function startAddress() {
  window.addEventListener("keydown", undo);
  scene.onChange(() => {
    if (written === null) record();
    clearTimeout(timer);
    timer = setTimeout(record, REST_MS);
  });
  window.addEventListener("popstate", openAddress);
  window.addEventListener("beforeunload", () => timer && record());
  await openAddress();
}
