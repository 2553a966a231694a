// Suggested places to take off from.

import { getJson, withQuery } from "../core/api.js";
import { all, button, el, errorBox, fill, notices, quiet } from "../core/dom.js";
import { latestOnly, state, update, watch } from "../core/state.js";
import { length, minutes, percent } from "../core/words.js";
import { returnWords } from "./risks.js";
import { flightQuery, mayFly } from "./route.js";

const POINTS = "north north-east east south-east south south-west west north-west".split(" ");
const COUNT = 3;
const nextSignal = latestOnly();

export const siteLetter = ({ rank }) => String.fromCharCode(64 + rank);

export function takeSite({ lat, lon }) {
  update({ home: { lat, lon }, sites: null });
}

async function suggest() {
  const [{ job, home }, signal] = [state, nextSignal()];
  update({ sites: { isPending: true } });
  try {
    const { home_altitude_amsl_m: _, ...options } = flightQuery();
    const near = home && { near_lat: home.lat, near_lon: home.lon };
    const path = withQuery(`${job.links.self}/launch-sites`, { ...options, ...near, count: COUNT });
    const found = await getJson(path, signal);
    update({ sites: { ...found, from: home ? "home" : "the centre" } });
  } catch (problem) {
    if (!signal.aborted) update({ sites: { problem } });
  }
}

function rowOf(site) {
  const way = POINTS[Math.round(site.bearing_deg / 45) % POINTS.length];
  const where = `${siteLetter(site)}: ${length(site.distance_m)} ${way} of ${state.sites.from}`;
  const figures =
    `${percent(site.share_in_sight, 0)} in sight, ${minutes(site.flight_time_s)}` +
    `${site.within_endurance === false ? " (over the battery)" : ""}, ` +
    `return height ${returnWords(site.safe_return_height_m)}`;
  return el(
    "div.site",
    {},
    el("p", {}, el("b", {}, where), el("br"), el("small", {}, figures)),
    button(`Use ${siteLetter(site)}`, () => takeSite(site)),
  );
}

function content() {
  const { sites, home } = state;
  if (!mayFly()) return null;
  if (sites?.isPending) return quiet("Looking for gentle ground with a view of the route…");
  if (sites?.sites) return [sites.sites.map(rowOf), notices(sites.warnings)];
  const label = home ? "Suggest better places near home" : "Suggest take-off places";
  return [sites?.problem && errorBox(sites.problem), button(label, suggest)];
}

export function startSites() {
  watch(["job", "home", "consent", "flightRevision"], () => {
    nextSignal();
    update({ sites: null });
  });
  watch(["job", "home", "consent", "sites", "unit", "step"], () => {
    for (const root of all(".sites")) {
      fill(root, !root.closest("section").hidden && content());
      if (state.sites?.sites) root.scrollIntoView({ block: "nearest" });
    }
  });
}
