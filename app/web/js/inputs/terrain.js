// Step 1: choosing or adding a terrain.

import { $, el, fill, notices, quiet } from "../core/dom.js";
import { edit, state, watch } from "../core/state.js";
import { areaIsOffTerrain, areaPlace, currentTerrain } from "../core/terrains.js";
import { length, number } from "../core/words.js";
import { showTerrain } from "../map/view.js";
import { FileBox, acceptDrops } from "./filebox.js";
import { clearSettings } from "./settings.js";

/** The changes of state for a move to a terrain. A height error belongs to the one before. */
export function onTerrain(terrainId) {
  const isChange = state.terrainId && terrainId !== state.terrainId;
  if (isChange) clearSettings("model.terrain_sigma_m", "field.terrain_sigma_m");
  return { terrainId };
}

function choose(terrainId, terrains = state.terrains) {
  edit({ terrains, ...onTerrain(terrainId) });
  if (!areaPlace() || areaIsOffTerrain()) showTerrain();
}

function factsOf(terrain) {
  const { min_elevation_m: low, max_elevation_m: high, void_share: voids } = terrain;
  return [
    el(
      "p",
      {},
      "Heights ",
      el("b", {}, `${length(low)} to ${length(high)}`),
      `, cells of ${length(terrain.cell_size_m, 1)}`,
      terrain.sigma_m && `, height error ${length(terrain.sigma_m, 1)}`,
      voids > 0 && `, ${number(Math.max(100 * voids, 0.1), 1)}% without data`,
    ),
    quiet("Check them against a map: a file in feet reads 3.3 times too high."),
    notices(terrain.warnings),
  ];
}

function render() {
  const terrain = currentTerrain();
  const isDeleted = state.terrainId && !terrain;
  const option = ({ id, name }) => el("option", { value: id }, name);
  const lost = isDeleted && option({ id: state.terrainId, name: "A deleted terrain" });
  fill($("#terrain"), lost, state.terrains?.map(option));
  Object.assign($("#terrain"), { value: state.terrainId ?? "", hidden: !state.terrainId });
  const advice = "This job's terrain has been deleted. To plan again, add it or choose another.";
  fill($("#terrain-facts"), terrain && factsOf(terrain), isDeleted && el("p.notice", {}, advice));
}

export function startTerrain(contract) {
  const box = new FileBox($("#terrain-files"), {
    path: "/v1/terrains",
    part: "files",
    schema: contract.components.schemas.TerrainForm,
    label: "Pick or drop terrain files",
    optionsTitle: "Terrain file options",
    step: "terrain",
    shown: { sigma_m: "Of the files that you add. Left blank, a cautious one is assumed." },
    onDone: (added) =>
      choose(added.id, [added, ...state.terrains.filter(({ id }) => id !== added.id)]),
  });
  acceptDrops(box, () => true);
  $("#terrain").onchange = ({ target }) => choose(target.value);
  watch(["terrains", "terrainId", "unit"], render);
}
