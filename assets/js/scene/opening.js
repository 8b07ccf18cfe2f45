// Opens links, figures, lesson steps and files, and tells the user what could not be opened.

import { insist, setProps } from "./connection.js";
import * as scene from "./scene.js";

const LARGEST_FILE = 1_000_000;
const MOST_PROBLEMS = 4;
let onOpened = null;

/** The client-side callback for the store "opened". */
export const opened = (result) => void onOpened(result);

export function tell(problems) {
  const more = problems.length > MOST_PROBLEMS ? [`And ${problems.length - MOST_PROBLEMS} more.`] : [];
  setProps("notice-text", { children: [...problems.slice(0, MOST_PROBLEMS), ...more].join(" ") });
}

/** The scene stays as it is if the server refuses. Otherwise only the places in `kept` do. */
export async function openScene(what, kept = ["lecture"]) {
  const arrival = new Promise((resolve) => (onOpened = resolve));
  const { status, message } = await insist("opening", what);
  if (status === "withdrawn") return;
  if (status !== "answered") return tell([message]);
  const result = await arrival;
  const carried = kept.filter(scene.isSet).map((place) => [place, scene.get(place)]);
  scene.replace({ ...result.scene, ...Object.fromEntries(carried) });
  tell(result.problems);
  document.querySelector("aside").scrollTop = 0;
}

/** Within a lesson, the defaults are those of its step. */
export function reset() {
  const { lesson, step } = scene.settings("story");
  if (lesson) openScene({ lesson, step });
  else scene.reset();
}

async function openFile(file) {
  if (file.size > LARGEST_FILE) return tell([`${file.name} is larger than 1 MB, so it is no scenario, model or lesson.`]);
  const bytes = new Uint8Array(await file.arrayBuffer());
  await openScene({ name: file.name, base64: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) });
}

export function startOpening() {
  const picker = Object.assign(document.createElement("input"), { type: "file", hidden: true, id: "file" });
  document.body.append(picker);
  document.getElementById("dismiss").addEventListener("click", () => tell([]));
  picker.addEventListener("change", async () => {
    document.querySelector("dialog[open]")?.close();
    if (picker.files.length) await openFile(picker.files[0]);
    picker.value = "";
  });
  window.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  window.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    openFile(event.dataTransfer.files[0]);
  });
  document.addEventListener("click", ({ target }) => {
    if (target.closest?.("[data-picks-file]")) picker.click();
    const what = target.closest?.("[data-open]")?.dataset.open;
    if (!what) return;
    target.closest("dialog")?.close();
    // The card is many Tab stops away.
    openScene(JSON.parse(what)).then(() => document.querySelector("aside").focus());
  });
}
