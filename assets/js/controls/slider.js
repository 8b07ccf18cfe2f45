// A slider, and the field for an exact value.

import * as scene from "../scene/scene.js";
import { brokenRule, read, show, significant } from "./numbers.js";
import { playSlider, stop } from "./player.js";

/** A track has no more notches than pixels, so a class lands on the same values and shares their pictures. */
const [FEWEST_NOTCHES, LOG_NOTCHES] = [100, 200];
const TYPING_PAUSE_MS = 600;
// No inputmode: an iPhone's numeric keyboards have no minus sign, e or slash.
const FIELD = '<input type="text" autocomplete="off" autocapitalize="off" autocorrect="off" spellcheck="false" enterkeyhint="done">';
const PROBLEM = '<span class="problem" role="alert"></span>';
// Dash has no bare input, and its own would render through React at every step of a drag.
const SLIDER = `<input type="checkbox" class="pick"><label><b></b></label><button class="play" title="Move through the range"></button>${FIELD}<input type="range">${PROBLEM}`;
let serial = 0;

/** A text field that explains a bad entry in `message` and leaves the scene as it was. */
function numberField(element, place, name, rules, optional) {
  const [field, message] = ["[type=text]", ".problem"].map((part) => element.querySelector(part));
  message.id = `problem-${++serial}`;
  field.setAttribute("aria-label", name);
  field.setAttribute("aria-describedby", message.id);
  let shownValue = null;
  let pause = null;

  function explain(problem) {
    message.textContent = problem ?? "";
    field.setAttribute("aria-invalid", Boolean(problem));
  }
  function commit() {
    clearTimeout(pause);
    const { value, problem } = optional && !field.value.trim() ? { value: null } : read(field.value, name, rules);
    explain(problem);
    if (problem) return;
    shownValue = value ?? undefined;
    scene.set({ [place]: value });
  }
  field.addEventListener("change", commit);
  field.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(commit, TYPING_PAUSE_MS);
  });

  function update(force) {
    const value = scene.get(place);
    if (value === shownValue && !force) return;
    shownValue = value;
    clearTimeout(pause);
    field.value = value === undefined ? "" : show(value);
    explain(null);
  }
  field.addEventListener("keydown", (event) => event.key === "Escape" && update(true));
  return update;
}

export function number(element, place, { words, name, rules }) {
  element.innerHTML = `<label>${FIELD}</label>${PROBLEM}`;
  element.firstChild.prepend(words);
  return numberField(element, place, name, rules, true);
}

/** How positions on the track and values correspond. A log track ends in 0 if 0 is allowed. */
function track({ low, high, log, rules }) {
  if (!log) {
    const rough = (high - low) / FEWEST_NOTCHES;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = significant(decade * [5, 2, 1].find((factor) => factor * decade <= rough * 1.001), 1);
    return { min: low, max: high, step, toValue: Number, toPosition: Number };
  }
  const span = Math.log(high / low);
  return {
    min: brokenRule(0, rules) ? 0 : -1,
    max: LOG_NOTCHES,
    step: 1,
    toValue: (position) => (position < 0 ? 0 : significant(low * Math.exp((span * position) / LOG_NOTCHES), 3)),
    toPosition: (value) => (value > 0 ? Math.max(0, (LOG_NOTCHES * Math.log(value / low)) / span) : -1),
  };
}

export function slider(element, place, spec) {
  const name = `${spec.words} ${spec.symbol}`.trim();
  const { min, max, step, toValue, toPosition } = track(spec);
  element.innerHTML = SLIDER;
  const [pick, label, play, field, range] = element.children;
  const update = numberField(element, place, name, spec.rules, false);
  Object.assign(range, { min, max, step, id: `slider-${serial}` });
  Object.assign(label, { htmlFor: range.id, title: spec.unit ? `Unit: ${spec.unit}` : "" });
  label.firstChild.textContent = spec.symbol;
  label.prepend(`${spec.words} `);
  field.setAttribute("aria-label", `${name}, exact value`);
  play.setAttribute("aria-label", `Play ${name}`);
  pick.setAttribute("aria-label", `Show ${name}`);

  play.addEventListener("click", () => playSlider(play, range));
  pick.addEventListener("change", () => {
    const others = (scene.get("shown") ?? []).filter((other) => other !== place);
    const shown = pick.checked ? [...others, place] : others;
    scene.set({ shown: shown.length ? shown : null });
  });
  range.addEventListener("pointerdown", () => {
    stop();
    scene.setDragging(true);
  });
  range.addEventListener("input", () => {
    const value = toValue(range.value);
    if (!brokenRule(value, spec.rules)) scene.set({ [place]: value });
  });
  let shownValue = null;
  return (force) => {
    update(force);
    pick.checked = Boolean(scene.get("shown")?.includes(place));
    const value = scene.get(place);
    if (value === shownValue) return;
    shownValue = value;
    if (toValue(range.value) !== value) range.value = toPosition(value);
    range.setAttribute("aria-valuetext", show(value));
    range.style.setProperty("--share", (range.value - min) / (max - min));
  };
}
