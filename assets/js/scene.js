// The scene: all that the user has chosen, as a flat map from places to values.
//
// A place is "model", "options.growth", "parameters.h1", "initial.C", "t_end", "links.h1 h2",
// "tab" or "views.sweep.low". A place without a value has the default of its widget.

const SCENARIO = /^(model|t_end|tolerance|(options|parameters|initial)\..*)$/;

let values = new Map();
const defaults = new Map();
const otherModels = new Map();
const listeners = [];
let dragging = false;

export const onChange = (listener) => listeners.push(listener);
export const announce = () => listeners.forEach((listener) => listener());

export const get = (place) => values.get(place) ?? defaults.get(place);
export const isSet = (place) => values.has(place);
export const setDefault = (place, value) => defaults.set(place, value);
export const isDragging = () => dragging;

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
    if (!/^(model|tab|full|options\..*)$/.test(place)) values.delete(place);
  }
  announce();
}

/** The scenario, without the places in `ignored`. */
export function scenario(ignored = []) {
  const result = { model: get("model") };
  for (const [place, value] of [...values].sort()) {
    if (!SCENARIO.test(place) || ignored.includes(place)) continue;
    const [group, name] = place.split(".");
    if (name) (result[group] ??= {})[name] = value;
    else result[group] = value;
  }
  return result;
}

export function settings(view) {
  const prefix = `views.${view}.`;
  const own = [...values].filter(([place]) => place.startsWith(prefix)).sort();
  return Object.fromEntries(own.map(([place, value]) => [place.slice(prefix.length), value]));
}

/** Each model keeps its own values, so looking at another one loses nothing. */
function switchModel(model) {
  const kept = ["tab", "full"].map((place) => [place, values.get(place)]);
  otherModels.set(get("model"), values);
  values = otherModels.get(model) ?? new Map();
  values.set("model", model);
  for (const [place, value] of kept) value === undefined ? values.delete(place) : values.set(place, value);
  for (const place of [...defaults.keys()]) if (place.startsWith("links.")) defaults.delete(place);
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
