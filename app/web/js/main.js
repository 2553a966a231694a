// Starts each part of the page.

import { getJson } from "./core/api.js";
import { watchConnection } from "./core/connection.js";
import { $, errorBox } from "./core/dom.js";
import { followAddress } from "./core/jobs.js";
import { learnNames } from "./core/plain.js";
import { state, update } from "./core/state.js";
import { refreshTerrains } from "./core/terrains.js";
import { startAircraft } from "./flight/aircraft.js";
import { startHome } from "./flight/home.js";
import { startMission } from "./flight/mission.js";
import { startRoute } from "./flight/route.js";
import { startSites } from "./flight/sites.js";
import { startBanner } from "./frame/banner.js";
import { startHistory } from "./frame/history.js";
import { startPreferences } from "./frame/preferences.js";
import { startSteps } from "./frame/steps.js";
import { startArea } from "./inputs/area.js";
import { startForm } from "./inputs/form.js";
import { startImports } from "./inputs/imports.js";
import { startLayout } from "./inputs/layout.js";
import { startPreview } from "./inputs/preview.js";
import { startSettings } from "./inputs/settings.js";
import { startTerrain } from "./inputs/terrain.js";
import { startFix } from "./locate/fix.js";
import { startRanges } from "./locate/ranges.js";
import { startClicks } from "./map/clicks.js";
import { startDrawing } from "./map/drawing.js";
import { startGround } from "./map/ground.js";
import { startHeat } from "./map/heat.js";
import { startLegend } from "./map/legend.js";
import { startMarkers } from "./map/markers.js";
import { startReadout } from "./map/readout.js";
import { startShapes } from "./map/shapes.js";
import { startView } from "./map/view.js";
import { startAreas } from "./results/areas.js";
import { startFiles } from "./results/files.js";
import { startPaper } from "./results/paper.js";
import { startPoint } from "./results/point.js";
import { startSummary } from "./results/summary.js";

// Fields come before what reads them, and the steps before what scrolls within one.
const PARTS = [
  startPreferences,
  startSettings,
  startAircraft,
  startSteps,
  startTerrain,
  startArea,
  startImports,
  startLayout,
  startPreview,
  startForm,
  startHome,
  startRoute,
  startRanges,
  startBanner,
  startView,
  startGround,
  startHeat,
  startShapes,
  startDrawing,
  startMarkers,
  startLegend,
  startClicks,
  startReadout,
  startSummary,
  startPaper,
  startAreas,
  startPoint,
  startMission,
  startSites,
  startFiles,
  startFix,
  startHistory,
];

watchConnection();
try {
  const [contract, setup] = await Promise.all([getJson("/openapi.json"), getJson("/v1/page")]);
  learnNames(contract);
  for (const start of PARTS) start(contract, setup);
  await refreshTerrains();
  if (state.terrainId) update({ step: "where" });
  followAddress();
} catch (error) {
  $("#status").replaceChildren(errorBox(error));
}
$("main").inert = false;
