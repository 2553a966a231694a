// Step 3: the service points (SPs), as a ring or each in its own place.

import { $, button, el, fill, quiet, table } from "../core/dom.js";
import { choiceWords } from "../core/labels.js";
import { edit, state, update, watch } from "../core/state.js";
import { unitM } from "../core/words.js";
import { inOrder, spLabel, spTitle } from "../flight/order.js";
import { predict } from "./form.js";
import { areaPreview } from "./preview.js";
import { ownName, pointsOf } from "./request.js";

let allowed; // how many SPs a layout may have, and a new one's height
let isOwnChange = false;

/** The SPs to draw and to move. */
export function servicePoints() {
  if (state.job) {
    const points = pointsOf(state.job.result.service_points);
    return points.map((point, k) => ({ ...point, locked: state.points?.[k]?.locked ?? false }));
  }
  const ring = () => areaPreview()?.points.map((each) => ({ ...each, name: ownName(each.name) }));
  return state.points ?? ring() ?? [];
}

/** It keeps its height above the ground, unless `to` gives another. */
export function moveServicePoint(k, to) {
  const points = [...servicePoints()];
  const { lat, lon, altitude_reference, movedFrom = { lat, lon } } = points[k];
  points[k] = { ...points[k], ...to, ...(altitude_reference !== "ground" && { movedFrom }) };
  edit({ points });
}

export function addServicePoint(place) {
  const point = { ...place, altitude_m: allowed.heightM, altitude_reference: "ground" };
  edit({ points: [...servicePoints(), point], picking: null });
  predict();
}

export function deleteServicePoint(k) {
  if (servicePoints().length <= allowed.fewest) return;
  edit({ points: servicePoints().toSpliced(k, 1) });
  predict();
}

function change(k, values, apply) {
  const points = state.points ?? servicePoints();
  isOwnChange = true; // rebuilding the table would take the focus from the field
  apply({ points: points.with(k, { ...points[k], ...values }) });
  isOwnChange = false;
}

function rowOf(point, k, total) {
  const height = el("input", {
    type: "number",
    step: "any",
    value: Number.isFinite(point.altitude_m) ? Number((point.altitude_m / unitM()).toFixed(1)) : "",
    "aria-label": `Height of ${spLabel(k)}`,
    "data-field": `layout.points.${k}.altitude_m`,
    oninput: () => change(k, { altitude_m: height.valueAsNumber * unitM() }, edit),
  });
  const lock = el("input", {
    type: "checkbox",
    checked: Boolean(point.locked),
    "aria-label": `Lock ${spLabel(k)}`,
    // Only the planner heeds a lock, so a verdict stands.
    onchange: () => change(k, { locked: lock.checked }, state.run ? edit : update),
  });
  const remove = button("Delete", () => deleteServicePoint(k), {
    disabled: total <= allowed.fewest,
    "aria-label": `Delete ${spLabel(k)}`,
  });
  const above = point.altitude_reference !== "ground" && choiceWords(point.altitude_reference);
  return [spTitle(k), [height, above && quiet(`above ${above}`)], lock, remove];
}

function render() {
  const total = servicePoints().length;
  $("[data-picks=sp]").disabled = !total || total >= allowed.most;
  $("#to-ring").hidden = !state.points;
  if (isOwnChange) return;
  const points = state.points ?? [];
  const rows = state.points ? inOrder(points).map((k) => rowOf(points[k], k, total)) : [];
  fill(
    $("#placed"),
    rows.length > 0 && [
      table(["", `Height (${state.unit})`, "Lock", ""], rows),
      quiet("Heights are above the ground. Find a layout leaves a locked point where it is."),
    ],
  );
}

export function startLayout({ components: { schemas } }) {
  const { minimum: fewest, maximum: most } = schemas.Ring.properties.count;
  allowed = { fewest, most, heightM: schemas.LayoutPoint.properties.altitude_m.default };
  $("#to-ring").onclick = () => edit({ points: null });
  watch(["points", "order", "unit", "step"], render);
  watch(["preview"], () => state.points || render());
}
