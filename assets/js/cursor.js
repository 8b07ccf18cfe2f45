// The mark on a diagram that shows where the sliders stand; a click moves them.
// It lies over the graph, so following a drag needs no redraw.

import { build } from "./dom.js";
import { roundTo } from "./numbers.js";
import * as scene from "./scene.js";

const CLICK_SLACK_PX = 4;

export class Cursor {
  #places = {};
  #pressedAt = null;

  constructor(holder, graph) {
    this.graph = graph;
    this.mark = build(["div", { class: "cursor", hidden: "" }]);
    holder.append(this.mark);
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

  #axes() {
    const axes = Object.entries(this.#places).map(([letter, places]) => {
      return { letter, places, axis: this.graph._fullLayout?.[`${letter}axis`] };
    });
    return axes.filter(({ axis }) => axis?.d2p);
  }

  /** `places` gives, for axis "x" or "y", the places in the scene that vary along it. */
  show(places) {
    this.#places = places;
    const axes = this.#axes();
    let visible = axes.length > 0;
    for (const { letter, places, axis } of axes) {
      const values = places.map(scene.get);
      const pixel = axis.d2p(values[0]);
      // Linked parameters that have parted are nowhere on their shared axis.
      visible &&= new Set(values).size === 1 && pixel >= -1 && pixel <= axis._length + 1;
      this.mark.style.setProperty(`--${letter}`, `${axis._offset + pixel}px`);
    }
    this.mark.hidden = !visible;
    if (!visible) return;
    const upright = this.graph._fullLayout.yaxis;
    this.mark.classList.toggle("point", axes.length > 1);
    this.mark.style.setProperty("--top", `${upright._offset}px`);
    this.mark.style.setProperty("--height", `${upright._length}px`);
  }

  #click(event) {
    const frame = this.graph.getBoundingClientRect();
    const changes = {};
    for (const { letter, places, axis } of this.#axes()) {
      const pixel = (letter === "x" ? event.clientX - frame.left : event.clientY - frame.top) - axis._offset;
      const plotted = roundTo(axis.p2d(pixel), Math.abs(axis.p2d(pixel + 1) - axis.p2d(pixel)));
      for (const place of places) changes[place] = plotted;
    }
    if (Object.keys(changes).length) scene.setExactly(changes);
  }
}
