// Binds the controls that components/controls/widgets.py declares to the scene.
// Each kind sets its element up, and returns a function that makes it show the scene.

import * as scene from "../scene/scene.js";
import { playRun } from "./player.js";
import { number, slider } from "./slider.js";

const forgetting = (places) => Object.fromEntries(places.map((place) => [place, null]));

/** Writing an attribute restyles the element even if nothing changes, which a drag would feel. */
export function press(button, pressed) {
  if (button.ariaPressed !== String(pressed)) button.ariaPressed = pressed;
}

const optionsFor = (choices) => choices.map(([value, text]) => new Option(text, value));

function chooser(place, { choices, clears, also }) {
  if (!choices.some(([value]) => value === String(scene.get(place)))) scene.drop(place);
  return (value) => scene.set({ ...forgetting(clears), ...also?.[value], [place]: value });
}

const KINDS = {
  slider,
  number,
  select(element, place, spec) {
    const [box, choose] = [document.createElement("select"), chooser(place, spec)];
    box.setAttribute("aria-label", spec.name);
    box.append(...optionsFor(spec.choices));
    box.addEventListener("change", () => choose(box.value));
    element.append(spec.words, box);
    return () => (box.value = scene.get(place));
  },
  segments(element, place, spec) {
    const choose = chooser(place, spec);
    const buttons = spec.choices.map(([value, textContent]) => Object.assign(document.createElement("button"), { value, textContent, title: spec.hints[value] ?? "" }));
    element.append(...buttons);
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
  model: (element, place, { titles }) => () => {
    const title = scene.isTyped() ? "Your own model" : titles[scene.get(place)];
    if (element.textContent === title) return;
    element.textContent = title;
    element.setAttribute("aria-label", `Model: ${title}`);
  },
  cases(element, _place, { scenes }) {
    const buttons = scenes.map(([textContent, places]) => {
      const button = Object.assign(document.createElement("button"), { textContent, className: "chip" });
      button.addEventListener("click", () => scene.setScenario(places));
      return button;
    });
    element.append("Try", ...buttons);
    return () => buttons.forEach((button, i) => press(button, scene.hasScenario(scenes[i][1])));
  },
  comparer(element, place, { choices: offered }) {
    element.addEventListener("click", () => {
      const now = scene.scenario();
      const other = scene.get(place) === offered[0] ? offered.at(-1) : offered[0];
      scene.set({ pinned: { ...now, options: { ...now.options, [place.split(".")[1]]: other } } });
    });
    return () => {};
  },
  redrawer(element, place) {
    element.addEventListener("click", () => scene.set({ [place]: scene.get(place) + 1 }));
    return () => (element.title = `Run with other random draws. These have the seed ${scene.get(place)}.`);
  },
  player(element) {
    element.addEventListener("click", () => playRun(element));
    return () => {};
  },
  when: (element, place, { values }) => () => (element.hidden = !values.includes(scene.get(place))),
};

const updates = new Map();

/** Set up the widgets that Dash has drawn since the last call. Says whether there were any. */
export function adoptWidgets() {
  const fresh = [...document.querySelectorAll("[data-widget]")].filter((element) => !updates.has(element));
  if (fresh.length && updates.size) scene.forgetDefaults();
  for (const element of updates.keys()) if (!element.isConnected) updates.delete(element);
  for (const element of fresh) {
    const { widget, bind } = element.dataset;
    const spec = JSON.parse(element.dataset.spec);
    if ("default" in spec) scene.setDefault(bind, spec.default, spec.follows);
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
  let era = scene.era();
  scene.onChange(() => {
    // A reset or a new scene also clears entries that were refused, which the scene never saw.
    updates.forEach((update) => update(era !== scene.era()));
    era = scene.era();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, () => scene.setDragging(false));
  }
  document.addEventListener("click", (event) => {
    const changes = event.target.closest?.("[data-set]")?.dataset.set;
    if (changes) scene.setExactly(JSON.parse(changes));
  });
}
