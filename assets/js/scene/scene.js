// The scene: all that the user has chosen, as a flat map from places to values.
//
// A place is "model", "options.growth", "parameters.h1", "initial.C", "t_end", "seed", "noise",
// "links.h1 h2", "tab" or "views.sweep.low". A place without a value has the default of its widget.

const SCENARIO = /^(model|t_end|tolerance|seed|noise|(options|parameters|initial)\..*)$/;

let values = new Map();
const defaults = new Map();
/** The defaults that follow a formula. A link leaves them out, so that they go on following. */
const following = new Set();
const otherModels = new Map();
const listeners = [];
let lastTyped = null;
let generation = 0;
let dragging = false;

export const onChange = (listener) => listeners.push(listener);
export const announce = () => listeners.forEach((listener) => listener());

export const get = (place) => values.get(place) ?? defaults.get(place);
export const isSet = (place) => values.has(place);
export const isDragging = () => dragging;

export const isTyped = () => /[=\n]/.test(get("model"));
export const typedModel = () => lastTyped;
/** Goes up whenever the whole scene is replaced, so that nothing of the old one is held on to. */
export const era = () => generation;

/** The values that were chosen, and no defaults. */
export const chosen = () => ({ ...Object.fromEntries(values), model: get("model") });

/** With every slider and option written out, so that a link outlives a change of defaults. */
export function spelledOut() {
  const usual = [...defaults].filter(([place]) => SCENARIO.test(place) && !following.has(place));
  return Object.fromEntries([["model", get("model")], ...[...new Map([...usual, ...values])].sort()]);
}

export function replace(whole) {
  otherModels.set(get("model"), values);
  values = new Map(Object.entries(whole));
  if (isTyped()) lastTyped = get("model");
  generation++;
  announce();
}

export function setDefault(place, value, follows = false) {
  defaults.set(place, value);
  following[follows ? "add" : "delete"](place);
}

/** New values for the starts that follow a formula. */
export function follow(starts) {
  const changed = Object.entries(starts).filter(([name, value]) => following.has(`initial.${name}`) && value !== defaults.get(`initial.${name}`));
  for (const [name, value] of changed) defaults.set(`initial.${name}`, value);
  if (changed.length) announce();
}

/** Called before the widgets of another model or option declare theirs. */
export function forgetDefaults() {
  for (const place of [...defaults.keys()]) if (!["model", "lecture"].includes(place)) defaults.delete(place);
}

export function setDragging(now) {
  if (now === dragging) return;
  dragging = now;
  announce();
}

/** Give places new values; null forgets one. Linked parameters follow each other. */
export function set(changes) {
  for (const [place, value] of Object.entries(changes)) {
    if (place === "model") switchModel(value);
    else if (place.startsWith("links.") && value) link(place);
    else if (value === null) values.delete(place);
    else for (const partner of partners(place)) values.set(partner, value);
  }
  announce();
}

/** Like `set`, for a click in a picture: a link that would change that picture is undone. */
export function setExactly(changes) {
  for (const place of activeLinks()) {
    const wanted = members(place).map((member) => changes[member]);
    if (new Set(wanted).size > 1) values.set(place, false);
  }
  set(changes);
}

/** Forget a value that no longer fits its widget. Listeners are not told. */
export const drop = (place) => values.delete(place);

export function reset() {
  for (const place of [...values.keys()]) {
    if (!/^(model|draft|tab|full|lecture|shown|pinned|views\.story\..*|options\..*)$/.test(place)) values.delete(place);
  }
  generation++;
  announce();
}

const isOfRun = (place) => !["model", "seed"].includes(place) && SCENARIO.test(place);

/** The model's defaults but for `places`. The views stay as they are. */
export function setScenario(places) {
  for (const place of [...values.keys()]) if (isOfRun(place) || place.startsWith("links.")) values.delete(place);
  for (const [place, value] of Object.entries(places)) values.set(place, value);
  generation++;
  announce();
}

export function hasScenario(places) {
  return [...values.keys(), ...Object.keys(places)].filter(isOfRun).every((place) => get(place) === (places[place] ?? defaults.get(place)));
}

export function scenario() {
  const result = { model: get("model") };
  for (const [place, value] of [...values].sort()) {
    if (!SCENARIO.test(place)) continue;
    const [group, name] = place.split(".");
    if (name) (result[group] ??= {})[name] = value;
    else result[group] = value;
  }
  return result;
}

/** The scenario's places, the settings of `view`, and the places in `more`. */
export function partFor(view, more) {
  const matters = ([place]) => SCENARIO.test(place) || place.startsWith(`views.${view}.`) || more.includes(place);
  return Object.fromEntries(Object.entries(chosen()).filter(matters).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function settings(view) {
  const prefix = `views.${view}.`;
  const own = [...values].filter(([place]) => place.startsWith(prefix)).sort();
  return Object.fromEntries(own.map(([place, value]) => [place.slice(prefix.length), value]));
}

/** A model opens on its own view. Each keeps its values, so looking at another one loses nothing. */
function switchModel(model) {
  const lecture = values.get("lecture");
  otherModels.set(get("model"), values);
  values = otherModels.get(model) ?? new Map();
  values.set("model", model);
  if (lecture) values.set("lecture", true);
  else values.delete("lecture");
  if (isTyped()) lastTyped = model;
}

const members = (link) => link.slice("links.".length).split(" ").map((name) => `parameters.${name}`);
const activeLinks = () => [...defaults.keys()].filter((place) => place.startsWith("links.") && get(place));
const partners = (place) => activeLinks().map(members).find((group) => group.includes(place)) ?? [place];

function link(place) {
  const group = members(place);
  for (const other of activeLinks()) {
    if (members(other).some((member) => group.includes(member))) values.set(other, false);
  }
  values.set(place, true);
  const value = get(group[0]);
  for (const member of group) values.set(member, value);
}
