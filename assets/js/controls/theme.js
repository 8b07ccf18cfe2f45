// Light and dark: the system's choice, until the user makes one.

const STORED = "trophiclab-theme";
const listeners = [];
let colours = new Map();

export const onThemeChange = (listener) => listeners.push(listener);

/** The present theme's value of a "var(--name)". */
export function colour(variable) {
  if (!colours.has(variable)) {
    colours.set(variable, getComputedStyle(document.documentElement).getPropertyValue(variable.slice(4, -1)).trim());
  }
  return colours.get(variable);
}

function apply(theme) {
  document.documentElement.dataset.theme = theme;
  colours = new Map();
  listeners.forEach((listener) => listener());
}

function stored(theme) {
  try {
    if (theme) localStorage.setItem(STORED, theme);
    return localStorage.getItem(STORED);
  } catch {
    return theme; // Storage may be blocked, as in a frame.
  }
}

export function startTheme(button) {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => apply(stored() ?? (dark.matches ? "dark" : "light"));
  dark.addEventListener("change", follow);
  follow();
  button.addEventListener("click", () => apply(stored(document.documentElement.dataset.theme === "dark" ? "light" : "dark")));
}
