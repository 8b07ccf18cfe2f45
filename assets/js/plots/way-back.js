// The button that undoes a zoom which the scene knows nothing of. A zoom that sets places in
// the scene is undone from its view's toolbar.

import * as scene from "../scene/scene.js";
import { split } from "./cursor.js";
import { graphIn } from "./internals.js";

export class WayBack {
  /** How often it was pressed. Plotly forgets a zoom when the figure's `uirevision` changes. */
  uses = 0;

  constructor(holder, redraw) {
    this.holder = holder;
    this.button = Object.assign(document.createElement("button"), { className: "chip way-back", textContent: "Zoom out", hidden: true });
    this.button.addEventListener("click", () => {
      this.uses++;
      redraw();
    });
    holder.append(this.button);
  }

  /** Shows the button if an axis on screen is not as `picture` has it. */
  offer({ layout, zoom }) {
    const onScreen = graphIn(this.holder)?.layout ?? {};
    const isZoomed = ([name, { range }]) => (range ? String(range) !== String(onScreen[name]?.range) : onScreen[name]?.autorange === false);
    const axes = Object.entries(layout ?? {}).filter(([name]) => /^[xy]axis\d*$/.test(name) && !(name.replace("axis", "") in zoom));
    const inToolbar = Object.values(zoom).flat().some((place) => scene.isSet(split(place).place));
    this.button.hidden = inToolbar || !axes.some(isZoomed);
  }
}
