// What a view shows, as CSV.

import { graphIn } from "./internals.js";

/** A spreadsheet runs text that starts like a formula, so such text gets a quote in front. */
function cell(value) {
  if (typeof value === "number") return String(Number(value.toPrecision(10)));
  const text = String(value ?? "").replaceAll("−", "-");
  const inert = /^[=+\-@\t\r]/.test(text) && !Number.isFinite(Number(text)) ? `'${text}` : text;
  return /[",\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const words = (markup) => new DOMParser().parseFromString(String(markup ?? "").replaceAll("<br>", " "), "text/html").body.textContent;

function tableRows(table) {
  return [...table.rows].map((row) => [...row.cells].filter((item) => !item.querySelector("button")).map((item) => item.textContent));
}

/** One row for each point. A map's cell is given by its centre. */
function plotRows(graph) {
  const rows = [["series", "x axis", "x", "y axis", "y", "note"]];
  for (const trace of graph.data.filter((trace) => trace.hoverinfo !== "skip")) {
    const [across, up] = ["x", "y"].map((letter) => graph.layout[`${letter}axis${(trace[`${letter}axis`] ?? "").slice(1)}`]);
    const titles = [across, up].map((axis) => words(axis.title?.text));
    const height = (y) => (up.holdsLog10 && up.type !== "log" ? 10 ** y : y);
    const add = (name, x, y, note) => rows.push([words(name), titles[0], x, titles[1], up.visible === false ? "" : height(y), words(note)]);
    if (trace.type === "heatmap") {
      trace.text.forEach((line, j) => line.forEach((text, i) => add("cell", trace.meta.x[i], trace.meta.y[j], text)));
    } else {
      Array.from(trace.x).forEach((x, i) => {
        if (x !== null && trace.y[i] !== null) add(trace.meta?.name ?? trace.name, x, trace.y[i], (trace.hovertext ?? trace.text)?.[i]);
      });
    }
  }
  return rows;
}

export function csvOf(view) {
  const table = view.querySelector("table");
  const rows = table ? tableRows(table) : plotRows(graphIn(view));
  // The byte-order mark makes Excel read subscripts and Greek letters rightly.
  return `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\n")}\n`;
}
