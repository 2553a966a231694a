// The ground under a sight line or a route, as a small chart.

import { length as lengthWords } from "../core/words.js";

const [WIDTH, HEIGHT] = [340, 160];
const PLOT = { left: 56, right: WIDTH - 6, top: 18, bottom: HEIGHT - 20 };

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

const text = (x, y, anchor, words) => svg("text", { x, y, "text-anchor": anchor }, words);

/** Stretches of known heights. A void stays a gap, and is never drawn as ground. */
function stretches(distances, heights) {
  const found = [[]];
  heights.forEach((height, k) =>
    height === null ? found.push([]) : found.at(-1).push([distances[k], height]),
  );
  return found.filter((stretch) => stretch.length);
}

export function profileChart({ distance_m, ground_m, line_m, from, to }) {
  const known = [...ground_m, ...line_m].filter(Number.isFinite);
  if (!known.length) return null;
  const low = 10 * Math.floor(known.reduce((a, b) => Math.min(a, b)) / 10 - 0.5);
  const high = 10 * Math.ceil(known.reduce((a, b) => Math.max(a, b)) / 10);
  const length = distance_m.at(-1);
  const x = (distance) => PLOT.left + ((PLOT.right - PLOT.left) * distance) / (length || 1);
  const y = (height) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * (height - low)) / (high - low);
  const points = (stretch) =>
    stretch.map(([d, h]) => `${x(d).toFixed(1)},${y(h).toFixed(1)}`).join(" ");
  const filled = (stretch) => [[stretch[0][0], low], ...stretch, [stretch.at(-1)[0], low]];
  const label = `Terrain profile from ${from} to ${to}`;
  return svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    ...stretches(distance_m, ground_m).map((s) =>
      svg("polygon", { class: "ground", points: points(filled(s)) }),
    ),
    ...stretches(distance_m, line_m).map((s) =>
      svg("polyline", { class: "line", points: points(s) }),
    ),
    text(PLOT.left - 5, PLOT.top + 4, "end", lengthWords(high)),
    text(PLOT.left - 5, PLOT.bottom, "end", lengthWords(low)),
    text(PLOT.left, HEIGHT - 4, "start", from),
    text(PLOT.right, HEIGHT - 4, "end", `${to}, ${lengthWords(length)}`),
  );
}
