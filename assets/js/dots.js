// Draws a sweep's thousands of dots on a plain canvas, where there is no graphics chip.
// Plotly's own choices there, emulated WebGL or an SVG element a dot, take ten times as long.

import { build } from "./dom.js";

export const isCloud = (trace) => trace.type === "scattergl";

export class Dots {
  constructor(holder, graph) {
    this.graph = graph;
    this.canvas = build(["canvas", { class: "dots", hidden: "" }]);
    holder.append(this.canvas);
  }

  /** Draws the clouds that Plotly was told to leave out. */
  draw() {
    const clouds = this.graph.data.filter((trace) => isCloud(trace) && trace.visible === false);
    this.canvas.hidden = !clouds.length;
    if (!clouds.length) return;
    const { xaxis, yaxis, _size: box } = this.graph._fullLayout;
    Object.assign(this.canvas, { width: box.w * devicePixelRatio, height: box.h * devicePixelRatio });
    this.canvas.style.cssText = `left: ${box.l}px; top: ${box.t}px; width: ${box.w}px; height: ${box.h}px`;
    const pen = this.canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { x, y, marker } of clouds) {
      const side = 0.8 * marker.size;
      pen.fillStyle = marker.color;
      x.forEach((value, i) => pen.fillRect(xaxis.d2p(value) - side / 2, yaxis.d2p(y[i]) - side / 2, side, side));
    }
  }
}
