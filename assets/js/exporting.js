// Saves a plot with its parameters printed on it, its data, the scenario or the model.

import { build } from "./dom.js";
import { isCloud } from "./dots.js";
import { show } from "./numbers.js";
import * as scene from "./scene.js";
import { post } from "./server.js";
import { csvOf } from "./sheets.js";

const WIDTH = 1000;
const PLOT_HEIGHT = 520;
const LINE_PX = 17;
const LINE_LENGTH = 125;
const byId = (id) => document.getElementById(id);

export function listPlots() {
  const views = [...document.querySelectorAll("main [data-view]")].filter(
    (view) => !view.closest("[hidden]") && view.querySelector(".plot:not([hidden]), table"),
  );
  byId("exported").replaceChildren(...views.map((view) => build(["option", { value: view.id }, [view.ariaLabel]])));
  byId("export-note").textContent = "";
}

function save(blob, name) {
  const link = build(["a", { href: URL.createObjectURL(blob), download: name }]);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

/** The model's title, its options and every slider's value, in lines that fit the picture. */
function caption() {
  const facts = [byId("panel").querySelector("[data-title]").dataset.title];
  for (const group of document.querySelectorAll("#panel .segments")) {
    facts.push(`${group.ariaLabel}: ${group.querySelector('[aria-pressed="true"]').textContent}`);
  }
  for (const slider of document.querySelectorAll("#panel .slider")) {
    const { symbol, words } = JSON.parse(slider.dataset.spec);
    const start = slider.dataset.bind.startsWith("initial.") ? "(0)" : "";
    facts.push(`${symbol || words}${start} = ${show(scene.get(slider.dataset.bind))}`);
  }
  const pinned = document.querySelector("#comparison .content p");
  if (pinned) facts.push(...pinned.textContent.replace(/Unpin$/, "").split(/(?<=\)), /));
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
  if (layout.scene) layout.scene.camera = graph._fullLayout.scene._scene.getCamera();
  // Dots drawn with WebGL would be a bitmap inside the SVG.
  const data = graph.data.map((trace) => (isCloud(trace) ? { ...trace, type: "scatter", visible: true } : trace));
  const size = { width: WIDTH, height: PLOT_HEIGHT + band, scale: format === "png" ? 2 : 1 };
  const content = await Plotly.toImage({ data, layout }, { format, ...size, imageDataOnly: true });
  const bytes = format === "png" ? Uint8Array.from(atob(content), (character) => character.charCodeAt(0)) : content;
  return new Blob([bytes], { type: format === "png" ? "image/png" : "image/svg+xml" });
}

async function fileFor(form, view) {
  const fromServer = async () => (await post("api/export", { scenario: scene.scenario(), form })).blob();
  if (!["svg", "png", "csv"].includes(form)) return fromServer();
  if (!view) throw new Error("No plot is on screen. Show one first.");
  if (view.dataset.state !== "current") throw new Error("This plot is still being computed. Try again in a moment.");
  if (form === "csv") return ["series", "orbit"].includes(view.id) ? fromServer() : new Blob([csvOf(view)], { type: "text/csv" });
  if (view.querySelector(".plot").hidden) throw new Error("This view is a table: save it as CSV.");
  return picture(view.querySelector(".graph"), form);
}

export async function exportAs(form) {
  const view = byId(byId("exported").value);
  const model = scene.isTyped() ? "model" : scene.get("model");
  const part = ["svg", "png", "csv"].includes(form) ? `-${view?.id}` : "";
  try {
    save(await fileFor(form, view), `trophiclab-${model}${part}.${form}`);
    byId("export-note").textContent = "";
  } catch (error) {
    byId("export-note").textContent = error.message;
  }
}
