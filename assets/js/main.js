// Starts the page once Dash has drawn its frame.

import { followModel } from "./panel.js";
import * as scene from "./scene.js";
import { startTheme } from "./theme.js";
import { View } from "./view.js";
import { startWidgets } from "./widgets.js";

function start() {
  startTheme(document.getElementById("theme"));
  startWidgets();
  document.getElementById("reset").addEventListener("click", scene.reset);
  for (const element of document.querySelectorAll("[data-view]")) new View(element);
  followModel();
}

const waiting = new MutationObserver(startWhenDrawn);
function startWhenDrawn() {
  if (!document.querySelector("#lower .note")) return;
  waiting.disconnect();
  start();
}
waiting.observe(document.body, { childList: true, subtree: true });
startWhenDrawn();
