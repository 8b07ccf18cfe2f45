// Asks for the previews of the figures, one at a time, and only for those in view.

import { insist, withdraw } from "../scene/connection.js";

/** Each figure's SVG, which the server made from a built-in figure. */
const known = new Map();
const inView = new Set();
let asking = false;

function fill() {
  for (const holder of document.querySelectorAll("[data-preview]:empty")) holder.innerHTML = known.get(holder.dataset.preview) ?? "";
}

/** The client-side callback for the store "previewed". */
export function previewed({ figure, svg }) {
  known.set(figure, svg);
  fill();
  asking = false;
  askNext();
}

async function askNext() {
  const figure = [...inView].map((holder) => holder.dataset.preview).find((name) => !known.has(name));
  if (asking || !figure) return;
  asking = true;
  const { status } = await insist("preview", { figure });
  if (status === "withdrawn") asking = false;
  else if (status !== "answered") previewed({ figure, svg: "" });
}

export function startGallery() {
  const dialog = document.getElementById("figures");
  const watcher = new IntersectionObserver((changes) => {
    for (const { target, isIntersecting } of changes) inView[isIntersecting ? "add" : "delete"](target);
    askNext();
  });
  new MutationObserver(() => {
    fill();
    for (const holder of dialog.querySelectorAll("[data-preview]")) watcher.observe(holder);
  }).observe(document.getElementById("figures-list"), { childList: true });
  dialog.addEventListener("close", () => {
    watcher.disconnect();
    inView.clear();
    withdraw("preview");
  });
}
