// Lines and labels on the map. None of them takes a click.

import { el } from "../core/dom.js";
import { state, watch } from "../core/state.js";
import { areaPreview, radiusM } from "../inputs/preview.js";
import { polygonOf } from "./drawing.js";
import { map, toLatLng } from "./view.js";

const MOST_LABELS = 24;
const PX_PER_LABEL = 50;

const styled = (className, more) => ({ className, interactive: false, ...more });
const line = (places, className) => L.polyline(places.map(toLatLng), styled(className));
const dot = (place, className, radius) =>
  L.circleMarker(toLatLng(place), styled(className, { radius }));
const circle = (place, radius, className) =>
  place && radius > 0 && L.circle(toLatLng(place), styled(className, { radius }));

function searchArea() {
  const { center, job } = state;
  const needs = (job?.request ?? areaPreview()?.settled)?.requirements;
  const middle = center ?? job?.result.area.center ?? areaPreview()?.center;
  return [
    circle(center, radiusM(), "search-area"),
    circle(middle, needs?.min_distance_m, "too-close"),
  ];
}

/** A ring's moves would be a tangle that tells nothing: the pilot never chose that ring. */
function planMoves() {
  const { run, job, step } = state;
  const best = run?.job?.best_so_far?.layout.points ?? [];
  const isOwn = step === "layout" && job?.request.layout.points;
  const moves = ((isOwn && job.result.moves) || []).filter(({ before }) => before);
  return [
    ...best.map((point) => dot(point, "candidate", 8)),
    ...moves.map(({ before, after }) => after && line([before, after], "move")),
    ...moves.map(({ before }) => dot(before, "before", 5)),
  ];
}

function inspected() {
  const { samples, pointIndex, sightSp, job } = state;
  if (!samples || pointIndex === null || state.step !== "layout") return [];
  const place = samples.placeOf(pointIndex);
  const sight = sightSp === null ? [] : [[place, job.result.service_points[sightSp]]];
  return [
    ...sight.flatMap((ends) => [line(ends, "casing"), line(ends, "sight")]),
    dot(place, "casing", 7),
    dot(place, "sight", 7),
  ];
}

const metresPerPixel = () =>
  map.distance(map.containerPointToLatLng([0, 0]), map.containerPointToLatLng([1, 0]));

function areaLabels() {
  const { samples, job, areaId } = state;
  if (!samples || !state.paper || state.step !== "layout") return [];
  const widthPx = (samples.width * samples.spacing) / metresPerPixel();
  const room = Math.floor(widthPx / PX_PER_LABEL); // more would hide the map that they label
  const areas = job.result.hazardous_areas.filter(
    ({ id }) => id <= Math.min(room, MOST_LABELS) || id === areaId,
  );
  return areas.map(({ id }) => {
    const html = el("span", {}, `H${id}`);
    const icon = L.divIcon({ html, className: "area-label", iconSize: null });
    const place = samples.placeOf(samples.landmarks[id].top);
    return L.marker(toLatLng(place), { icon, interactive: false, keyboard: false });
  });
}

function route() {
  const waypoints = ["takeoff", "fly"].includes(state.step) && state.route?.waypoints;
  return waypoints ? [line(waypoints, "casing"), line(waypoints, "route")] : [];
}

function located() {
  if (!state.fix || state.step !== "locate") return [];
  const { region, position, spot, body, suspect_ranges: suspects } = state.fix;
  const origins = body.measurements ?? state.job.result.service_points;
  return [
    ...(body.measurements ?? []).map((place) => dot(place, "before", 4)),
    ...suspects.map((number) => position && line([position, origins[number - 1]], "suspect")),
    region && polygonOf(region, "region"),
    spot && dot(spot, "spot", 11),
    position && dot(position, "position", 7),
  ];
}

function draw(keys, shapesOf) {
  const group = L.layerGroup().addTo(map);
  function redraw() {
    group.clearLayers();
    for (const shape of shapesOf()) if (shape) group.addLayer(shape);
  }
  watch(keys, redraw);
  return redraw;
}

export function startShapes() {
  draw(["preview", "center", "polygon", "job"], searchArea);
  draw(["run", "job", "step"], planMoves);
  draw(["samples", "pointIndex", "sightSp", "step"], inspected);
  map.on("zoomend", draw(["samples", "areaId", "paper", "step"], areaLabels));
  draw(["route", "step"], route);
  draw(["fix", "step"], located);
}
