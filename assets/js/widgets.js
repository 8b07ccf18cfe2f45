// Binds the controls that components/page/widgets.py declares to the scene.
// Each kind sets its element up, and returns a function that makes it show the scene.

import * as scene from "./scene.js";
import { number, slider } from "./slider.js";

const forgetting = (places) => Object.fromEntries(places.map((place) => [place, null]));

function choices(place, offered, { clears, also }) {
  if (!offered.includes(String(scene.get(place)))) scene.drop(place);
  return (value) => scene.set({ ...forgetting(clears), ...also?.[value], [place]: value });
}

const KINDS = {
  slider,
  number,
  select(element, place, spec) {
    const choose = choices(place, [...element.options].map((option) => option.value), spec);
    element.addEventListener("change", () => choose(element.value));
    return () => (element.value = scene.get(place));
  },
  segments(element, place, spec) {
    const buttons = [...element.children];
    const choose = choices(place, buttons.map((button) => button.value), spec);
    for (const button of buttons) button.addEventListener("click", () => choose(button.value));
    return () => {
      for (const button of buttons) button.ariaPressed = button.value === scene.get(place);
    };
  },
  toggle(element, place) {
    element.addEventListener("click", () => scene.set({ [place]: !scene.get(place) }));
    return () => (element.ariaPressed = scene.get(place));
  },
  forget(element, _place, { clears }) {
    element.addEventListener("click", () => scene.set(forgetting(clears)));
    return () => (element.hidden = !clears.some(scene.isSet));
  },
  enlarger(element, place, { card }) {
    element.addEventListener("click", () => scene.set({ [place]: scene.get(place) === card ? null : card }));
    return () => {
      const others = scene.isSet(place) && scene.get(place) !== card;
      element.ariaPressed = scene.get(place) === card;
      document.getElementById(card).classList.toggle("full", scene.get(place) === card);
      document.getElementById(card).hidden = others;
    };
  },
  when: (element, place, { values }) => () => (element.hidden = !values.includes(scene.get(place))),
};

const updates = new Map();

/** Set up the widgets that Dash has drawn since the last call. Says whether there were any. */
export function adoptWidgets() {
  const fresh = [...document.querySelectorAll("[data-widget]")].filter((element) => !updates.has(element));
  for (const element of updates.keys()) if (!element.isConnected) updates.delete(element);
  for (const element of fresh) {
    const { widget, bind } = element.dataset;
    const spec = JSON.parse(element.dataset.spec);
    if ("default" in spec) scene.setDefault(bind, spec.default);
    updates.set(element, KINDS[widget](element, bind, spec));
  }
  return fresh.length > 0;
}

/** The value that a view picked for an empty field, shown in grey. */
export function showPicked(place, text) {
  const field = document.querySelector(`[data-bind="${place}"] input`);
  if (field) field.placeholder = text;
}

export function startWidgets() {
  adoptWidgets();
  scene.onChange(() => updates.forEach((update) => update(false)));
  // A reset also clears entries that were refused, which the scene never saw.
  document.getElementById("reset").addEventListener("click", () => updates.forEach((update) => update(true)));
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, () => scene.setDragging(false));
  }
  document.addEventListener("click", (event) => {
    const changes = event.target.closest?.("[data-set]")?.dataset.set;
    if (changes) scene.setExactly(JSON.parse(changes));
  });
}
