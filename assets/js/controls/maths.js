// Typesets each [data-tex] element once it is in view.
// dcc.Markdown would do so, but its script uses a lookbehind, which Safari lacks before 16.4.

import { setProps, sleep } from "../scene/connection.js";

const POLL_MS = 100;
let loading = null;

async function loadMathJax() {
  // Dash ships MathJax, and loads it for any graph that asks.
  setProps("maths-loader", { children: { namespace: "dash_core_components", type: "Graph", props: { mathjax: true } } });
  while (!window.MathJax?.tex2svg) await sleep(POLL_MS);
  document.head.append(window.MathJax.svgStylesheet());
}

export function startMaths() {
  const inView = new IntersectionObserver(async (entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      inView.unobserve(target);
      await (loading ??= loadMathJax());
      const line = (tex) => window.MathJax.tex2svg(`\\displaystyle ${tex}`, { display: false });
      target.replaceChildren(...JSON.parse(target.dataset.tex).map(line));
    }
  });
  const watchNew = () => document.querySelectorAll("[data-tex]:empty").forEach((element) => inView.observe(element));
  for (const id of ["panel", "edited"]) new MutationObserver(watchNew).observe(document.getElementById(id), { childList: true });
}
