// Runs before the first paint, so that a dark page never flashes white at night.

{
  let isDark = matchMedia("(prefers-color-scheme: dark)").matches;
  try {
    isDark = JSON.parse(localStorage.getItem("etastar-dark")) ?? isDark;
  } catch {
    // Storage is blocked.
  }
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
}
