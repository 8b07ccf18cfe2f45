// Play: a dot that runs along the orbit in step with the time series, or a slider that moves itself.

import { axisOf, graphIn } from "../plots/internals.js";
import * as scene from "../scene/scene.js";

const RUN_SECONDS = 20;
const SLIDER_SECONDS = 14;
let playing = null;

export function stop() {
  const was = playing;
  playing = null;
  if (!was) return;
  was.button.ariaPressed = false;
  was.onStop();
}

/** Calls `frame(seconds)` until it returns false. Pressing the same button again stops it. */
async function play(button, frame, onStop) {
  const again = playing?.button === button;
  stop();
  if (again) return;
  const mine = (playing = { button, onStop });
  button.ariaPressed = true;
  const start = performance.now();
  while (playing === mine) {
    if (!button.isConnected || !(await frame((performance.now() - start) / 1000))) return playing === mine && stop();
    await new Promise(requestAnimationFrame);
  }
}

/** From where the slider stands to its far end; from its start if it is at the end already. */
export function playSlider(button, range) {
  const [min, max] = [Number(range.min), Number(range.max)];
  const from = range.value > max - 0.02 * (max - min) ? min : Number(range.value);
  const frame = (seconds) => {
    scene.setDragging(true);
    const before = range.value;
    range.value = from + ((max - min) * seconds) / SLIDER_SECONDS;
    if (range.value !== before) range.dispatchEvent(new Event("input"));
    return range.value < max;
  };
  play(button, frame, () => scene.setDragging(false));
}

export function playRun(button) {
  const [series, orbit] = ["series", "orbit"].map((view) => graphIn(document.getElementById(view)));
  const line = Object.assign(document.createElement("div"), { className: "cursor now" });
  const dot = () => orbit.data?.findIndex((trace) => trace.meta?.t) ?? -1;
  const moveDot = (place) => {
    const { path } = orbit.data[dot()].meta;
    const at = Object.fromEntries(Object.entries(path).map(([axis, values]) => [axis, [[values.at(place)]]]));
    return Plotly.restyle(orbit, at, dot());
  };
  const frame = async (seconds) => {
    if (dot() < 0) return false;
    const { t } = orbit.data[dot()].meta;
    const now = t[0] + ((seconds / RUN_SECONDS) % 1) * (t.at(-1) - t[0]);
    if (series.data?.length) {
      const [across, upper, lower] = ["x", "y", series.layout.yaxis2 ? "y2" : "y"].map((id) => axisOf(series, id));
      series.closest(".plot").append(line);
      line.style.cssText = `--x: ${across.toPixel(now)}px; --top: ${upper.start}px; --height: ${lower.start + lower.length - upper.start}px`;
    }
    await moveDot(t.findIndex((time) => time >= now));
    return true;
  };
  play(button, frame, () => {
    line.remove();
    if (dot() >= 0) moveDot(-1);
  });
}
