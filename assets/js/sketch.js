// Redraws a plot's curves on a canvas during a drag, while its axes and legend stand still.
// Plotly would lay all of those out again for each frame, at several times the cost.

import { build } from "./dom.js";

const isCurve = (trace) => !trace.type && (trace.mode === "lines" || (trace.mode === "none" && trace.fill === "tozeroy"));

/** All of a figure but its points, or null if it holds more than curves. */
export function outline({ data, layout }) {
  return data.every(isCurve) ? JSON.stringify([layout, data.map(({ x, y, ...look }) => look)]) : null;
}

export class Sketch {
  constructor(holder, graph) {
    this.graph = graph;
    this.canvas = build(["canvas", { class: "sketch", hidden: "" }]);
    holder.append(this.canvas);
  }

  /** `data` has the outline of what Plotly drew last. */
  draw(data) {
    const { graph, canvas } = this;
    const { width, height } = graph._fullLayout;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    data.forEach(({ x, y }, i) => {
      Object.assign(graph.data[i], { x, y });
      if (graph._fullData[i].visible === true) this.#curve(pen, x, y, graph._fullData[i]);
    });
    this.#show(true);
    graph.emit("sketched");
  }

  clear() {
    this.#show(false);
  }

  #show(shown) {
    if (this.canvas.hidden !== shown) return;
    this.canvas.hidden = !shown;
    this.graph.classList.toggle("sketched", shown);
  }

  #curve(pen, x, y, { xaxis, yaxis, line, opacity, mode, fillcolor }) {
    const [across, up] = [xaxis, yaxis].map((id) => this.graph._fullLayout[`${id[0]}axis${id.slice(1)}`]);
    pen.save();
    pen.beginPath();
    pen.rect(across._offset, up._offset, across._length, up._length);
    pen.clip();
    pen.beginPath();
    x.forEach((value, i) => pen.lineTo(across._offset + across.c2p(value), up._offset + up.c2p(y[i])));
    pen.globalAlpha = opacity;
    if (mode === "none") Object.assign(pen, { fillStyle: fillcolor }).fill();
    else {
      pen.setLineDash(line.dash.match(/\d+/g) ?? []);
      Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width, lineJoin: "bevel" }).stroke();
    }
    pen.restore();
  }
}
