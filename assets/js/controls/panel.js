// Keeps the store "choice" at the chosen model and options, and adopts the controls that Dash draws for it.

import { insist } from "../scene/connection.js";
import { tell } from "../scene/opening.js";
import * as scene from "../scene/scene.js";
import { adoptWidgets } from "./widgets.js";

let wanted = null;
let shown = null;
let serial = 0;

function choice() {
  const { model, options, noise } = scene.scenario();
  return JSON.stringify({ model, options, noise });
}

/** Views wait for this: until then, their settings may name a species that is gone. */
export const panelIsCurrent = () => shown === choice();

async function ask() {
  const { status, message } = await insist("choice", { scenario: JSON.parse(wanted), key: ++serial });
  if (!["refused", "failed"].includes(status)) return;
  tell([`The controls could not be made. ${message}`]);
  shown = wanted; // The views may work all the same.
  scene.announce();
}

function notice() {
  const parts = [...document.querySelectorAll("[data-choice]")];
  const expected = document.querySelectorAll(".fitted").length;
  if (parts.filter((part) => part.dataset.choice === String(serial)).length < expected) return;
  if (!adoptWidgets()) return;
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
