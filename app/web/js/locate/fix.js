// Where the person is: coordinates to copy, files to send on, and the next flight.

import { getJson, withQuery } from "../core/api.js";
import { $, button, el, errorBox, fill, folded, notices, quiet, table } from "../core/dom.js";
import { distanceM } from "../core/geo.js";
import { isOfThePaper, worded } from "../core/plain.js";
import { edit, state, watch } from "../core/state.js";
import { areaWords, bound, count, length, listed, number } from "../core/words.js";
import { spLabel } from "../flight/order.js";
import { findLayout } from "../inputs/form.js";
import { clearSettings } from "../inputs/settings.js";
import { downloads } from "../results/files.js";

const FILES = { geojson: "CalTopo (GeoJSON)", kml: "Google Earth (KML)", cot: "TAK (CoT)" };
// They were chosen for the area before, and the server suggests new ones for the region.
const OF_THE_OLD_AREA = [
  "area.radius_m",
  "area.spacing_m",
  "layout.ring.radius_m",
  "search.max_distance_m",
  "requirements.min_distance_m",
  "requirements.hazard_threshold_m",
];
const COPIED_MS = 2000;

function planNextFlight({ region, status, isSimulated }) {
  clearSettings(...OF_THE_OLD_AREA);
  if (status === "ok") clearSettings("requirements.max_error_m"); // that one has been met
  const name = $("#name").value.replace(/^SIMULATED ?/, "");
  $("#name").value = (isSimulated ? `SIMULATED ${name}` : name).trim().slice(0, 200);
  edit({ polygon: region, center: null, centerText: null, points: null });
  findLayout();
}

/** Over plain HTTP, as on a team's own network, browsers offer no clipboard interface. */
async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const [holder, focused] = [el("textarea", { value: text }), document.activeElement];
  focused.after(holder);
  holder.select();
  const isDone = document.execCommand("copy");
  holder.remove();
  focused.focus();
  if (!isDone) throw new Error("refused");
}

function copyButton(label, text, name = label) {
  async function onclick({ currentTarget: pressed }) {
    pressed.ariaLabel = null; // so that its name is its answer
    pressed.textContent = await copy(text).then(
      () => "Copied",
      () => "Not copied",
    );
    setTimeout(() => Object.assign(pressed, { textContent: label, ariaLabel: name }), COPIED_MS);
  }
  return button(label, onclick, { "aria-label": name });
}

function messageOf(fix, notations) {
  const doubt = fix.status === "ok" ? "Located" : "NOT CONFIRMED: best guess";
  const reach =
    fix.field_bound_m === null
      ? "The error has no bound."
      : `Within ${bound(fix.field_bound_m, 0)} east-west and north-south.`;
  const mark = fix.isSimulated ? "SIMULATED, for practice. " : "";
  const words = `${mark}${doubt} at ${notations.Degrees} (MGRS ${notations.MGRS}). ${reach}`;
  return [words, ...ownWarnings(fix).map(worded)].join(" ").replaceAll("\u00a0", " ");
}

function coordinatesOf(fix) {
  const [box, { lat, lon }] = [el("div.notations"), fix.position];
  function show(notations) {
    const mark = fix.isSimulated ? "SIMULATED " : "";
    const row = ([name, text]) => [name, text, copyButton("Copy", mark + text, `Copy ${name}`)];
    const text = messageOf(fix, notations);
    const share =
      navigator.share && button("Share", () => navigator.share({ text }).catch(() => {}));
    fill(
      box,
      table(null, Object.entries(notations).map(row)),
      el("div.row.wrap", {}, copyButton("Copy a message for the team", text), share),
    );
  }
  getJson(withQuery("/v1/page/notations", { lat, lon }), fix.signal).then(
    show,
    (problem) => fix.signal.aborted || fill(box, errorBox(problem)),
  );
  return box;
}

function suspectsOf({ suspect_ranges: numbers, residuals_m: residuals, body }) {
  function words(number) {
    const [name, offM] = [
      body.measurements ? `range ${number}` : spLabel(number - 1),
      residuals[number - 1],
    ];
    return offM === null
      ? name
      : `${name} is ${length(Math.abs(offM))} too ${offM > 0 ? "long" : "short"}`;
  }
  const said = `Suspect, and allowed for: ${listed(numbers.map(words))}.`;
  return numbers.length > 0 && el("p.notice", { id: "suspects" }, said);
}

const isOfTheJob = ({ code }) => state.job.result.warnings.some((each) => each.code === code);
const ownWarnings = (fix) => fix.warnings.filter((warning) => !isOfTheJob(warning));

function regionWords({ region_area_m2: areaM2, field, position, range_count: ranges }) {
  return quiet(
    `From ${count(ranges, "range")}. The pink region, ${areaWords(areaM2)}, is drawn to miss the `,
    `person no more than once in ${number(1 / field.miss_probability)} flights. `,
    position && `The dot is ${length(position.altitude_amsl_m)} above sea level. `,
    "Distances hold east–west and north–south.",
  );
}

function practiceWords({ spot, position }) {
  const off =
    position && ` The dot is ${length(distanceM(spot, position))} from the spot you chose.`;
  return el("p.notice", {}, el("b", {}, "SIMULATED. "), "Nobody is here.", off);
}

function resultOf(fix) {
  const { region, position, reason, isSimulated, body, signal } = fix;
  const folder = state.job.links.self + (isSimulated ? "/practice" : "");
  const files = Object.entries(FILES).map(([end, label]) => [label, `${folder}/fix.${end}`, body]);
  const ofPlan = fix.warnings.filter((warning) => isOfTheJob(warning) && !isOfThePaper(warning));
  const again = button("Plan the next flight on this region", () => planNextFlight(fix), {
    className: fix.status === "ok" ? "" : "primary",
  });
  return [
    isSimulated && practiceWords(fix),
    reason && el(region ? "p.notice" : "p.error", {}, worded(reason)),
    notices(ownWarnings(fix)),
    position && coordinatesOf(fix),
    suspectsOf(fix),
    region && [el("div.row.wrap", {}, again), regionWords(fix)],
    (region || position) && [el("h3", {}, "Send it to the team's map"), downloads(files, signal)],
    ofPlan.length > 0 &&
      folded(`${count(ofPlan.length, "warning")} of the layout`, notices(ofPlan)),
  ];
}

export function startFix() {
  watch(["fix", "job", "unit", "step"], () => {
    const { fix, job, step } = state;
    const lacking = !job && quiet("Find a layout first, or open the flight under Earlier.");
    fill($("#fix"), step === "locate" && (fix ? resultOf(fix) : lacking));
  });
}
