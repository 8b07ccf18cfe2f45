// The mark on a diagram that shows where the sliders stand; a click moves them.
// It lies over the graph, so following a drag needs no redraw.

import { roundTo, significant } from "../controls/numbers.js";
import * as scene from "../scene/scene.js";
import { axisOf, graphIn } from "./internals.js";

const CLICK_SLACK_PX = 4;
/** As in components/views/orbit/settings.py. */
const LONGEST_TRAIL = 24;

/** A place may have a prefix that says how its value follows from the axis' value. */
const PREFIXES = {
  "1-": { toValue: (plotted) => significant(1 - plotted, 12), toAxis: (value) => significant(1 - value, 12) },
  "10^": { toValue: (plotted) => significant(10 ** plotted, 4), toAxis: Math.log10 },
  "": { toValue: Number, toAxis: Number },
};

export function split(prefixed) {
  const prefix = Object.keys(PREFIXES).find((start) => prefixed.startsWith(start));
  return { place: prefixed.slice(prefix.length), ...PREFIXES[prefix] };
}

export class Cursor {
  #places = {};
  #alsoSet = {};
  #trail = null;
  #pressedAt = null;

  constructor(holder) {
    const mark = (className) => Object.assign(document.createElement("div"), { className, hidden: true });
    Object.assign(this, { holder, marks: { x: mark("cursor"), x2: mark("twin cursor") } });
    holder.append(...Object.values(this.marks));
    holder.addEventListener("pointerdown", (event) => {
      this.#pressedAt = event.button === 0 && event.target.matches(".nsewdrag") ? event : null;
    }, true);
    window.addEventListener("pointerup", (event) => {
      const start = this.#pressedAt;
      this.#pressedAt = null;
      if (start && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < CLICK_SLACK_PX) {
        this.#click(start);
      }
    });
  }

  #axis(name) {
    return axisOf(graphIn(this.holder), name);
  }

  /** The pixel at which the sliders stand along an axis, or null if they are not on it. */
  #pixel(name) {
    const axis = this.#axis(name);
    if (!axis || !this.#places[name]) return null;
    const values = this.#places[name].map(split).map(({ place, toAxis }) => toAxis(scene.get(place)));
    const pixel = axis.toPixel(values[0]);
    // Linked parameters that have parted are nowhere on their shared axis.
    return new Set(values).size === 1 && pixel >= axis.start - 1 && pixel <= axis.start + axis.length + 1 ? pixel : null;
  }

  /** `Reply` in components/views/parts/base.py says what these parts of a picture are. */
  show({ cursor: places, on_click: alsoSet, trail }) {
    [this.#places, this.#alsoSet, this.#trail] = [places, alsoSet, trail];
    for (const [name, mark] of Object.entries(this.marks)) {
      const [x, y] = [this.#pixel(name), this.#pixel("y")];
      mark.hidden = x === null || ("y" in places && y === null);
      if (mark.hidden) continue;
      const { start: top, length: height } = this.#axis("y");
      mark.classList.toggle("point", y !== null);
      for (const [key, pixels] of Object.entries({ x, y, top, height })) mark.style.setProperty(`--${key}`, `${pixels}px`);
    }
  }

  #click(event) {
    const frame = this.holder.getBoundingClientRect();
    const changes = {};
    for (const [name, places] of Object.entries(this.#places)) {
      const axis = this.#axis(name);
      const pixel = name === "y" ? event.clientY - frame.top : event.clientX - frame.left;
      if (pixel < axis.start || pixel > axis.start + axis.length) continue;
      const plotted = roundTo(axis.toValue(pixel), Math.abs(axis.toValue(pixel + 1) - axis.toValue(pixel)));
      for (const { place, toValue } of places.map(split)) changes[place] = toValue(plotted);
    }
    if (!Object.keys(changes).length) return;
    if (this.#trail) {
      const replaced = Object.fromEntries(Object.keys(changes).map((place) => [place.split(".")[1], scene.get(place)]));
      changes[this.#trail] = [...(scene.get(this.#trail) ?? []), replaced].slice(-LONGEST_TRAIL);
    }
    scene.setExactly({ ...this.#alsoSet, ...changes });
  }
}
