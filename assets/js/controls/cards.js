// Which of the three cards are on screen, and which has the most room.

import * as scene from "../scene/scene.js";
import { press } from "./widgets.js";

const PHONE = matchMedia("(max-width: 860px)");
/** On a smaller projector, three cards in large type would each be a postage stamp. */
const SMALL_PROJECTOR = matchMedia("(max-width: 1279px)");

/** The card that a figure or a lesson's step sets up, or else the one that the model opens on. */
function leadingCard() {
  const isSetUp = (view) => Object.keys(scene.settings(view)).length > 0;
  if (isSetUp("story")) return scene.isSet("tab") || isSetUp("sweep") ? "lower" : isSetUp("orbit") ? "orbit" : modelsCard();
  return scene.get("tab") === "editor" ? "lower" : modelsCard();
}

function modelsCard() {
  const card = document.querySelector("[data-leads]")?.dataset.leads ?? "series";
  // A sweep means little to someone who has not yet seen one run.
  return card === "lower" && scene.get("tab") === "sweep" ? "series" : card;
}

/** The one card that fills the page, or "all". */
function fullCard() {
  const chosen = scene.get("full");
  if (PHONE.matches) return chosen && chosen !== "all" ? chosen : leadingCard();
  return chosen ?? (scene.get("lecture") && SMALL_PROJECTOR.matches ? leadingCard() : "all");
}

export function startCards() {
  const main = document.querySelector("main");
  for (const screen of [PHONE, SMALL_PROJECTOR]) screen.addEventListener("change", scene.announce);
  let shownTab = null;
  scene.onChange(() => {
    const [full, leading] = [fullCard(), leadingCard()];
    main.classList.toggle("single", full !== "all");
    for (const card of main.querySelectorAll(":scope > .card")) {
      card.toggleAttribute("hidden", !["all", card.id].includes(full));
      card.classList.toggle("full", card.id === full);
      main.classList.toggle(`${card.id}-leads`, card.id === leading);
    }
    for (const button of main.querySelectorAll("[data-card]")) press(button, button.dataset.card === full);
    // On a phone the tabs scroll.
    const tab = main.querySelector('#lower:not([hidden]) #tabs [aria-pressed="true"]');
    if (tab && tab !== shownTab) tab.closest("#tabs").scrollLeft = tab.offsetLeft - innerWidth / 3;
    shownTab = tab;
  });
  main.addEventListener("click", ({ target }) => {
    const card = target.dataset?.card;
    if (card) scene.set({ full: target.matches(".enlarger") && card === fullCard() ? "all" : card });
  });
}
