// Fetches the route from home, and asks for consent to fly a no-go.

import { getJson, withQuery } from "../core/api.js";
import { pause } from "../core/connection.js";
import { all, el, fill } from "../core/dom.js";
import { latestOnly, state, update, watch } from "../core/state.js";
import { flightOptions } from "./aircraft.js";

const TYPING_PAUSE_MS = 250;
const nextSignal = latestOnly();

export const mayFly = () => Boolean(state.job && (state.job.verdict === "go" || state.consent));

export const flightQuery = () => ({ ...flightOptions(), allow_no_go: state.consent });

/** A route carries its query and its signal, so that its files are of exactly that route. */
async function loadRoute() {
  const [{ job, home }, signal] = [state, nextSignal()];
  update({ route: null, routeProblem: null, ...(!(home && mayFly()) && { order: null }) });
  if (!home || !mayFly()) return;
  try {
    await pause(TYPING_PAUSE_MS);
    signal.throwIfAborted();
    const query = { home_lat: home.lat, home_lon: home.lon, ...flightQuery() };
    const route = await getJson(withQuery(job.links.route, query), signal);
    const order = route.waypoints.filter(({ sp }) => sp).map(({ sp }) => sp - 1);
    const isSame = `${order}` === `${state.order}`;
    update({ route: { ...route, query, signal }, ...(!isSame && { order }) });
  } catch (routeProblem) {
    if (!signal.aborted) update({ routeProblem, order: null });
  }
}

function consentBox() {
  const onchange = ({ target }) => update({ consent: target.checked });
  const box = el("input", { type: "checkbox", onchange });
  return el("label.error.check", {}, box, "Make a mission although this is a NO-GO");
}

export function startRoute() {
  watch(["job"], () => {
    for (const root of all(".consent")) fill(root, state.job?.verdict === "no_go" && consentBox());
  });
  watch(["consent"], () => all(".consent input").forEach((box) => (box.checked = state.consent)));
  watch(["job", "home", "consent", "flightRevision"], loadRoute);
}
