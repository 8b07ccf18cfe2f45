// Starts the page once Dash has drawn its frame.

import { startAddress } from "./address.js";
import { startDialogs } from "./dialogs.js";
import { startEditor } from "./editor.js";
import { startLecture } from "./lecture.js";
import { reset, startOpening } from "./opening.js";
import { followModel } from "./panel.js";
import * as scene from "./scene.js";
import { startTheme } from "./theme.js";
import { View } from "./view.js";
import { startWidgets } from "./widgets.js";

async function start() {
  startTheme(document.getElementById("theme"));
  startWidgets();
  startLecture();
  startDialogs();
  startOpening();
  startEditor();
  document.getElementById("reset").addEventListener("click", reset);
  document.getElementById("pin").addEventListener("click", () => scene.set({ pinned: scene.scenario() }));
  for (const element of document.querySelectorAll("[data-view]")) new View(element);
  await startAddress();
  followModel();
}

const waiting = new MutationObserver(startWhenDrawn);
function startWhenDrawn() {
  if (!document.querySelector("#export-note")) return;
  waiting.disconnect();
  start();
}
waiting.observe(document.body, { childList: true, subtree: true });
startWhenDrawn();
