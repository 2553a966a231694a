// Draws one tile of contour lines, with their heights written along them.

import { number } from "../core/words.js";

const TILE_PX = 256;
const LABEL_PX = 26; // half a label's width: nearer a tile's edge it would be cut
const LABELS_A_TILE = 2;
const LABELS_APART_PX = 90;
const LIGHT = { line: "92 58 20", ink: "#4a2d0c", halo: "rgb(255 255 255 / 85%)" };
const DARK = { line: "226 196 150", ink: "#ecd9b8", halo: "rgb(18 24 31 / 85%)" };

/** The middle and the slant of the longest straight stretch that has room. */
function labelPlace(lines, taken) {
  const isFree = (x, y) =>
    Math.min(x, y, TILE_PX - x, TILE_PX - y) > LABEL_PX &&
    taken.every((other) => Math.hypot(other.x - x, other.y - y) > LABELS_APART_PX);
  const stretches = lines.flatMap((line) =>
    line.slice(1).map(([x1, y1], k) => {
      const [x0, y0] = line[k];
      const [x, y, span] = [(x0 + x1) / 2, (y0 + y1) / 2, Math.hypot(x1 - x0, y1 - y0)];
      return { x, y, span, slant: Math.atan((y1 - y0) / (x1 - x0)) };
    }),
  );
  return stretches.filter(({ x, y }) => isFree(x, y)).sort((a, b) => b.span - a.span)[0];
}

function write(pen, text, { x, y, slant }, colors) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(slant);
  Object.assign(pen, { strokeStyle: colors.halo, fillStyle: colors.ink, lineWidth: 3 });
  pen.strokeText(text, 0, 0);
  pen.fillText(text, 0, 0);
  pen.restore();
}

export function drawContours(tile, { contours }, unit, isDark) {
  const [pen, colors] = [tile.getContext("2d"), isDark ? DARK : LIGHT];
  pen.scale(tile.width / TILE_PX, tile.height / TILE_PX);
  const text = { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" };
  Object.assign(pen, { ...text, lineJoin: "round" });
  for (const { is_index: isIndex, lines } of contours) {
    pen.strokeStyle = `rgb(${colors.line} / ${isIndex ? 55 : 30}%)`;
    pen.lineWidth = isIndex ? 1.2 : 0.7;
    pen.beginPath();
    for (const [first, ...rest] of lines) {
      pen.moveTo(...first);
      for (const corner of rest) pen.lineTo(...corner);
    }
    pen.stroke();
  }
  const [indexed, taken] = [contours.filter((contour) => contour.is_index), []];
  for (const { height, lines } of indexed.length ? indexed : contours.slice(0, 1)) {
    const place = taken.length < LABELS_A_TILE && labelPlace(lines, taken);
    if (!place) continue;
    taken.push(place);
    write(pen, `${number(height)} ${unit}`, place, colors);
  }
}
