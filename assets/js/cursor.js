// The mark on a diagram that shows where the sliders stand; a click moves them.
// It lies over the graph, so following a drag needs no redraw.

import { build } from "./dom.js";
import { roundTo, significant } from "./numbers.js";
import * as scene from "./scene.js";

const CLICK_SLACK_PX = 4;

/** A place may have a prefix that says how its value follows from the axis' value. */
const PREFIXES = {
  "1-": { toValue: (plotted) => significant(1 - plotted, 12), toAxis: (value) => significant(1 - value, 12) },
  "10^": { toValue: (plotted) => significant(10 ** plotted, 4), toAxis: Math.log10 },
  "": { toValue: Number, toAxis: Number },
};

function split(prefixed) {
  const prefix = Object.keys(PREFIXES).find((start) => prefixed.startsWith(start));
  return { place: prefixed.slice(prefix.length), ...PREFIXES[prefix] };
}

export class Cursor {
  #places = {};
  #alsoSet = {};
  #pressedAt = null;

  constructor(holder, graph) {
    this.graph = graph;
    this.marks = { x: build(["div", { class: "cursor", hidden: "" }]), x2: build(["div", { class: "twin cursor", hidden: "" }]) };
    holder.append(...Object.values(this.marks));
    graph.addEventListener("pointerdown", (event) => {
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
    const axis = this.graph._fullLayout?.[`${name[0]}axis${name.slice(1)}`];
    return axis?.d2p ? axis : null;
  }

  /** The pixel at which the sliders stand along an axis, or null if they are not on it. */
  #pixel(name) {
    const axis = this.#axis(name);
    if (!axis || !this.#places[name]) return null;
    const values = this.#places[name].map(split).map(({ place, toAxis }) => toAxis(scene.get(place)));
    const pixel = axis.d2p(values[0]);
    // Linked parameters that have parted are nowhere on their shared axis.
    return new Set(values).size === 1 && pixel >= -1 && pixel <= axis._length + 1 ? axis._offset + pixel : null;
  }

  /** `places` gives, for axis "x", "x2" or "y", the places in the scene that vary along it. */
  show(places, alsoSet) {
    this.#places = places;
    this.#alsoSet = alsoSet;
    for (const [name, mark] of Object.entries(this.marks)) {
      const [x, y] = [this.#pixel(name), this.#pixel("y")];
      mark.hidden = x === null || ("y" in places && y === null);
      if (mark.hidden) continue;
      const { _offset: top, _length: height } = this.#axis("y");
      mark.classList.toggle("point", y !== null);
      for (const [key, pixels] of Object.entries({ x, y, top, height })) mark.style.setProperty(`--${key}`, `${pixels}px`);
    }
  }

  #click(event) {
    const frame = this.graph.getBoundingClientRect();
    const changes = {};
    for (const [name, places] of Object.entries(this.#places)) {
      const axis = this.#axis(name);
      const pixel = (name === "y" ? event.clientY - frame.top : event.clientX - frame.left) - axis._offset;
      if (pixel < 0 || pixel > axis._length) continue;
      const plotted = roundTo(axis.p2d(pixel), Math.abs(axis.p2d(pixel + 1) - axis.p2d(pixel)));
      for (const { place, toValue } of places.map(split)) changes[place] = toValue(plotted);
    }
    if (Object.keys(changes).length) scene.setExactly({ ...this.#alsoSet, ...changes });
  }
}
