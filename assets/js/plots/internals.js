// All that we read of Plotly's private fields. tests/browser/test_plotly.py checks each against the screen.

/** The element that Plotly draws in, inside a dcc.Graph. */
export const graphIn = (element) => element.querySelector(".js-plotly-plot");

/** Where the axis "x", "y2"… lies, in pixels from the graph's corner. Null if there is none. */
export function axisOf(graph, id) {
  const axis = graph?._fullLayout?.[`${id[0]}axis${id.slice(1)}`];
  if (!axis?.c2p) return null;
  const start = axis._offset;
  return { start, length: axis._length, toPixel: (value) => start + axis.c2p(value), toValue: (pixel) => axis.p2c(pixel - start) };
}

/** The camera of a 3D plot as it is now. The layout's copy lags behind a wheel zoom. */
export const cameraOf = (graph) => graph?._fullLayout?.scene?._scene?.getCamera();
