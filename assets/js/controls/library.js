// The library's dialog: its search, and what choosing a model does.

import * as scene from "../scene/scene.js";

/** So that "krivan" finds Křivan, "lotka-volterra" Lotka–Volterra, and "r1" R₁. */
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").replace(/[^\p{L}\d*]+/gu, " ").toLowerCase();
const startsWords = (words, text) => words.every((word) => ` ${plain(text)}`.includes(` ${word}`));

function choose({ model, starter }) {
  if (model !== "typed") return scene.set({ model });
  scene.set({ model: scene.typedModel() ?? starter, tab: "editor", full: null });
  document.getElementById("model-text").focus();
}

export function startLibrary() {
  const [dialog, list, found] = ["models", "models-list", "found"].map((id) => document.getElementById(id));
  const field = Object.assign(document.createElement("input"), { type: "search", placeholder: "Search: predator, chaos, Levins…" });
  field.setAttribute("aria-label", "Search the models");
  document.getElementById("search").append(field);
  /** What Enter opens: a model with the words in its title, before one that only mentions them. */
  let best = null;

  function filter() {
    const words = plain(field.value).split(" ").filter(Boolean);
    const entries = [...list.querySelectorAll(".entry")];
    for (const entry of entries) {
      entry.hidden = !startsWords(words, `${entry.textContent} ${entry.dataset.words}`);
      entry.setAttribute("aria-current", entry.dataset.model === scene.get("model"));
    }
    const left = entries.filter((entry) => !entry.hidden);
    const named = left.find((entry) => entry.dataset.model === words.join("-")) ?? left.find((entry) => startsWords(words, entry.firstChild.textContent));
    best = words.length ? (named ?? left[0]) : null;
    for (const entry of entries) entry.classList.toggle("best", entry === best);
    found.textContent = entries.length && !left.length ? "No model has these words. Try fewer, or write your own." : "";
  }

  field.addEventListener("input", filter);
  field.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // Or it would press the button that gets the focus back.
    best?.click();
  });
  new MutationObserver(filter).observe(list, { childList: true, subtree: true });
  // On a phone, a keyboard would cover the list.
  field.autofocus = matchMedia("(hover: hover)").matches;
  dialog.addEventListener("close", () => (field.value = ""));
  dialog.addEventListener("click", ({ target }) => {
    const entry = target.closest("[data-model]");
    if (!entry) return;
    dialog.close();
    choose(entry.dataset);
    document.querySelector("aside").scrollTop = 0;
  });
}
