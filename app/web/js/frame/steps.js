// The six steps, one on show at a time, and the button that leads on from each.

import { $, button, fill, primary } from "../core/dom.js";
import { state, update, watch } from "../core/state.js";
import { areaPlace } from "../core/terrains.js";
import { findLayout, predict } from "../inputs/form.js";
import { locate } from "../locate/ranges.js";
import { finishDrawing, isDrawing } from "../map/drawing.js";
import { keepSearching, wasCutShort } from "../results/plan.js";

const STEPS = {
  terrain: ["Terrain", () => state.terrainId],
  where: ["Where", areaPlace],
  layout: ["Layout", () => state.job?.verdict === "go"],
  takeoff: ["Take-off", () => state.route],
  fly: ["Fly", () => state.fix && !state.fix.isSimulated],
  locate: ["Locate", () => state.fix?.status === "ok" && !state.fix.isSimulated],
};

export function goToStep(step) {
  update({ step, picking: null });
  $(`#${step}-title`).focus({ preventScroll: true });
  // On a phone these are under the map, and they are what the step is for.
  if (step === "fly" || (step === "locate" && !state.fix)) $("#steps").scrollIntoView();
}

const next = (label, step) => [label, () => goToStep(step)];
const FIND = ["Find a layout", () => findLayout()];
// It leads past the risks to the download, which may be out of sight under them.
const MISSION = ["To the mission", () => $(".mission button").focus()];
const REMEDIES = ["What would help", () => $(".remedy button").focus()];

function layoutActions({ job, run }) {
  if (run) return [];
  if (!job) return [["Check these points", predict], FIND];
  const more = wasCutShort(job) ? ["Keep searching", keepSearching] : FIND;
  if (job.verdict !== "go") return job.result.remedies?.length ? [more, REMEDIES] : [more];
  return [
    ...(job.kind === "plan" && more === FIND ? [] : [more]),
    next("Next: take-off", "takeoff"),
  ];
}

/** Pairs of label and action. The last is the main one. */
function actions() {
  const { step, job } = state;
  if (isDrawing()) return [["Finish drawing", finishDrawing]];
  if (step === "terrain") return [next("Next: where they are", "where")];
  if (step === "layout") return layoutActions(state);
  if (!job) return state.run ? [] : [FIND];
  if (step === "where") return [next("Next: the layout", "layout")];
  if (step === "takeoff") return [next("Next: fly", "fly")];
  if (step === "locate") return [["Locate", locate]];
  const isUntaken = state.route && state.taken !== state.route;
  return [next("Next: locate", "locate"), ...(isUntaken ? [MISSION] : [])];
}

let shownLabels;

/** Buttons are kept while they are the same, so that a press that is under way is not lost. */
function renderActions() {
  const wanted = actions();
  const labels = wanted.map(([label]) => label).join();
  if (labels === shownLabels) return;
  shownLabels = labels;
  if ($("#actions").contains(document.activeElement)) {
    $(`#${state.step}-title`).focus({ preventScroll: true });
  }
  const buttons = wanted.map((each) => (each === wanted.at(-1) ? primary : button)(...each));
  fill($("#actions"), buttons);
  $("#actions").hidden = !buttons.length;
}

export function showTop() {
  $("#panes").scrollTop = 0;
  scrollTo(0, 0);
}

export function startSteps() {
  const tabs = Object.entries(STEPS).map(([step, [label]], k) =>
    button(label, () => goToStep(step), { value: step, "data-number": k + 1 }),
  );
  fill($("#steps"), tabs);
  watch(["step"], () => {
    for (const tab of tabs) {
      $(`#${tab.value}-step`).hidden = tab.value !== state.step;
      tab.ariaCurrent = tab.value === state.step ? "step" : null;
    }
    showTop();
  });
  watch(
    ["step", "terrainId", "center", "polygon", "job", "run", "route", "fix", "picking", "taken"],
    () => {
      for (const tab of tabs) tab.classList.toggle("done", Boolean(STEPS[tab.value][1]()));
      renderActions();
    },
  );
}
