// Lecture mode, and the choice of sliders.

import * as scene from "../scene/scene.js";

export function startLecture() {
  const chooser = document.getElementById("choose");
  chooser.addEventListener("click", () => {
    chooser.ariaPressed = document.body.classList.toggle("choosing");
    if (chooser.ariaPressed === "true") document.getElementById("choosing")?.scrollIntoView({ block: "start" });
  });
  document.querySelector('[data-bind="lecture"]').addEventListener("click", () => {
    if (scene.get("lecture")) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
  });
  document.getElementById("skip").addEventListener("click", () => document.querySelector("aside").focus());
  document.body.classList.toggle("embedded", new URLSearchParams(location.search).has("embed"));

  scene.onChange(() => {
    document.documentElement.classList.toggle("lecture", Boolean(scene.get("lecture")));
    const shown = scene.get("shown");
    document.body.classList.toggle("few-sliders", Boolean(shown));
    for (const control of document.querySelectorAll("#panel [data-bind]")) {
      control.closest(".slider, .option, .links").classList.toggle("unchosen", Boolean(shown) && !shown.includes(control.dataset.bind));
    }
  });
}
