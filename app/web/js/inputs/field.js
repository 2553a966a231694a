// One form field, made from its entry in the OpenAPI document. It reads and writes the API's units.

import { Problem } from "../core/api.js";
import { el } from "../core/dom.js";
import { choiceWords, titleOf, unitOf } from "../core/labels.js";
import { plain } from "../core/plain.js";
import { state } from "../core/state.js";
import { unitM } from "../core/words.js";

const MINUTE_S = 60;
const lengths = new Set();
let serial = 0;

/** Shows every length again, once the unit has changed. */
export function convertFields() {
  for (const field of lengths) field.row.isConnected ? field.show() : lengths.delete(field);
}

function shortNumber(value) {
  const size = Math.abs(value);
  if (size && (size < 1e-3 || size >= 1e6)) return value.toExponential().replace("+", "");
  return `${Number(value.toPrecision(4))}`;
}

function controlFor(schema) {
  if (schema.type === "boolean") return el("input", { type: "checkbox" });
  if (schema.enum) {
    const options = schema.enum.map((value) => el("option", { value }, choiceWords(value)));
    return el("select", {}, el("option", { value: "" }), options);
  }
  if (schema.type === "string") return el("input", { autocomplete: "off" });
  const input = el("input", { type: "number", step: "any", autocomplete: "off" });
  input.onkeydown = ({ key }) => {
    // The arrow keys step from the default on show, not from zero.
    if (/^Arrow(Up|Down)$/.test(key) && !input.value) input.value = input.placeholder;
  };
  return input;
}

/** A description without the paper's symbol that it may open with. */
const helpOf = ({ description = "" }) =>
  plain(description.replace(/^\S*[_ησατ]\S*[:,] (.)/, (_, first) => first.toUpperCase()));

/** A blank field means the default, and is left out of a request. */
export function makeField(path, entry, { title = titleOf(path), help, inMinutes, bare } = {}) {
  const schema = { ...entry.anyOf?.[0], ...entry };
  const isLength = unitOf(path) === "m";
  const scale = () => (isLength ? unitM() : inMinutes ? MINUTE_S : 1);
  const control = Object.assign(controlFor(schema), { id: `field-${++serial}` });
  const label = el("label", { htmlFor: control.id });
  const words = help ?? helpOf(schema);
  const note = words && el("small", { id: `${control.id}-help` }, words);
  if (note) control.setAttribute("aria-describedby", note.id);
  // Kept apart from the text, so that a change of unit rounds nothing.
  let [value, preset] = [undefined, entry.default ?? undefined];

  function typed() {
    if (control.type === "checkbox") return control.checked || undefined;
    if (control.value === "") return undefined;
    return control.type === "number" ? Number(control.value) * scale() : control.value;
  }

  function showDefault(next = preset) {
    preset = next ?? undefined;
    if (schema.enum) {
      control.options[0].text = preset ? `${choiceWords(preset)} (default)` : "automatic";
    } else if (control.type === "number" && !bare) {
      control.placeholder = preset === undefined ? "" : shortNumber(preset / scale());
    }
  }

  function show() {
    const unit = isLength ? state.unit : inMinutes ? "min" : unitOf(path);
    label.textContent = unit && !bare ? `${title} (${unit})` : title;
    if (bare) control.placeholder = unit;
    showDefault();
    if (control.type === "checkbox") control.checked = Boolean(value);
    else if (value === undefined || scale() === 1) control.value = value ?? "";
    else control.value = Number((value / scale()).toFixed(2));
  }

  function read() {
    if (!control.validity.badInput) return value;
    const detail = `${label.textContent} is not a number.`; // and must not pass for a blank
    throw new Problem({ detail, field: path });
  }

  function write(next) {
    value = next ?? undefined;
    show();
  }

  control.addEventListener("input", () => (value = typed()));
  control.dataset.field = path;
  show();
  const row = el("div.field", {}, label, control, note);
  const name = path.split(".").at(-1);
  const field = { name, row, control, read, peek: () => value, write, show, showDefault };
  if (isLength) lengths.add(field);
  return field;
}

/** The fields that are filled in, by name. */
export function valuesOf(fields) {
  const pairs = fields.map((field) => [field.name, field.read()]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}

/** A folded field still counts, so its fold says how many are set. */
export function markChanged(fields, badge) {
  const isSet = (field) => field.peek() !== undefined;
  for (const field of fields) field.row.classList.toggle("changed", isSet(field));
  const changed = fields.filter(isSet).length;
  Object.assign(badge, { hidden: !changed, textContent: `${changed} changed` });
}
