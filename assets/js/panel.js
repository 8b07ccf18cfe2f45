// Asks Dash for the controls of the chosen model and options, until they have arrived.

import { setConnected } from "./server.js";
import * as scene from "./scene.js";
import { adoptWidgets } from "./widgets.js";

const PATIENCE_MS = 3000;
let wanted = null;
let shown = null;
let serial = 0;
let attempts = 0;
let retry = null;

function choice() {
  const { model, options } = scene.scenario();
  return JSON.stringify({ model, options });
}

/** Views wait for this: until then, their settings may name a species that is gone. */
export const panelIsCurrent = () => shown === choice();

function ask() {
  const data = { scenario: JSON.parse(wanted), key: ++serial };
  window.dash_clientside.set_props("choice", { data });
  clearTimeout(retry);
  retry = setTimeout(() => {
    setConnected("panel", false);
    ask();
  }, PATIENCE_MS * Math.min(++attempts, 4));
}

function notice() {
  const parts = [...document.querySelectorAll("[data-choice]")];
  const expected = document.querySelectorAll(".fitted").length;
  if (parts.filter((part) => part.dataset.choice === String(serial)).length < expected) return;
  if (!adoptWidgets()) return;
  clearTimeout(retry);
  attempts = 0;
  setConnected("panel", true);
  shown = wanted;
  scene.announce();
}

export function followModel() {
  const observer = new MutationObserver(notice);
  for (const holder of document.querySelectorAll(".fitted")) {
    observer.observe(holder, { childList: true, subtree: true });
  }
  scene.onChange(() => {
    document.body.classList.toggle("changing-model", !panelIsCurrent());
    if (wanted === choice()) return;
    shown = null;
    wanted = choice();
    ask();
  });
  scene.announce();
}
