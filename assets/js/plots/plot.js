// One dcc.Graph, with what lies over it, and what a click or a zoom in it does to the scene.

import { roundTo } from "../controls/numbers.js";
import { markTerms } from "../controls/terms.js";
import { onThemeChange } from "../controls/theme.js";
import { nextRequest, setProps, sleep } from "../scene/connection.js";
import * as scene from "../scene/scene.js";
import { Cursor, split } from "./cursor.js";
import { Dots } from "./dots.js";
import { figureFor, isCloud, tracesOf } from "./figure.js";
import { cameraOf, graphIn } from "./internals.js";
import { Sketch, outline } from "./sketch.js";
import { WayBack } from "./way-back.js";
import { hasGraphicsChip } from "./webgl.js";

const WHEEL_REST_MS = 200;
const SMALLEST_PX = 20;
/** A graph that has not drawn its figure by then never will. */
const LONGEST_DRAWING_MS = 60000;
const nextFrame = () => (document.hidden ? sleep(100) : new Promise(requestAnimationFrame));

export class Plot {
  #picture = null;
  #traces = [];
  #camera = null;
  #outline = null;
  #size = "";
  #pressed = false;
  #lastWheel = 0;
  #listening = false;
  /** The number of the newest figure, and of the one on screen. */
  #revision = 0;
  #drawn = 0;
  #waitsForRelease = false;
  #sketches = 0;

  /** `onDrawn` gets the milliseconds that each figure took. */
  constructor(element, id, onDrawn) {
    Object.assign(this, { element, id, onDrawn, dots: new Dots(element), sketch: new Sketch(element), cursor: new Cursor(element) });
    this.wayBack = new WayBack(element, () => this.#repaint());
    element.addEventListener("pointerdown", () => (this.#pressed = true), true);
    element.addEventListener("wheel", () => (this.#lastWheel = performance.now()), { capture: true, passive: true });
    for (const type of ["pointerup", "pointercancel", "blur"]) window.addEventListener(type, () => (this.#pressed = false));
    new ResizeObserver(() => this.#size !== this.#measured() && this.#repaint()).observe(element);
    onThemeChange(() => this.#repaint());
  }

  /** Returns the figure for the graph, unless there is nothing for Plotly to do just now. */
  show(picture, dragging) {
    [this.#picture, this.#traces] = [picture, tracesOf(picture, this.#traces)];
    this.element.hidden = !picture.layout;
    const sketchable = dragging && this.#outline && this.#outline === outline(picture);
    if (sketchable) return void this.#sketchSoon();
    return this.#isHeld() ? void this.#repaint() : this.#figure();
  }

  /** The next request goes first, so that the server works while the browser paints. */
  async #sketchSoon() {
    const [traces, revision] = [this.#traces, this.#revision];
    this.#sketches++;
    await nextRequest();
    while (this.#drawn < revision) await nextFrame();
    if (traces === this.#traces && revision === this.#revision) this.sketch.draw(traces);
    this.#sketches--;
    this.onDrawn(0);
  }

  isDrawing() {
    return this.#drawn < this.#revision || this.#waitsForRelease || this.#sketches > 0;
  }

  moveCursor() {
    if (this.#listening) this.cursor.show(this.#picture);
  }

  /** A redraw in the middle of a rotation or a zoom would undo it. */
  #isHeld() {
    return this.#pressed || performance.now() - this.#lastWheel < WHEEL_REST_MS;
  }

  #measured() {
    return `${this.element.clientWidth} ${this.element.clientHeight}`;
  }

  async #repaint() {
    if (!this.#picture || this.#waitsForRelease) return;
    this.#waitsForRelease = true;
    while (this.#isHeld()) await nextFrame();
    this.#waitsForRelease = false;
    const figure = this.#figure();
    if (figure) setProps(this.id, { figure });
    this.onDrawn(0);
  }

  #figure() {
    const { element } = this;
    [this.#outline, this.#size] = [null, this.#measured()];
    if (!this.#picture.layout || Math.min(element.clientWidth, element.clientHeight) < SMALLEST_PX) return undefined;
    // Only a picture with ranges is asked for again when the drag ends, which replaces a sketch.
    if (Object.keys(this.#picture.ranges).length) this.#outline = outline(this.#picture);
    const { data, layout } = figureFor(element, this.#traces, this.#picture.layout);
    for (const cloud of data.filter((trace) => isCloud(trace) && !hasGraphicsChip())) cloud.visible = false;
    // Plotly's own `uirevision` loses part of a wheel zoom, so the camera is read and put back.
    this.#camera = cameraOf(graphIn(element)) ?? this.#camera;
    if (layout.scene && this.#camera) layout.scene.camera = this.#camera;
    // Plotly draws four pixels for each one shown, which is too many without a graphics chip.
    if (layout.scene && !this.#camera && !hasGraphicsChip()) {
      setProps(this.id, { config: new window.dash_clientside.Patch().assign(["plotGlPixelRatio"], 1).build() });
    }
    if (layout.uirevision) layout.uirevision += ` ${this.wayBack.uses}`;
    layout.datarevision = ++this.#revision;
    this.#finish(this.#revision, Boolean(layout.scene) || data.some((trace) => isCloud(trace) && hasGraphicsChip()));
    return { data, layout };
  }

  /** dcc.Graph does not say when it has drawn a figure, so each frame looks. */
  async #finish(revision, usesWebGL) {
    const start = performance.now();
    const isUp = (graph) => graph?.layout?.datarevision >= revision && !graph.classList.contains("dash-graph--pending");
    do await nextFrame();
    while (!isUp(graphIn(this.element)) && performance.now() - start < LONGEST_DRAWING_MS);
    if (!this.#listening) this.#listen(graphIn(this.element));
    if (revision === this.#revision) this.sketch.clear();
    this.#overlay();
    // WebGL does its real work in the next frames.
    if (usesWebGL) await nextFrame().then(nextFrame);
    this.#drawn = Math.max(this.#drawn, revision);
    this.onDrawn(performance.now() - start);
  }

  #overlay() {
    this.dots.draw();
    markTerms(this.element);
    this.wayBack.offer(this.#picture);
    this.moveCursor();
  }

  #listen(graph) {
    this.#listening = true;
    // dcc.Graph answers each turn of the camera by drawing the whole figure again.
    graph.removeAllListeners("plotly_relayout");
    graph.on("plotly_relayout", (change) => {
      this.#zoomed(graph, change);
      this.#overlay();
    });
    graph.on("plotly_doubleclick", () => scene.set(Object.fromEntries(Object.values(this.#picture.zoom).flat().map((place) => [split(place).place, null]))));
    graph.on("plotly_click", ({ points: [point] }) => {
      const changes = point.data.meta?.sets?.[point.pointNumber];
      // In 3D, Plotly repeats the event for as long as the button is down.
      if (changes) setTimeout(() => scene.setExactly(changes));
    });
  }

  #zoomed(graph, change) {
    const changes = {};
    for (const [letter, places] of Object.entries(this.#picture.zoom)) {
      if (!(`${letter}axis.range[0]` in change || `${letter}axis.range[1]` in change)) continue;
      const { range, type } = graph.layout[`${letter}axis`];
      const ends = range.map((end) => (type === "log" ? 10 ** end : end));
      const step = Math.min(ends[1] - ends[0], type === "log" ? ends[0] : Infinity) / 500;
      places.map(split).forEach(({ place, toValue }, end) => (changes[place] = toValue(roundTo(ends[end], step))));
    }
    if (Object.keys(changes).length) scene.set(changes);
  }
}
