// Explains a dotted word, a legend's entry or a whole view: on a tap, a click or the keyboard's focus.
// The words are in components/drawing/glossary.py.

const [GAP_PX, EDGE_PX] = [6, 8];
const made = (tag, ...children) => {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
};
let [tip, owner] = [null, null];
/** {term: meaning}, {mark in a diagram: term}, and a pattern for any term, the longest first. */
let [meanings, marks, anyTerm] = [{}, {}, null];

function termsIn(text) {
  const spelled = (found) => Object.keys(meanings).find((term) => term.toLowerCase() === found.toLowerCase());
  return [...text.matchAll(anyTerm)].map((match) => spelled(match[1]));
}

const entry = (name, meaning) => made("p", made("b", `${name}: `), meaning);
const entries = (terms) => [...new Set(terms)].map((term) => entry(term, meanings[term]));

/** Underlines the entries of a legend that a tap explains. */
export function markTerms(plot) {
  for (const text of plot.querySelectorAll(".legendtext")) text.classList.toggle("term", termsIn(text.textContent).length > 0);
}

/** What the view is for, its words and marks, and what its buttons do. */
function aboutView(button) {
  const card = button.closest(".card");
  const view = card.matches(".view") ? card : card.querySelector(".view:not([hidden])");
  // What is hidden until a prediction is made stays hidden here.
  const shown = (parts) => [...view.querySelectorAll(parts)].filter((part) => getComputedStyle(part).visibility === "visible");
  const texts = shown("svg text, .note, abbr, th").map((part) => part.textContent);
  const letters = new Set(shown(".textpoint, .annotation-text").flatMap((part) => part.textContent.split(/[^A-Z]+/)));
  const buttons = [...view.querySelectorAll(".toolbar button[title]")].filter((one) => one.title && one.offsetParent);
  return [
    made("p", view.dataset.hint),
    ...entries(texts.flatMap(termsIn)),
    ...(view.dataset.tab ? Object.entries(marks) : []).filter(([mark]) => letters.has(mark)).map(([mark, term]) => entry(`${mark}, ${term}`, meanings[term])),
    ...buttons.map((one) => entry(one.textContent, `${one.title}.`)),
  ];
}

function hide() {
  if (owner?.matches(".explainer")) owner.ariaExpanded = false;
  owner = null;
  tip.replaceChildren();
}

/** Below `element`, or above it, or wherever on the screen there is room. */
function show(element, content) {
  hide();
  owner = element;
  if (element.matches(".explainer")) element.ariaExpanded = true;
  tip.append(...content);
  const { left, top, bottom } = element.getBoundingClientRect();
  const [below, above] = [bottom + GAP_PX, top - GAP_PX - tip.offsetHeight];
  tip.style.left = `${Math.max(EDGE_PX, Math.min(left, innerWidth - tip.offsetWidth - EDGE_PX))}px`;
  tip.style.top = `${below + tip.offsetHeight < innerHeight ? below : Math.max(above, EDGE_PX)}px`;
}

export function startTerms() {
  tip = document.getElementById("tip");
  [meanings, marks] = [tip.dataset.terms, tip.dataset.marks].map((text) => JSON.parse(text));
  anyTerm = new RegExp(`\\b(${Object.keys(meanings).sort((a, b) => b.length - a.length).join("|")})s?\\b`, "gi");

  // Plotly covers the page as soon as a legend is pressed, so no click arrives from there.
  document.addEventListener("pointerdown", ({ target }) => {
    const text = target.closest(".legend .traces")?.querySelector(".term");
    if (text) show(text, entries(termsIn(text.textContent)));
    else if (target.matches("abbr[title], #web [title]")) show(target, [made("p", target.title)]);
    else if (target !== owner && !tip.contains(target)) hide();
  }, true);
  document.addEventListener("click", ({ target }) => {
    if (!target.matches(".explainer")) return;
    if (target === owner) hide();
    else show(target, aboutView(target));
  });
  document.addEventListener("focusin", ({ target }) => {
    if (target.matches("abbr[title]")) show(target, [made("p", target.title)]);
    else if (owner && target.matches(":focus-visible") && !tip.contains(target)) hide();
  });
  document.addEventListener("keydown", (event) => ["Escape", "PageDown", "PageUp"].includes(event.key) && hide());
}
