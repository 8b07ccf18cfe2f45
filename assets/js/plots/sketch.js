// Redraws a plot's curves on a canvas during a drag, while its axes and legend stand still.
// Plotly would lay all of those out again for each frame, at several times the cost.

import { axisOf, graphIn } from "./internals.js";

const isCurve = (trace) => !trace.type && (trace.mode === "lines" || (trace.mode === "none" && trace.fill === "tozeroy"));

/** All of a figure but its points, or null if it holds more than curves. */
export function outline({ data, layout }) {
  return data.every(isCurve) ? JSON.stringify([layout, data.map(({ x, y, ...look }) => look)]) : null;
}

export class Sketch {
  constructor(holder) {
    this.holder = holder;
    this.canvas = Object.assign(document.createElement("canvas"), { className: "sketch", hidden: true });
    holder.append(this.canvas);
  }

  /** `data` has the outline of what Plotly drew last. */
  draw(data) {
    const [graph, canvas] = [graphIn(this.holder), this.canvas];
    const { width, height } = graph.layout;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext("2d", { willReadFrequently: true });
    pen.scale(devicePixelRatio, devicePixelRatio);
    data.forEach(({ x, y }, i) => {
      Object.assign(graph.data[i], { x, y });
      if ((graph.data[i].visible ?? true) === true) this.#curve(pen, graph, graph.data[i]);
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
    this.holder.classList.toggle("sketched", shown);
  }

  #curve(pen, graph, { x, y, xaxis = "x", yaxis = "y", line, opacity = 1, mode, fillcolor }) {
    const [across, up] = [axisOf(graph, xaxis), axisOf(graph, yaxis)];
    pen.save();
    pen.beginPath();
    pen.rect(across.start, up.start, across.length, up.length);
    pen.clip();
    pen.beginPath();
    x.forEach((value, i) => pen.lineTo(across.toPixel(value), up.toPixel(y[i])));
    pen.globalAlpha = opacity;
    if (mode === "none") Object.assign(pen, { fillStyle: fillcolor }).fill();
    else {
      pen.setLineDash(line.dash?.match(/\d+/g) ?? []);
      Object.assign(pen, { strokeStyle: line.color, lineWidth: line.width, lineJoin: "bevel" }).stroke();
    }
    pen.restore();
  }
}
