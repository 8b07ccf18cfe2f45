// The model's text. Text that does not parse is the scene's "draft": it is kept, and not run.

import { insist, setProps } from "../scene/connection.js";
import * as scene from "../scene/scene.js";

const TYPING_PAUSE_MS = 500;
let onEdited = null;

/** The client-side callback for the store "edit-result". */
export const edited = (result) => void onEdited(result);

export function startEditor() {
  const box = document.getElementById("model-text");
  const fault = document.getElementById("fault");
  const menu = document.getElementById("template");
  const numbers = document.getElementById("line-numbers");
  let faultyLine = null;
  let pause = null;
  let checked = null;
  let position = null;

  async function check() {
    const text = (checked = box.value);
    const { draft, ...rest } = scene.chosen();
    const { status, message } = await insist("edit", { scene: rest, text });
    if (["refused", "failed"].includes(status) && text === box.value) explain(message);
  }

  onEdited = (result) => {
    if (result.text !== box.value) return;
    explain(result.fault, result);
    if (!result.scene) return;
    scene.drop("draft"); // Or the model that is left would run this text on its return.
    scene.replace({ ...result.scene, tab: scene.get("tab") });
  };

  function explain(problem, { line, column } = {}) {
    setProps("fault", { children: problem ?? "" });
    box.ariaInvalid = Boolean(problem);
    document.body.classList.toggle("outdated", Boolean(problem));
    faultyLine = line;
    numberLines();
    position = line ? box.value.split("\n").slice(0, line - 1).join("\n").length + (line > 1) + column - 1 : null;
  }

  function numberLines() {
    const number = (_, i) => Object.assign(document.createElement(i + 1 === faultyLine ? "mark" : "span"), { textContent: i + 1 });
    numbers.replaceChildren(...box.value.split("\n").map(number));
    numbers.scrollTop = box.scrollTop;
  }

  function typed(wait) {
    numberLines();
    checked = box.value;
    scene.set({ draft: box.value });
    clearTimeout(pause);
    pause = setTimeout(check, wait);
  }

  box.addEventListener("input", () => typed(TYPING_PAUSE_MS));
  box.addEventListener("scroll", () => (numbers.scrollTop = box.scrollTop));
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
