// Opens links, figures, lesson steps and files, and tells the user what could not be opened.

import { build } from "./dom.js";
import * as scene from "./scene.js";
import { Refusal, post, setConnected } from "./server.js";

const LARGEST_FILE = 1_000_000;
const RETRY_MS = 1500;
let latest = 0;

export function tell(problems) {
  const notice = document.getElementById("notice");
  const close = build(["button", { class: "close", "aria-label": "Dismiss" }, ["×"]]);
  close.addEventListener("click", () => tell([]));
  const more = problems.length > 4 ? [`And ${problems.length - 4} more.`] : [];
  notice.replaceChildren(...(problems.length ? [close, [...problems.slice(0, 4), ...more].join(" ")] : []));
}

/** Ask until the server answers. The scene stays as it is if it refuses, apart from `kept`. */
export async function openScene(what, kept = ["lecture"]) {
  const mine = ++latest;
  while (mine === latest) {
    try {
      const opened = await (await post("api/open", what)).json();
      if (mine !== latest) return;
      const carried = kept.filter(scene.isSet).map((place) => [place, scene.get(place)]);
      scene.replace({ ...opened.scene, ...Object.fromEntries(carried) });
      tell(opened.problems);
      document.querySelector("aside").scrollTop = 0;
      break;
    } catch (error) {
      if (error instanceof Refusal) {
        tell([error.message]);
        break;
      }
      setConnected("open", false);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
  setConnected("open", true);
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
  const picker = build(["input", { type: "file", hidden: "", id: "file" }]);
  document.body.append(picker);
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
    openScene(JSON.parse(what));
  });
}
