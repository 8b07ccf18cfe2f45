// The header's dialogs, and what Share shows.

import { fragment } from "../scene/address.js";
import { insist, send, setProps, withdraw } from "../scene/connection.js";
import { exportAs, listPlots } from "./exporting.js";

const byId = (id) => document.getElementById(id);

/** A lecturer's large type and choice of sliders stay behind. */
export const sharedAddress = (query = "") => location.origin + location.pathname + query + fragment(["lecture"]);

async function fillShare() {
  const address = sharedAddress();
  byId("link").value = address;
  const source = sharedAddress("?embed").replaceAll("&", "&amp;");
  byId("embed").value = `<iframe src="${source}" width="100%" height="680" title="Trophic Lab" allowfullscreen></iframe>`;
  const local = /^(localhost|127\..*|\[::1\]|0\.0\.0\.0)$/.test(location.hostname);
  byId("reach").textContent = local
    ? "This address works on this computer only. For phones, start with “trophiclab serve --host 0.0.0.0” and open the page by this computer's network address."
    : "";
  setProps("qr", { children: "" });
  const { message } = await send("address", { address });
  if (message) setProps("qr", { children: message });
}

/** components/page/callbacks/lists.py says why the list goes again. */
async function fillList(name) {
  const empty = () => {
    withdraw("dialog");
    setProps(`${name}-list`, { children: null });
  };
  byId(name).addEventListener("close", empty, { once: true });
  const { status, message } = await insist("dialog", { name });
  if (status !== "withdrawn" && message) setProps(`${name}-list`, { children: message });
}

async function copy(button) {
  const box = byId(button.dataset.copies);
  box.select();
  // The clipboard API needs HTTPS, which a laptop in a classroom seldom has.
  await (navigator.clipboard?.writeText(box.value) ?? Promise.reject()).catch(() => document.execCommand("copy"));
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = "Copy"), 1500);
}

export function startDialogs() {
  const preparations = { share: fillShare, files: listPlots };
  document.addEventListener("click", ({ target }) => {
    const { dialog, closes, copies, exports } = target.dataset ?? {};
    if (dialog) {
      preparations[dialog]?.();
      if (byId(`${dialog}-list`)) fillList(dialog);
      byId(dialog).showModal();
    }
    if (closes) target.closest("dialog").close();
    if (copies) copy(target);
    if (exports) exportAs(exports);
  });
  for (const dialog of document.querySelectorAll("dialog")) dialog.setAttribute("closedby", "any");
  byId("leave-frame").addEventListener("click", ({ target }) => (target.href = sharedAddress()));
}
