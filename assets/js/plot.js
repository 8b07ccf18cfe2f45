// One Plotly graph, reused for every picture of a view.

import { Cursor } from "./cursor.js";
import { build } from "./dom.js";
import { Dots, isCloud } from "./dots.js";
import { roundTo } from "./numbers.js";
import * as scene from "./scene.js";
import { Sketch, outline } from "./sketch.js";
import { onThemeChange, themed } from "./theme.js";
import { hasGraphicsChip } from "./webgl.js";

const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: "reset" };
const WHEEL_REST_MS = 200;
const USUAL_FONT_PX = 12;
const NARROW_PX = 520;
const nextFrame = () => new Promise((resolve) => (document.hidden ? resolve() : requestAnimationFrame(resolve)));

export class Plot {
  #reply = null;
  #data = [];
  #camera = null;
  #outline = null;
  #pressed = false;
  #lastWheel = 0;
  #listening = false;

  constructor() {
    this.graph = build(["div", { class: "graph" }]);
    this.element = build(["div", { class: "plot", hidden: "" }]);
    this.element.append(this.graph);
    this.dots = new Dots(this.element, this.graph);
    this.sketch = new Sketch(this.element, this.graph);
    this.cursor = new Cursor(this.element, this.graph);
    this.graph.addEventListener("pointerdown", () => (this.#pressed = true), true);
    this.graph.addEventListener("wheel", () => (this.#lastWheel = performance.now()), { capture: true, passive: true });
    for (const type of ["pointerup", "pointercancel", "blur"]) {
      window.addEventListener(type, () => (this.#pressed = false));
    }
    new ResizeObserver(() => this.#repaint()).observe(this.element);
    onThemeChange(() => this.#repaint());
  }

  /** Returns the milliseconds that the drawing took. */
  async draw(reply, dragging) {
    // A redraw in the middle of a rotation or a zoom would undo it.
    while (this.#pressed || performance.now() - this.#lastWheel < WHEEL_REST_MS) await nextFrame();
    this.#data = reply.adds ? merged(this.#data, reply) : reply.data;
    this.#reply = reply;
    this.element.hidden = !reply.layout;
    if (!reply.layout) return 0;
    const start = performance.now();
    if (dragging && this.#outline && this.#outline === outline(reply)) {
      this.sketch.draw(reply.data);
      return performance.now() - start;
    }
    await this.#repaint();
    // WebGL does its real work in the next frames; a flat plot can ask for more meanwhile.
    if (this.#usesWebGL()) await nextFrame().then(nextFrame);
    return performance.now() - start;
  }

  moveCursor() {
    this.cursor.show(this.#reply?.cursor ?? {}, this.#reply?.on_click);
  }

  #usesWebGL() {
    return Boolean(this.#reply.layout.scene) || (this.#data.some(isCloud) && hasGraphicsChip());
  }

  async #repaint() {
    const { clientWidth: width, clientHeight: height } = this.element;
    this.#outline = null;
    if (!this.#reply?.layout || width < 20 || height < 20) return;
    // Only a picture with ranges is asked for again when the drag ends, which replaces a sketch.
    if (Object.keys(this.#reply.ranges).length) this.#outline = outline(this.#reply);
    const layout = { ...themed(this.#reply.layout), width, height };
    const { fontFamily, fontSize } = getComputedStyle(this.element);
    Object.assign(layout.font, { family: fontFamily, size: USUAL_FONT_PX });
    const zoom = Math.round((20 * parseFloat(fontSize)) / USUAL_FONT_PX) / 20;
    // Plotly's own `uirevision` loses part of a wheel zoom, so the camera is read and put back.
    this.#camera = this.graph._fullLayout?.scene?._scene?.getCamera() ?? this.#camera;
    if (layout.scene && this.#camera) layout.scene.camera = this.#camera;
    // Plotly draws four pixels for each one shown, which is too many without a graphics chip.
    const config = layout.scene && !hasGraphicsChip() ? { ...CONFIG, plotGlPixelRatio: 1 } : CONFIG;
    await Plotly.react(this.graph, magnified(themed(this.#data), zoom).map(drawable), fitted(layout, zoom), config);
    this.sketch.clear();
    this.dots.draw();
    this.moveCursor();
    if (this.#listening) return;
    this.#listening = true;
    this.graph.on("plotly_relayout", (change) => {
      this.dots.draw();
      this.moveCursor();
      this.#zoomed(change);
    });
    this.graph.on("plotly_doubleclick", () => this.#zoomOut());
    this.graph.on("plotly_click", ({ points: [point] }) => {
      const changes = point.data.meta?.sets?.[point.pointNumber];
      // In 3D, Plotly repeats the event for as long as the button is down.
      if (changes) setTimeout(() => scene.setExactly(changes));
    });
  }

  #zoomed(change) {
    const changes = {};
    for (const [letter, places] of Object.entries(this.#reply.zoom)) {
      if (!(`${letter}axis.range[0]` in change || `${letter}axis.range[1]` in change)) continue;
      const axis = this.graph._fullLayout[`${letter}axis`];
      const ends = axis.range.map((end) => axis.r2d(end));
      const step = Math.min(ends[1] - ends[0], axis.type === "log" ? ends[0] : Infinity) / 500;
      places.forEach((place, end) => (changes[place] = roundTo(ends[end], step)));
    }
    if (Object.keys(changes).length) scene.set(changes);
  }

  #zoomOut() {
    const places = Object.values(this.#reply.zoom).flat();
    scene.set(Object.fromEntries(places.map((place) => [place, null])));
  }
}

/** A legend entry appears once. Dots join their namesakes: one trace draws faster than a dozen. */
function merged(old, { data, drops }) {
  const traces = old.filter((trace) => !drops.includes(trace.name));
  for (const trace of data) {
    if (trace.showlegend && traces.some((other) => other.showlegend && other.name === trace.name)) continue;
    const place = traces.findIndex((other) => isCloud(other) && other.name === trace.name);
    if (place < 0) traces.push(trace);
    else {
      const join = (key) => Float64Array.from([...traces[place][key], ...trace[key]]);
      traces[place] = { ...trace, x: join("x"), y: join("y") };
    }
  }
  return traces;
}

/** For a projector: every font, marker and line is `zoom` times as large. */
function magnified(value, zoom, key = "") {
  if (zoom === 1 || key === "meta") return value;
  if (typeof value === "number") return ["size", "width", "standoff"].includes(key) ? value * zoom : value;
  if (Array.isArray(value)) return value.map((item) => magnified(item, zoom));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, magnified(item, zoom, name)]));
}

/** On a narrow plot, a legend at the side would leave no room for the picture. */
function fitted({ width, height, ...rest }, zoom) {
  const layout = { ...magnified(rest, zoom), width, height };
  for (const side of Object.keys(layout.margin)) layout.margin[side] *= zoom;
  if (width < NARROW_PX * zoom && layout.legend.x >= 1) {
    const small = { font: { size: 9 * zoom }, itemwidth: 30, tracegroupgap: 0 };
    if (width < 0.8 * NARROW_PX) Object.assign(layout.legend, small, { orientation: "h", x: 0, y: 1, xanchor: "left", yanchor: "bottom" });
    else Object.assign(layout.legend, small);
    layout.margin.r = Math.min(layout.margin.r, 14);
  } else if (width < 0.85 * NARROW_PX * zoom) {
    // A row that does not fit would become a column.
    Object.assign(layout.legend, { font: { size: 9 * zoom }, x: -0.16 });
  }
  return layout;
}

function drawable(trace) {
  if (isCloud(trace) && !hasGraphicsChip()) trace.visible = false;
  if (trace.connectgaps === false) {
    for (const key of ["x", "y", "z"].filter((key) => key in trace)) {
      trace[key] = Array.from(trace[key], (value) => (Number.isNaN(value) ? null : value));
    }
  }
  return trace;
}
