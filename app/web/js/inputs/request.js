// From the inputs to a request, and back from a job to the inputs.

import { Problem, ask, getJson, withQuery } from "../core/api.js";
import { $ } from "../core/dom.js";
import { state, update } from "../core/state.js";
import { areaPlace } from "../core/terrains.js";
import { valuesOf } from "./field.js";
import { fieldsIn, setting, writeSettings } from "./settings.js";

const section = (name) => valuesOf(fieldsIn(name));

/** Only what the pilot has set. A message goes as it came, so that its uncertainty counts. */
export function typedRequest(center = state.centerText ?? state.center) {
  const { polygon, points } = state;
  return {
    terrain_id: state.terrainId,
    name: $("#name").value.trim() || undefined,
    area: { ...section("area"), ...(polygon ? { polygon, radius_m: undefined } : { center }) },
    layout: points
      ? { points: points.map(({ movedFrom, ...point }) => point) }
      : { ring: section("layout.ring") },
    keep_out: state.keepOut,
    requirements: section("requirements"),
    model: section("model"),
    field: section("field"),
    search: section("search"),
  };
}

export async function buildRequest(kind, search, signal) {
  if (!state.terrainId) throw new Problem({ detail: "Add a terrain first.", field: "terrain_id" });
  if (!areaPlace()) {
    const detail = "Say where they might be first: paste their position, or pick it on the map.";
    throw new Problem({ detail, field: "area.center" });
  }
  if (state.points?.some((point) => point.movedFrom)) {
    const points = await Promise.all(state.points.map((point) => keepHeight(point, signal)));
    signal.throwIfAborted();
    update({ points });
  }
  const request = typedRequest();
  const { suggested } = await ask("/v1/previews", request, signal);
  for (const [path, value] of Object.entries(suggested)) {
    const keys = path.split(".");
    keys.slice(0, -1).reduce((part, key) => part[key], request)[keys.at(-1)] = value;
  }
  return { ...request, search: kind === "plan" ? { ...request.search, ...search } : undefined };
}

/** An SP moved before any result gave its height: find that from the ground that it left. */
async function keepHeight({ movedFrom, ...point }, signal) {
  if (!movedFrom || point.altitude_reference === "ground") return point;
  async function groundM(place) {
    const path = withQuery(`/v1/terrains/${state.terrainId}/elevation`, place);
    const { elevation_m } = await getJson(path, signal);
    if (elevation_m === null) throw new Error("void");
    return elevation_m;
  }
  try {
    const center = state.center ?? state.preview.center;
    const datumM = point.altitude_reference === "amsl" ? 0 : await groundM(center);
    const altitude_m = datumM + point.altitude_m - (await groundM(movedFrom));
    return { ...point, altitude_m, altitude_reference: "ground" };
  } catch {
    return point; // it had no ground under it, so there is no height to keep
  }
}

/** A name that the server gave is dropped, so that none repeats when points come and go. */
export const ownName = (name) => (/^SP\d+$/.test(name) ? undefined : name);

/** A result's SPs as explicit points that follow the ground when moved. */
export function pointsOf(servicePoints) {
  return servicePoints.map(({ name, lat, lon, locked, height_above_ground_m: altitude_m }) => ({
    name: ownName(name),
    lat,
    lon,
    locked,
    altitude_m,
    altitude_reference: "ground",
  }));
}

/** Fills the fields from a request, and returns the matching changes of state. */
export function inputsFrom(request) {
  writeSettings(request);
  $("#name").value = request.name ?? "";
  const zones = [...(request.keep_out ?? []), ...(request.search?.keep_out ?? [])];
  return {
    terrainId: request.terrain_id,
    center: request.area.center ?? null,
    centerText: null,
    polygon: request.area.polygon ?? null,
    points: request.layout?.points?.map((each) => ({ ...each, name: ownName(each.name) })) ?? null,
    keepOut: zones,
  };
}

/** The same for a job. What the server derived is left blank, so that it follows later edits. */
export async function inputsOf({ request }, signal) {
  const preview = await ask("/v1/previews", request, signal).catch(() => null);
  signal.throwIfAborted();
  return { ...inputsFrom(preview?.least ?? request), preview, revision: state.revision + 1 };
}

/** Writes a remedy's changes into the fields, and returns the changes of state. */
export function inputsAfter({ changes, layout }) {
  // The limit that suits a smaller area may be tighter than the one that the remedy was run with.
  if (changes.area) {
    setting("requirements.max_error_m").write(state.job.request.requirements.max_error_m);
  }
  for (const [part, values] of Object.entries(changes)) {
    for (const [name, value] of Object.entries(values)) setting(`${part}.${name}`)?.write(value);
  }
  const center = changes.area?.center;
  return { points: layout.points, ...(center && { center, centerText: null, polygon: null }) };
}
