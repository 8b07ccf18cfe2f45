// What this browser can do in WebGL.

let renderer;

function rendererName() {
  if (renderer === undefined) {
    const context = document.createElement("canvas").getContext("webgl");
    const details = context?.getExtension("WEBGL_debug_renderer_info");
    renderer = context ? String(details ? context.getParameter(details.UNMASKED_RENDERER_WEBGL) : "") : null;
    context?.getExtension("WEBGL_lose_context")?.loseContext(); // A page may hold only a few.
    document.body.classList.toggle("no-webgl", renderer === null);
  }
  return renderer;
}

export const hasWebGL = () => rendererName() !== null;

export const hasGraphicsChip = () => hasWebGL() && !/swiftshader|llvmpipe|software|basic render/i.test(rendererName());
