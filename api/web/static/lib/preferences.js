// Language, units, theme and the like: this browser's own choice, or else a default.

const KEY = "wetwell.preferences";
const dark = matchMedia("(prefers-color-scheme: dark)");
const chosen = stored();

export const defaults = { language: navigator.language.startsWith("es") ? "es" : "en", units: "metric", theme: "auto", sound: "on", notices: "off" };
export const preference = (name) => chosen[name] ?? defaults[name];

export function prefer(name, value) {
  chosen[name] = value;
  try {
    localStorage.setItem(KEY, JSON.stringify(chosen));
  } catch {
    // Storage is turned off, so the choice lasts as long as the page.
  }
  applyTheme();
}

function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY)) ?? {};
  } catch {
    return {};
  }
}

function applyTheme() {
  const theme = preference("theme");
  document.documentElement.dataset.theme = theme === "auto" ? (dark.matches ? "dark" : "light") : theme;
}

dark.onchange = applyTheme;
applyTheme();
