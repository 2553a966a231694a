// The server's messages, put in the pilot's words. One that is not known is reworded, never hidden.

import { spLabel } from "../flight/order.js";
import { choiceWords, titleOf } from "./labels.js";
import { state } from "./state.js";
import { FOOT_M, length, number } from "./words.js";

const SECTION = /^(area|layout|requirements|model|field|search|keep_out)\./;
const NAME = /(?<![\w./-])[a-z][a-z_]*(?:\.(?:[a-z][a-z_]*|\d+))*(?![\w-])(?:=(\w+))?/g;
const [fields, choices] = [new Set(), new Set()];

// With a verdict by the field, these concern only the figures behind the paper's click.
const OF_THE_PAPER = ["linearisation_void", "protection_level_loose", "work_cap_reached"];
// About how the search went, and nothing to weigh before a flight.
const OF_THE_SEARCH = "start_not_assessed";
const WORDINGS = {
  terrain_sigma_assumed: (_, { request, result }) =>
    result?.paper &&
    `The terrain's height error was not given, so ${length(request.field.terrain_sigma_m, 1)} ` +
      "is assumed. Finer terrain, or its true error, can raise the chance.",
  start_off_terrain: () => "Part of the starting layout was off the terrain.",
  no_remedy_found: () => "No simple change makes this a GO. Split the area, or add finer terrain.",
  search_cut_short: () => "The search ran out of time, so a better layout may exist.",
  radius_from_uncertainty: (text) => text.replace(/ area\.radius_m sets another\./, ""),
  place_doubtful: (text) => text.replace("area.center", "their position"),
  no_go: (text) => text.replace(/^Job \S+ is a no-go/, "This layout is a NO-GO"),
  fence_replaced: () =>
    "The mission for QGroundControl holds your keep-out zones as its fence. " +
    "The one for Mission Planner holds no fence.",
  endurance_exceeded: () =>
    "The battery does not last. Take off nearer, fly faster or hover for less time.",
  return_not_checked: (text) =>
    text.replace(/give terrain for it as \w+/, "add terrain that covers it"),
};

/** Only names that the API has are reworded, so that a file called `north_face.tif` is not. */
export function learnNames(part) {
  if (!part || typeof part !== "object") return;
  for (const name of Object.keys(part.properties ?? {})) fields.add(name);
  if (part.in === "query") fields.add(part.name);
  for (const choice of part.enum ?? []) choices.add(choice);
  Object.values(part).forEach(learnNames);
}

function named(whole, value) {
  const path = whole.split("=")[0].replace(/\.\d+/g, "");
  const name = path.split(".").at(-1);
  const isName = path.includes(".") ? SECTION.test(path) : /_|^epsg$/.test(path) || value;
  if (!isName) return whole;
  if (choices.has(path) && !value) return choiceWords(path);
  if (!fields.has(name)) return whole;
  const set = value === "true" ? " (tick it)" : value ? ` as ${choiceWords(value)}` : "";
  return `“${titleOf(path)}”${set}`;
}

function inFlightOrder(name) {
  const k = state.job?.result.service_points.findIndex((sp) => sp.name === name) ?? -1;
  return k < 0 ? name : spLabel(k);
}

/** The metres stay, since they may be what an autopilot is set in. */
function withFeet(whole, metres) {
  const feet = Number(metres.replaceAll(",", "")) / FOOT_M;
  return state.unit === "ft"
    ? `${number(feet, feet < 10 ? 1 : 0)}\u00a0ft (${metres}\u00a0m)`
    : whole;
}

export function plain(message) {
  return message
    .replaceAll("`", "")
    .replace(/ \((\w+_\w+)\)/g, (whole, code) => (choices.has(code) ? "" : whole))
    .replace(NAME, named)
    .replace(/\bservice point/g, "hover point")
    .replace(/\bService point/g, "Hover point")
    .replace(/\b([Aa])n SP\b/g, "$1 hover point")
    .replace(/\bSP(s?)\b/g, "hover point$1")
    .replace(/\bunbounded\b/g, "without bound")
    .replace(/\bSP\d+\b/g, inFlightOrder)
    .replace(/(\d[\d,]*(?:\.\d+)?) m(?![\w/²])/g, withFeet);
}

export function worded({ code, message }) {
  return plain(WORDINGS[code]?.(message, state.job ?? {}) || message);
}

export const isOfThePaper = ({ code }) =>
  code === OF_THE_SEARCH || (Boolean(state.job?.result.paper) && OF_THE_PAPER.includes(code));
