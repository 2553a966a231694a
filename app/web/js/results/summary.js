// The verdict in a pilot's terms: its reasons, its warnings and what the flight can achieve.

import { $, el, fill, notices, quiet, table } from "../core/dom.js";
import { isOfThePaper, worded } from "../core/plain.js";
import { state, watch } from "../core/state.js";
import { bound, chance, length, limit, moment, number, shortId } from "../core/words.js";
import { changesOf, remediesOf } from "./plan.js";

let usualCeilingM;

export const overCeiling = (heightM) =>
  heightM > usualCeilingM + 0.5 &&
  `That is over the ${length(usualCeilingM)} that most countries allow: check that you are exempt.`;

/** The server warns only of the job's own ceiling, which a remedy may have raised. */
export function ceilingWarning({ result }) {
  const topM = Math.max(...result.service_points.map((sp) => sp.height_above_ground_m));
  const isSaid = result.warnings.some(({ code }) => code === "service_point_too_high");
  const words = !isSaid && overCeiling(topM);
  const message = `The drone hovers up to ${length(topM)} above the ground. ${words}`;
  return words ? [{ code: "over_usual_ceiling", message }] : [];
}

export const pilotWarnings = (job) => [
  ...ceilingWarning(job),
  ...job.result.warnings.filter((warning) => !isOfThePaper(warning)),
];

export const reasonList = (reasons) =>
  reasons.length > 0 &&
  el("ul.reasons", {}, ...reasons.map((reason) => el("li.error", {}, worded(reason))));

function figuresOf({ request: { requirements: needs }, result }) {
  const { field, service_points: sps } = result;
  const heights = sps.map((sp) => sp.height_above_ground_m);
  const span = new Set([Math.min(...heights), Math.max(...heights)].map((each) => length(each)));
  const forecast = field && [
    [`Chance to locate within ${limit(needs.max_error_m)}`, chance(field.success_probability)],
    ["Chance needed", `${number(100 * needs.min_success_probability, 2)}%`],
    [
      "Half of flights locate within",
      field.median_bound_m === null ? "no useful distance" : bound(field.median_bound_m, 0),
    ],
  ];
  const rows = [
    ...(forecast ?? []),
    ["Hover points", `${sps.length}`],
    ["Above the ground", [...span].join(" to ")],
  ];
  return table(
    null,
    rows.map(([label, value]) => [label, el("b", {}, value)]),
  );
}

function scopeOf({ request, result: { field } }) {
  const limitM = request.requirements.max_error_m;
  return quiet(
    field &&
      `The chance is an average over the area, good to about ` +
        `±${Math.ceil(100 * field.success_uncertainty)}%. Real ground may differ by more. `,
    `The limit holds east–west and north–south, so ${limit(limitM)} allows `,
    `${length(limitM * Math.SQRT2, limitM < 10 ? 1 : 0)} diagonally.`,
  );
}

function summaryOf(job) {
  const { reasons, terrain } = job.result;
  const stamp = [job.name, terrain.name, moment(job.finished_at), shortId(job.id)];
  return [
    reasonList(reasons),
    job.kind === "plan" && remediesOf(job.result),
    figuresOf(job),
    notices(pilotWarnings(job)),
    scopeOf(job),
    job.kind === "plan" && changesOf(job),
    quiet("Click the coloured map to see a place's sight lines."),
    quiet(stamp.filter(Boolean).join(" · ")),
  ];
}

const WITHOUT_JOB =
  "The drone hovers at points all round the area, and measures its distance to their phone from " +
  "each. Find a layout places those points so that the terrain hides as little as it can.";

export function startSummary({ components: { schemas } }) {
  usualCeilingM = schemas.Requirements.properties.max_height_m.default;
  watch(["job", "unit", "order", "step"], () =>
    fill($("#summary"), state.job ? summaryOf(state.job) : el("p", {}, WITHOUT_JOB)),
  );
}
