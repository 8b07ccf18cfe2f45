// Starts the page once Dash has drawn its layout.

import { startCards } from "./controls/cards.js";
import { startDialogs } from "./controls/dialogs.js";
import { edited, startEditor } from "./controls/editor.js";
import { previewed, startGallery } from "./controls/gallery.js";
import { startGuide } from "./controls/guide.js";
import { startLecture } from "./controls/lecture.js";
import { startLibrary } from "./controls/library.js";
import { startMaths } from "./controls/maths.js";
import { followModel } from "./controls/panel.js";
import { startTerms } from "./controls/terms.js";
import { startTheme } from "./controls/theme.js";
import { startWidgets } from "./controls/widgets.js";
import { startAddress } from "./scene/address.js";
import { setProps, watchRequests } from "./scene/connection.js";
import { Gate, paint } from "./scene/gate.js";
import { opened, reset, startOpening } from "./scene/opening.js";
import * as scene from "./scene/scene.js";
import { View } from "./scene/view.js";

async function start() {
  // The client-side callbacks that components/page/callbacks names.
  window.dash_clientside.lab = { paint, opened, edited, previewed };
  watchRequests();
  startTheme(document.getElementById("theme"));
  startWidgets();
  startLecture();
  startCards();
  startDialogs();
  startLibrary();
  startGallery();
  startGuide();
  startTerms();
  startOpening();
  startEditor();
  startMaths();
  document.getElementById("reset").addEventListener("click", reset);
  document.getElementById("pin").addEventListener("click", () => scene.set({ pinned: scene.scenario() }));
  const views = [...document.querySelectorAll("[data-view]")].map((element) => new View(element));
  const groupOf = (view) => view.element.dataset.group;
  for (const group of new Set(views.map(groupOf))) new Gate(group, views.filter((view) => groupOf(view) === group));
  publishScene();
  await startAddress();
  followModel();
}

/** Keeps the store "scene" current. The values inside a drag pass through the gates alone. */
function publishScene() {
  scene.onChange(() => scene.isDragging() || setProps("scene", { data: scene.chosen() }));
}

const waiting = new MutationObserver(startWhenDrawn);
function startWhenDrawn() {
  if (!document.querySelector("#export-note")) return;
  waiting.disconnect();
  start();
}
waiting.observe(document.body, { childList: true, subtree: true });
startWhenDrawn();
