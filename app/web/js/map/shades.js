// The server's classes as colours to paint with.

const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const UNASSESSED = { color: [255, 255, 255], stripe: [0, 0, 0], isSolid: true };

/** By class: the colours from best to worst, then unbounded, then not assessed. */
export function shadesOf({ colours, unbounded_colour: unbounded }) {
  return [
    ...colours.map((hex) => ({ color: rgb(hex) })),
    unbounded ? { color: rgb(unbounded), isSolid: true } : UNASSESSED,
    UNASSESSED,
  ];
}
