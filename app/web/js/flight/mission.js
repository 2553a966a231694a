// Step 5: the route's risks, and beside them the mission files for exactly that route.

import { getJson, withQuery } from "../core/api.js";
import { $, button, el, errorBox, fill, quiet } from "../core/dom.js";
import { state, watch } from "../core/state.js";
import { length } from "../core/words.js";
import { goToStep } from "../frame/steps.js";
import { findLayout } from "../inputs/form.js";
import { profileChart } from "../results/chart.js";
import { downloads } from "../results/files.js";
import { vehicleName } from "./aircraft.js";
import { rememberedNotice } from "./home.js";
import { keepOrder } from "./order.js";
import { risksOf } from "./risks.js";
import { mayFly } from "./route.js";

const FOR_QGC = ["Mission for QGroundControl", "mission.plan"];
const REPLACES_FENCE =
  "Uploading the mission for QGroundControl replaces the vehicle's fence and rally points.";

function missionsFor({ aircraft, firmware }) {
  if (aircraft) return [["Mission for DJI Pilot 2", "mission.kmz"]];
  const forPlanner = ["Mission for Mission Planner", "mission.waypoints"];
  return firmware === "ardupilot" ? [forPlanner, FOR_QGC] : [FOR_QGC];
}

/** The planner times a flight at the default speeds, so the battery is scaled to match. */
async function fitBattery({ query, signal, flight_time_s: ownS, endurance_s: batteryS }, trouble) {
  const { home_lat, home_lon, allow_no_go } = query;
  try {
    const path = withQuery(state.job.links.route, { home_lat, home_lon, allow_no_go });
    const { flight_time_s: defaultS } = await getJson(path, signal);
    const home = { lat: home_lat, lon: home_lon };
    findLayout({ home, endurance_s: (batteryS * defaultS) / ownS });
  } catch (problem) {
    if (!signal.aborted) fill(trouble, errorBox(problem));
  }
}

function batteryRemedy(route) {
  if (route.within_endurance !== false) return null;
  const trouble = el("div");
  const fit = button("Find a layout that fits the battery", () => fitBattery(route, trouble));
  return [el("div.row.wrap", {}, fit), trouble];
}

function flightOf(route) {
  const { query, signal, profile } = route;
  const paths = (files) =>
    files.map(([label, file]) => [label, withQuery(`${state.job.links.self}/${file}`, query)]);
  const missions = missionsFor(query);
  const papers = [
    ["Flight card", "card.html"],
    ["Full briefing", "briefing.html"],
  ];
  const change = button("Change", () => goToStep("takeoff"), { className: "link" });
  return [
    quiet(`For ${vehicleName()}. `, change),
    rememberedNotice(),
    risksOf(route),
    batteryRemedy(route),
    el("div.mission", {}, downloads(paths(missions), signal, keepOrder)),
    missions.includes(FOR_QGC) && quiet(REPLACES_FENCE),
    downloads(paths(papers), signal),
    profileChart({ ...profile, line_m: profile.altitude_amsl_m, from: "Home", to: "Home" }),
    quiet(
      `Home is ${length(route.home.altitude_amsl_m)} above sea level, and the flight climbs `,
      `${length(route.climb_m)} in all. Only the terrain is checked: not trees, cables, wind or airspace.`,
    ),
  ];
}

/** Why there is no route yet. */
function lacking() {
  const { job, home, routeProblem } = state;
  if (!job) return quiet("Find a layout first.");
  if (!mayFly()) return quiet("A NO-GO has no mission unless that is ticked.");
  if (!home) return quiet("Click the map where you take off, or have places suggested.");
  return routeProblem
    ? errorBox(routeProblem)
    : el("p.quiet.pending", {}, "Working out the route…");
}

export function startMission() {
  watch(["job", "home", "consent", "route", "routeProblem", "unit", "step"], () => {
    const { route, step } = state;
    const brief = () => [risksOf(route, true), batteryRemedy(route)];
    fill($("#takeoff-risks"), step === "takeoff" && (route ? brief() : lacking()));
    fill($("#route"), step === "fly" && (route ? flightOf(route) : lacking()));
  });
}
