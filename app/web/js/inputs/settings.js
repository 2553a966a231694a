// The request's plain fields, by their dotted paths. The API gives their help and defaults.

import { $, el, folded } from "../core/dom.js";
import { edit, state, watch } from "../core/state.js";
import { makeField, markChanged } from "./field.js";

const SECTIONS = [
  ["requirements", "Requirements", "What a GO needs"],
  ["area", "Area", "The map"],
  ["layout.ring", "Ring", "The ring"],
  ["search", "Search", "Finding a layout"],
  ["field", "FieldAssumptions", "The phone, the drone and the ground"],
  ["model", "RadioModel", "The radio"],
];
const SET_ELSEWHERE = /^area\.(center|polygon)$|^search\.(keep_out|home|endurance_s)$/;
// These sit in the steps, and the rest in the folded panel.
const IN_STEPS = {
  "area.radius_m": "#area-fields",
  "requirements.max_error_m": "#area-fields",
  "layout.ring.count": "#ring-fields",
  "layout.ring.altitude_m": "#ring-fields",
  "layout.ring.altitude_reference": "#ring-fields",
};
const HELP = {
  "area.spacing_m": "The distance between the places that are assessed.",
  "requirements.judge_by": "What decides between GO and NO-GO.",
  "requirements.min_success_probability": "From 0 to 1: 0.9 is 90%.",
  "requirements.max_height_m": "Above the ground. No layout is sought higher.",
};
const fields = new Map();

export const setting = (path) => fields.get(path);

export const valueAt = (request, path) => path.split(".").reduce((at, key) => at?.[key], request);

export function fieldsIn(section) {
  return [...fields].filter(([path]) => path.startsWith(`${section}.`)).map(([, field]) => field);
}

export function writeSettings(request) {
  for (const [path, field] of fields) field.write(valueAt(request, path));
}

export function clearSettings(...paths) {
  for (const path of paths) setting(path).write(undefined);
}

function addField(path, entry, group) {
  const field = makeField(path, entry, { help: IN_STEPS[path] ? "" : HELP[path] });
  field.control.addEventListener("input", () => edit());
  fields.set(path, field);
  (IN_STEPS[path] ? $(IN_STEPS[path]) : group).append(field.row);
}

const foldedFields = () => [...fields].filter(([path]) => !IN_STEPS[path]).map(([, each]) => each);

/** A blank field shows the value that it comes to. */
function showDefaults() {
  for (const [path, field] of state.preview ? fields : []) {
    if (field.peek() === undefined) field.showDefault(valueAt(state.preview.settled, path));
  }
}

function hideUnused() {
  for (const { control } of fieldsIn("layout.ring")) control.disabled = Boolean(state.points);
  $("#ring-fields").hidden = Boolean(state.points);
  setting("area.radius_m").row.hidden = Boolean(state.polygon);
}

export function startSettings({ components: { schemas } }) {
  const groups = SECTIONS.map(([, , title]) => folded(title));
  $("#settings-fields").append(...groups);
  const entries = SECTIONS.flatMap(([section, schema], k) =>
    Object.entries(schemas[schema].properties).map(([name, entry]) => [
      `${section}.${name}`,
      entry,
      groups[k],
    ]),
  );
  for (const each of entries) if (!SET_ELSEWHERE.test(each[0])) addField(...each);
  $("#area-fields").prepend(setting("area.radius_m").row);
  $("#reset-settings").onclick = () => {
    for (const field of foldedFields()) field.write(undefined);
    edit();
  };
  watch(["revision", "terrainId"], () => {
    markChanged(foldedFields(), $("#changed"));
    for (const group of groups) group.open ||= Boolean($(".changed", group));
  });
  watch(["preview"], showDefaults);
  watch(["points", "polygon"], hideUnused);
}
