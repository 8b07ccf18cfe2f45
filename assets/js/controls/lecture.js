// Lecture mode, the choice of sliders, and keys or a clicker for a lesson's steps.

import * as scene from "../scene/scene.js";

const FORWARD = ["ArrowRight", "PageDown"];
const BACK = ["ArrowLeft", "PageUp"];

function step(event) {
  const way = FORWARD.includes(event.key) ? "next" : BACK.includes(event.key) ? "back" : null;
  // A clicker sends Page Up and Page Down, which work even while a slider has the focus.
  const taken = event.key.startsWith("Arrow") ? "input, select, textarea, dialog" : "textarea, dialog";
  const button = way && document.querySelector(`#story [data-key="${way}"]`);
  if (!way || event.altKey || event.metaKey || event.target.closest(taken) || !scene.isSet("views.story.lesson")) return;
  event.preventDefault();
  button?.click();
}

export function startLecture() {
  const chooser = document.getElementById("choose");
  chooser.addEventListener("click", () => {
    chooser.ariaPressed = document.body.classList.toggle("choosing");
  });
  document.querySelector('[data-bind="lecture"]').addEventListener("click", () => {
    if (scene.get("lecture")) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
  });
  window.addEventListener("keydown", step);
  document.body.classList.toggle("embedded", new URLSearchParams(location.search).has("embed"));

  scene.onChange(() => {
    document.documentElement.classList.toggle("lecture", Boolean(scene.get("lecture")));
    const shown = scene.get("shown");
    for (const control of document.querySelectorAll("#panel [data-bind]")) {
      control.closest(".slider, .option, .links").classList.toggle("unchosen", Boolean(shown) && !shown.includes(control.dataset.bind));
    }
  });
}
