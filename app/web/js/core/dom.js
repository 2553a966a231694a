// Building elements. Strings always become text nodes, never markup.

import { plain, worded } from "./plain.js";

export const $ = (selector, root = document) => root.querySelector(selector);

export const all = (selector) => [...document.querySelectorAll(selector)];

const present = (children) => children.flat(Infinity).filter(Boolean);

/** `el("p.quiet", {title}, "text")`. Empty children are left out. */
export function el(spec, properties = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...present(children));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
}

export function button(label, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, label);
}

export const primary = (label, onclick) => button(label, onclick, { className: "primary" });

export const quiet = (...text) => el("p.quiet", {}, text);

export const errorBox = (error) => el("p.error", { role: "alert" }, plain(error.message));

export const notices = (list) => list.map((notice) => el("p.notice", {}, worded(notice)));

/** The first cell of each row is its heading. */
export function table(head, rows) {
  const line = ([first, ...rest]) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, first),
      rest.map((cell) => el("td", {}, cell)),
    );
  const top =
    head &&
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        head.map((name) => el(name ? "th" : "td", {}, name)),
      ),
    );
  return el("table", {}, top, el("tbody", {}, rows.map(line)));
}

export function folded(summary, ...children) {
  return el("details", {}, el("summary", {}, summary), children);
}

/** Marks one of a row of toggle buttons, without rebuilding them and so losing the focus. */
export function press(root, value) {
  for (const each of root.querySelectorAll("button[value]")) {
    each.setAttribute("aria-pressed", each.value === String(value));
  }
}
