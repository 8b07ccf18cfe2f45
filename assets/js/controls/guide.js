// Around the card of a figure or a lesson: the sliders that it names, and keys or a clicker for its buttons.

import * as scene from "../scene/scene.js";
import { panelIsCurrent } from "./panel.js";
import { slider } from "./slider.js";

const FORWARD = ["ArrowRight", "PageDown"];
const BACK = ["ArrowLeft", "PageUp"];

function step(event) {
  const way = FORWARD.includes(event.key) ? "next" : BACK.includes(event.key) ? "back" : null;
  // A clicker sends Page Up and Page Down, which work even while a slider has the focus.
  const taken = event.key.startsWith("Arrow") ? "input, select, textarea, dialog" : "textarea, dialog";
  if (!way || event.altKey || event.metaKey || event.target.closest(taken) || !document.querySelector("#story article")) return;
  event.preventDefault();
  document.querySelector(`#story [data-key="${way}"]`)?.click();
}

/** The panel belongs to Dash, so a slider is hidden there and made again below the card. */
function lift(original) {
  const copy = original.cloneNode(false);
  copy.removeAttribute("data-widget");
  copy.className = "slider";
  original.classList.add("lifted");
  return { original, copy, update: slider(copy, copy.dataset.bind, JSON.parse(copy.dataset.spec)) };
}

export function startGuide() {
  const [story, named] = ["story", "named"].map((id) => document.getElementById(id));
  let [lifted, era] = [[], scene.era()];

  function follow() {
    document.body.classList.toggle("predicting", Boolean(story.querySelector(".choice")));
    const places = panelIsCurrent() && !scene.isSet("shown") ? JSON.parse(story.querySelector("[data-names]")?.dataset.names ?? "[]") : [];
    const originals = places.flatMap((place) => document.querySelector(`#panel .slider[data-bind="${place}"]`) ?? []);
    if (originals.length !== lifted.length || originals.some((original, i) => original !== lifted[i].original)) {
      for (const { original } of lifted) original.classList.remove("lifted");
      lifted = originals.map(lift);
      named.replaceChildren(...lifted.map(({ copy }) => copy));
    }
    for (const { update } of lifted) update(era !== scene.era());
    era = scene.era();
  }

  scene.onChange(follow);
  new MutationObserver(follow).observe(story, { childList: true, subtree: true, attributeFilter: ["data-names", "class"] });
  window.addEventListener("keydown", step);
}
