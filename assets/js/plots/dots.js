// Draws a sweep's thousands of dots on a plain canvas, where there is no graphics chip.
// Plotly's own choices there, emulated WebGL or an SVG element a dot, take ten times as long.

import { isCloud } from "./figure.js";
import { axisOf, graphIn } from "./internals.js";

export class Dots {
  constructor(holder) {
    this.canvas = Object.assign(document.createElement("canvas"), { className: "dots", hidden: true });
    holder.append(this.canvas);
  }

  /** Draws the clouds that Plotly was told to leave out. */
  draw() {
    const graph = graphIn(this.canvas.parentElement);
    const clouds = graph.data.filter((trace) => isCloud(trace) && trace.visible === false);
    this.canvas.hidden = !clouds.length;
    if (!clouds.length) return;
    const [across, up] = [axisOf(graph, "x"), axisOf(graph, "y")];
    Object.assign(this.canvas, { width: across.length * devicePixelRatio, height: up.length * devicePixelRatio });
    this.canvas.style.cssText = `left: ${across.start}px; top: ${up.start}px; width: ${across.length}px; height: ${up.length}px`;
    const pen = this.canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(-across.start, -up.start);
    for (const { x, y, marker } of clouds) {
      const side = 0.8 * marker.size;
      pen.fillStyle = marker.color;
      x.forEach((value, i) => pen.fillRect(across.toPixel(value) - side / 2, up.toPixel(y[i]) - side / 2, side, side));
    }
  }
}
