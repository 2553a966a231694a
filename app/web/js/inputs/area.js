// Step 2: where they might be, and where not to fly.

import { $, button, el, errorBox, fill, quiet } from "../core/dom.js";
import { distanceM } from "../core/geo.js";
import { edit, state, update, watch } from "../core/state.js";
import { areaIsOffTerrain, areaPlace, terrainIdFor } from "../core/terrains.js";
import { isEditable } from "../map/drawing.js";
import { showMission } from "../map/view.js";
import { placeField } from "./place.js";
import { areaPreview, radiusM } from "./preview.js";
import { inputsFrom } from "./request.js";
import { setting } from "./settings.js";
import { onTerrain } from "./terrain.js";

let field;
let lastPlace = null;

export const centerSettled = () => field.settled();

/** SPs placed for one search are of no use to another, far away. */
export function pointsFor(place) {
  const { points } = state;
  if (!points || !lastPlace) return points;
  const reachM = Math.max(...points.map((point) => distanceM(lastPlace, point)));
  return distanceM(lastPlace, place) > reachM ? null : points;
}

export function setCenter(center) {
  // The radius may have come from the message, which no longer gives the centre.
  if (state.centerText && radiusM()) setting("area.radius_m").write(radiusM());
  edit({ center, centerText: null, polygon: null, points: pointsFor(center), picking: null });
}

export function setOutline(polygon) {
  const points = pointsFor(areaPlace({ polygon }));
  edit({ polygon, center: null, centerText: null, points, picking: null });
}

function onRead(center, centerText) {
  const apply = state.run ? update : edit; // a run begun since the typing is waiting for this
  const terrain = onTerrain(terrainIdFor(center));
  apply({ center, centerText, points: pointsFor(center), picking: null, ...terrain });
  if (!areaIsOffTerrain()) showMission();
}

function remarks() {
  const { polygon, previewProblem } = state;
  const off = "This is outside the terrain. Check the position, or add terrain that covers it.";
  const editing =
    "Drag a corner to move it, or click it to delete it. Drag the middle of a side to add one.";
  const isWide = areaPreview()?.suggested["requirements.max_error_m"];
  return [
    polygon && quiet(isEditable(polygon) ? editing : "This outline has too many corners to edit."),
    areaIsOffTerrain() && el("p.notice", {}, off),
    previewProblem && !state.problem && errorBox(previewProblem),
    isWide &&
      quiet(
        "A wide area takes two flights: this one narrows it down, and the next pins them down.",
      ),
  ];
}

function zoneRow(zone, k) {
  const remove = () => edit({ keepOut: state.keepOut.filter((other) => other !== zone) });
  const label = { "aria-label": `Remove keep-out zone ${k + 1}` };
  return el("p.row.spread", {}, `Keep-out zone ${k + 1}`, button("Remove", remove, label));
}

export function startArea(_, { example }) {
  const onType = () => edit({ center: null, centerText: null, polygon: null });
  field = placeField($("#place"), $("#understood"), { onType, onRead });
  $("#example").onclick = () => {
    edit(inputsFrom(example));
    showMission();
  };
  watch(["center", "polygon"], () => {
    lastPlace = areaPlace() ?? lastPlace;
    field.show(state.center);
  });
  watch(["center", "polygon", "terrainId", "terrains", "preview", "previewProblem"], () => {
    fill($("#area-remarks"), remarks());
    $("#example").hidden = state.terrainId !== example.terrain_id || Boolean(areaPlace());
  });
  watch(["keepOut"], () => fill($("#keep-out"), state.keepOut.map(zoneRow)));
}
