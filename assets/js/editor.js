// The model's text. Text that does not parse is the scene's "draft": it is kept, and not run.

import * as scene from "./scene.js";
import { Refusal, post } from "./server.js";

const TYPING_PAUSE_MS = 500;
const RETRY_MS = 2000;

export function startEditor() {
  const box = document.getElementById("model-text");
  const fault = document.getElementById("fault");
  const menu = document.getElementById("template");
  let pause = null;
  let checked = null;
  let position = null;

  async function check() {
    const text = (checked = box.value);
    try {
      const answer = await (await post("api/edit", { scene: scene.chosen(), text })).json();
      if (text !== box.value) return;
      explain(answer.fault, answer);
      if (!answer.scene) return;
      scene.drop("draft"); // Or the model that is left would run this text on its return.
      scene.replace({ ...answer.scene, tab: scene.get("tab") });
    } catch (error) {
      explain(error instanceof Refusal ? error.message : "No answer from the server. Trying again…");
      if (!(error instanceof Refusal)) pause = setTimeout(check, RETRY_MS);
    }
  }

  function explain(problem, { line, column } = {}) {
    fault.textContent = problem ?? "";
    box.ariaInvalid = Boolean(problem);
    position = line ? box.value.split("\n").slice(0, line - 1).join("\n").length + (line > 1) + column - 1 : null;
  }

  function typed(wait) {
    checked = box.value;
    scene.set({ draft: box.value });
    clearTimeout(pause);
    pause = setTimeout(check, wait);
  }

  box.addEventListener("input", () => typed(TYPING_PAUSE_MS));
  menu.addEventListener("change", () => {
    if (!menu.value) return;
    // Typed in, not assigned, so that Ctrl+Z brings the old text back.
    box.focus();
    box.select();
    if (!document.execCommand("insertText", false, menu.value)) box.value = menu.value;
    box.scrollTop = 0;
    menu.value = "";
    typed(0);
  });
  fault.addEventListener("click", () => {
    box.focus();
    if (position !== null) box.setSelectionRange(position, position + 1);
  });

  scene.onChange(() => {
    const source = scene.isTyped() ? scene.get("model") : document.querySelector("#edited [data-text]")?.dataset.text;
    const text = scene.get("draft") ?? source ?? "";
    if (text === box.value || text === checked) return;
    clearTimeout(pause);
    box.value = checked = text;
    explain(null);
    if (scene.isSet("draft")) check();
  });
}
