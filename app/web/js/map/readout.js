// The position and the ground's height under the pointer.

import { getJson, withQuery } from "../core/api.js";
import { pause } from "../core/connection.js";
import { $ } from "../core/dom.js";
import { holds } from "../core/geo.js";
import { latestOnly } from "../core/state.js";
import { currentTerrain } from "../core/terrains.js";
import { compass, length } from "../core/words.js";
import { map, toPlace } from "./view.js";

const REST_MS = 120; // the height is asked for once the pointer has rested
const nextSignal = latestOnly();

async function heightWords(place, signal) {
  const terrain = currentTerrain();
  if (!terrain || !holds(terrain.bounds, place)) return "no terrain";
  await pause(REST_MS);
  const path = withQuery(`/v1/terrains/${terrain.id}/elevation`, place);
  const found = await getJson(path, signal).catch(() => null);
  return Number.isFinite(found?.elevation_m) ? length(found.elevation_m) : "no terrain";
}

async function show(latlng) {
  const [place, signal, box] = [toPlace(latlng), nextSignal(), $("#readout")];
  Object.assign(box, { hidden: false, textContent: `${compass(place)} · …` });
  const height = await heightWords(place, signal);
  if (!signal.aborted) box.textContent = `${compass(place)} · ${height}`;
}

export function startReadout() {
  map.on("mousemove click", ({ latlng }) => show(latlng));
  map.on("moveend", () => $("#map").matches(".by-keys:focus") && show(map.getCenter()));
  map.on("mouseout", () => ($("#readout").hidden = true));
}
