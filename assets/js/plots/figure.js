// From the server's picture to the figure for this theme, type size and width.

import { colour } from "../controls/theme.js";

const [USUAL_FONT_PX, SMALL_FONT_PX] = [12, 11];
/** A legend that needs more of a narrow plot's height scrolls. */
const LEGEND_SHARE = 0.3;
const NARROW_PX = 520;
const ARRAYS = { f4: Float32Array, f8: Float64Array, u1: Uint8Array, u2: Uint16Array };

export const isCloud = (trace) => trace.type === "scattergl";

/** A copy of `value` in which `change(item, key)` has replaced whatever it returns something for. */
function mapped(value, change, key = "") {
  const changed = change(value, key);
  if (changed !== undefined) return changed;
  if (Array.isArray(value)) return value.map((item) => mapped(item, change));
  if (value?.constructor !== Object) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, mapped(item, change, name)]));
}

/** Plotly reads its typed arrays itself, but the canvases, Play and the CSV need the numbers too. */
function numbers(value) {
  if (value?.bdata === undefined) return undefined;
  const text = atob(value.bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const array = new ARRAYS[value.dtype](bytes.buffer);
  if (!value.shape) return array;
  const [rows, columns] = value.shape.split(",").map(Number);
  return Array.from({ length: rows }, (_, row) => array.subarray(row * columns, (row + 1) * columns));
}

/** The traces of `picture`, with those of the earlier pieces if it adds to them. */
export function tracesOf(picture, earlier) {
  const x = numbers(picture.shared_x);
  const traces = picture.data.map((trace) => ({ ...(x && { x }), ...mapped(trace, numbers) }));
  return picture.adds ? merged(earlier.filter((trace) => !picture.drops.includes(trace.name)), traces) : traces;
}

/** A legend entry appears once. Dots join their namesakes: one trace draws faster than a dozen. */
function merged(traces, more) {
  for (const trace of more) {
    if (trace.showlegend && traces.some((other) => other.showlegend && other.name === trace.name)) continue;
    const place = traces.findIndex((other) => isCloud(other) && other.name === trace.name);
    if (place < 0) traces.push(trace);
    else {
      const join = (key) => Float64Array.from([...traces[place][key], ...trace[key]]);
      traces[place] = { ...trace, x: join("x"), y: join("y") };
    }
  }
  return traces;
}

const themed = (value) => mapped(value, (item) => (typeof item === "string" && /^var\(--[\w-]+\)$/.test(item) ? colour(item) : undefined));

/** For a projector: every font, marker and line is `zoom` times as large. */
function magnified(value, zoom) {
  const isSize = (item, key) => typeof item === "number" && ["size", "width", "standoff"].includes(key);
  return zoom === 1 ? value : mapped(value, (item, key) => (key === "meta" ? item : isSize(item, key) ? item * zoom : undefined));
}

/** On a narrow plot, a legend at the side would leave no room for the picture, so it goes above. */
function fitted(data, { width, height, ...rest }, zoom) {
  const layout = { ...magnified(rest, zoom), width, height };
  for (const side of Object.keys(layout.margin)) layout.margin[side] *= zoom;
  if (width >= NARROW_PX * zoom) return { data, layout };
  if (layout.legend.x >= 1) layout.margin.r = Math.min(layout.margin.r, 14);
  const above = { orientation: "h", x: 0, y: 1, yref: "paper", xanchor: "left", yanchor: "bottom", bgcolor: "rgba(0,0,0,0)", maxheight: LEGEND_SHARE };
  // Plotly gives every entry the width of the longest, unless each is a group of its own.
  Object.assign(layout.legend, above, { font: { size: SMALL_FONT_PX * zoom }, traceorder: "grouped", tracegroupgap: 0 });
  return { data: data.map((trace, i) => ({ legendgroup: `${i}`, ...trace })), layout };
}

function withGaps(trace) {
  for (const key of trace.connectgaps === false ? ["x", "y", "z"].filter((key) => key in trace) : []) {
    trace[key] = Array.from(trace[key], (value) => (Number.isNaN(value) ? null : value));
  }
  return trace;
}

/** A figure that fills `element`, in its font. */
export function figureFor(element, traces, plainLayout) {
  const { fontFamily, fontSize } = getComputedStyle(element);
  const layout = { ...themed(plainLayout), width: element.clientWidth, height: element.clientHeight };
  Object.assign(layout.font, { family: fontFamily, size: USUAL_FONT_PX });
  const zoom = Math.round((20 * parseFloat(fontSize)) / USUAL_FONT_PX) / 20;
  return fitted(magnified(themed(traces), zoom).map(withGaps), layout, zoom);
}
