// Whether this browser can draw in 3D.

let available = null;

export function hasWebGL() {
  if (available === null) {
    const context = document.createElement("canvas").getContext("webgl");
    available = Boolean(context);
    context?.getExtension("WEBGL_lose_context")?.loseContext(); // A page may hold only a few.
    document.body.classList.toggle("no-webgl", !available);
  }
  return available;
}
