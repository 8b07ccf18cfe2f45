// Saves a plot with its parameters printed on it, its data, the scenario or the model.

import { isCloud } from "../plots/figure.js";
import { cameraOf, graphIn } from "../plots/internals.js";
import { csvOf } from "../plots/sheets.js";
import { send, setProps } from "../scene/connection.js";
import * as scene from "../scene/scene.js";
import { show } from "./numbers.js";

const WIDTH = 1000;
const PLOT_HEIGHT = 520;
const LINE_PX = 17;
const LINE_LENGTH = 125;
const byId = (id) => document.getElementById(id);
const explain = (words) => setProps("export-note", { children: words });

export function listPlots() {
  const views = [...document.querySelectorAll("main [data-view]")].filter(
    (view) => !view.closest("[hidden]") && view.querySelector(".plot:not([hidden]), table"),
  );
  byId("exported").replaceChildren(...views.map((view) => new Option(view.getAttribute("aria-label"), view.id)));
  explain("");
}

function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

/** The model's title, its options and every slider's value, in lines that fit the picture. */
function caption() {
  const facts = [byId("panel").querySelector("[data-title]").dataset.title];
  for (const group of document.querySelectorAll("#panel .segments")) {
    facts.push(`${group.getAttribute("aria-label")}: ${group.querySelector('[aria-pressed="true"]').textContent}`);
  }
  for (const slider of document.querySelectorAll("#panel .slider")) {
    const { symbol, words } = JSON.parse(slider.dataset.spec);
    const start = slider.dataset.bind.startsWith("initial.") ? "(0)" : "";
    facts.push(`${symbol || words}${start} = ${show(scene.get(slider.dataset.bind))}`);
  }
  const pinned = document.querySelector("#comparison .content p");
  if (pinned) facts.push(...pinned.textContent.replace(/Unpin$/, "").replaceAll("), ", ")\n").split("\n"));
  const lines = [facts.shift()];
  for (const fact of facts) {
    if (lines.at(-1).length + fact.length > LINE_LENGTH) lines.push(fact);
    else lines[lines.length - 1] += `;  ${fact}`;
  }
  return lines.map((line) => line.replace(/[&<>$]/g, (character) => `&#${character.charCodeAt(0)};`));
}

async function picture(graph, format) {
  const lines = caption();
  const band = LINE_PX * lines.length + 16;
  const layout = structuredClone(graph.layout);
  layout.margin = { ...layout.margin, t: layout.margin.t + 12, l: layout.margin.l + 12, b: layout.margin.b + band + 10 };
  layout.annotations = [...(layout.annotations ?? []), {
    text: lines.join("<br>"), align: "left", showarrow: false, font: { size: 12 },
    xref: "paper", x: 0, xanchor: "left", xshift: 8 - layout.margin.l,
    yref: "paper", y: 0, yanchor: "bottom", yshift: 6 - layout.margin.b,
  }];
  if (layout.scene) layout.scene.camera = cameraOf(graph);
  // Dots drawn with WebGL would be a bitmap inside the SVG.
  const data = graph.data.map((trace) => (isCloud(trace) ? { ...trace, type: "scatter", visible: true } : trace));
  const size = { width: WIDTH, height: PLOT_HEIGHT + band, scale: format === "png" ? 2 : 1 };
  const content = await Plotly.toImage({ data, layout }, { format, ...size, imageDataOnly: true });
  const bytes = format === "png" ? Uint8Array.from(atob(content), (character) => character.charCodeAt(0)) : content;
  return new Blob([bytes], { type: format === "png" ? "image/png" : "image/svg+xml" });
}

/** What is on screen is saved from here. The server makes the rest, and dcc.Download saves it. */
export async function exportAs(form) {
  const ofView = ["svg", "png", "csv"].includes(form);
  const view = ofView ? byId(byId("exported").value) : null;
  const stem = `trophiclab-${scene.isTyped() ? "model" : scene.get("model")}${view ? `-${view.id}` : ""}`;
  explain("");
  if (ofView && !view) return explain("No plot is on screen. Show one first.");
  if (view && view.dataset.state !== "current") return explain("This plot is still being computed. Try again in a moment.");
  if (!view || (form === "csv" && view.dataset.group === "run")) {
    const { message } = await send("export", { form, stem });
    return message && explain(message);
  }
  if (form === "csv") return save(new Blob([csvOf(view)], { type: "text/csv" }), `${stem}.csv`);
  if (!view.querySelector(".plot:not([hidden])")) return explain("This view is a table: save it as CSV.");
  return picture(graphIn(view), form).then((blob) => save(blob, `${stem}.${form}`), (error) => explain(error.message));
}
