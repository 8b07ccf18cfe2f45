// What a program can see wrong with the plots on screen: a list of sentences. inspection.py runs it.
() => {
  /** A run that spans less than this share of its axes is a dot or a flat line. */
  const LEAST_SHARE = 1 / 20;
  /** A text's box is larger than its ink, by about so much at the sides, and by this share above and below. */
  const [SLACK_PX, LEADING] = [1.5, 0.2];
  const SMALLEST = { font: 10, width: 150, height: 70 };
  const isShown = (element) => element.checkVisibility({ visibilityProperty: true });
  const finite = (values) => Array.from(values ?? []).flatMap((v) => (v?.length && typeof v !== "string" ? Array.from(v) : v)).filter(Number.isFinite);

  /** For each of a trace's axes: where its points lie, from 0 to 1 inside the frame. */
  function places(graph, trace) {
    const { scene } = graph._fullLayout;
    const axes = trace.scene ? [..."xyz"].map((c) => scene[`${c}axis`]) : [trace.xaxis, trace.yaxis].map((id) => graph._fullLayout[`${id[0]}axis${id.slice(1)}`]);
    return axes.map(({ range: [low, high], type }, i) =>
      Array.from(graph.data[trace.index]["xyz"[i]] ?? [], (v) => ((type === "log" ? Math.log10(v ?? NaN) : (v ?? NaN)) - low) / (high - low)));
  }

  function inFrame(graph, trace) {
    const all = places(graph, trace);
    const inside = (_, point) => all.every((axis) => axis[point] >= -0.01 && axis[point] <= 1.01);
    return all.map((axis) => axis.filter(inside));
  }

  function* emptiness(graph) {
    const panels = Map.groupBy(graph._fullData, (trace) => trace.scene ?? trace.xaxis ?? "x");
    const explained = (panel) => graph._fullLayout.annotations.some((note) => note.xref === `${panel} domain` && note.x === 0.5);
    const isDrawn = (trace) => (trace.type === "heatmap" ? finite(trace.z).length : (trace.scene || trace.xaxis) && inFrame(graph, trace)[0].length);
    // Without a graphics chip, clouds of dots are hidden from Plotly and drawn on a canvas.
    const hasCloud = graph.data.some((trace) => trace.type === "scattergl" && finite(trace.y).length);
    for (const panel of graph._fullLayout.scene ? ["scene"] : graph._fullLayout._subplots.xaxis) {
      if (!panels.get(panel)?.some(isDrawn) && !hasCloud && !explained(panel)) yield `the plot is empty (axis ${panel})`;
    }
  }

  function* smallness(graph, view) {
    const isRun = ({ name, yaxis }) => (view === "orbit" ? name === "orbit" : yaxis === "y" && !name.startsWith("pinned "));
    const parts = graph._fullData.filter((trace) => trace.visible === true && isRun(trace)).map((trace) => inFrame(graph, trace));
    if (!parts.length) return;
    const along = parts[0].map((_, axis) => parts.flatMap((part) => part[axis]));
    const [lowest, highest] = [Math.min, Math.max].map((pick) => along.map((values) => values.reduce((a, b) => pick(a, b), values[0] ?? 0)));
    const shares = highest.map((high, axis) => high - lowest[axis]);
    // A series may rest at any height, but not be pressed to the floor. An orbit may run along one axis.
    const share = view === "orbit" ? Math.max(...shares) : Math.min(shares[0], highest[1]);
    if (share < LEAST_SHARE) yield `the run fills ${(100 * share).toFixed(1)}% of its axes`;
  }

  function* labels(graph) {
    const frame = graph.getBoundingClientRect();
    // A legend that scrolls hides its other entries on purpose.
    const scrolls = Number(graph.querySelector(".legend .scrollbar")?.getAttribute("height")) > 0;
    const texts = [...graph.querySelectorAll("svg text")]
      .filter((text) => text.textContent.trim() && isShown(text) && !text.closest(scrolls ? ".hoverlayer, .legend" : ".hoverlayer"))
      .map((text) => {
        const { left, right, top, bottom } = text.getBoundingClientRect();
        const size = parseFloat(getComputedStyle(text).fontSize);
        const upright = /rotate\(-?90/.test(text.getAttribute("transform"));
        const [dx, dy] = upright ? [LEADING * size, SLACK_PX] : [SLACK_PX, LEADING * size];
        return { words: `“${text.textContent}”`, size, left: left + dx, right: right - dx, top: top + dy, bottom: bottom - dy };
      });
    for (const [i, a] of texts.entries()) {
      if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) yield `${a.words} is clipped`;
      const b = texts.slice(i + 1).find((b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom);
      if (b) yield `${a.words} overlaps ${b.words}`;
    }
    const tiny = texts.find((text) => text.size < SMALLEST.font);
    if (tiny) yield `${tiny.words} is ${tiny.size} px high`;
  }

  function* faultsOf(view) {
    if (["refused", "failed"].includes(view.dataset.state)) yield `${view.dataset.state}: ${view.querySelector(".note").textContent}`;
    const graph = view.querySelector(".plot:not([hidden]) .js-plotly-plot");
    if (!graph) {
      if (view.querySelector(".plot") && !view.innerText.trim()) yield "there is no plot, and no word why";
      return;
    }
    if (!isShown(graph)) return;
    const { w, h } = graph._fullLayout._size;
    if (w < SMALLEST.width || h < SMALLEST.height) yield `the axes get only ${Math.round(w)} × ${Math.round(h)} px`;
    yield* emptiness(graph);
    if (view.dataset.group === "run") yield* smallness(graph, view.id);
    yield* labels(graph);
  }

  const views = [...document.querySelectorAll("[data-view]")].filter((view) => !view.closest("[hidden]"));
  const found = views.flatMap((view) => [...new Set(faultsOf(view))].map((fault) => `${view.id}: ${fault}`));
  if (document.documentElement.scrollWidth > innerWidth) found.push("page: it is wider than the screen");
  const notice = document.getElementById("notice-text").textContent;
  return notice ? [...found, `page: ${notice}`] : found;
}
