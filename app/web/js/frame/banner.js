// The one sentence over the map: the verdict, the fix, the progress, or what to do next.

import { $, button, el, fill } from "../core/dom.js";
import { isByField, stop } from "../core/jobs.js";
import { plain } from "../core/plain.js";
import { state, watch } from "../core/state.js";
import { areaPlace } from "../core/terrains.js";
import { bound, chance, count, limit, percent, verdictWord } from "../core/words.js";
import { isDangerous } from "../flight/risks.js";
import { pilotWarnings } from "../results/summary.js";
import { goToStep, showTop } from "./steps.js";

const DOING = {
  prediction: "Checking these points…",
  plan: "Finding a layout…",
  opening: "Opening the search…",
};
const CAUSES = {
  terrain_has_voids: "the terrain has gaps here",
  service_point_too_low: "a hover point is too low",
  service_point_too_close: "a hover point is too near the centre",
  service_point_in_keep_out: "a hover point is in a keep-out zone",
};

const line = (kind, words, ...more) => el(`div.headline.${kind}`, {}, el("p", {}, words), more);

/** A no-go never leads with a chance that sounds good. */
function gistOf(job) {
  const { verdict, reasons, field } = job.result;
  const within = limit(job.request.requirements.max_error_m);
  const odds =
    field && `${chance(field.success_probability)} chance to locate them within ${within}`;
  if (verdict === "go") return odds ?? "every requirement is met";
  if (reasons[0].code === "success_probability_too_low") return odds.replace(/^\d/, "only $&");
  return CAUSES[reasons[0].code] ?? `${count(reasons.length, "requirement")} not met`;
}

function verdictOf(job) {
  const warnings = pilotWarnings(job).length;
  const word = el("strong", { id: "verdict" }, verdictWord(job.verdict));
  const read = () => {
    goToStep("layout");
    $("#summary .notice").scrollIntoView({ block: "center" });
  };
  return line(
    job.verdict,
    [word, isByField(job) ? ": " : " by the paper's figures: ", gistOf(job)],
    el(
      "div.flags",
      {},
      job.name?.startsWith("SIMULATED") && el("span.badge", {}, "SIMULATED"),
      // The verdict is on the layout, and must not pass for one on the way there.
      state.route &&
        isDangerous(state.route) &&
        button("Route at risk", () => goToStep("fly"), { className: "grave" }),
      warnings > 0 && button(count(warnings, "warning"), read),
    ),
  );
}

function fixOf({ status, region, field_bound_m: boundM, isSimulated }) {
  const mark = isSimulated && el("span.badge", {}, "SIMULATED");
  const say = (kind, word, rest) => line(kind, [el("strong", {}, word), rest], mark);
  if (status === "ok") return say("found", "Located", `: within ${bound(boundM, 0)} of the dot`);
  if (region && boundM !== null) {
    return say("doubt", "Narrowed down", `: in the pink region, within ${bound(boundM, 0)}`);
  }
  const why = status === "alarm" ? "no place fits these ranges" : "these ranges are too few";
  return say("no_go", "Not located", `: ${why}`);
}

function nextStep() {
  if (!state.terrainId) return "Add the terrain of the search area to begin.";
  if (!areaPlace()) return "Paste their message, or click the map where they might be.";
  return state.withdrawn
    ? "The search has changed, so there is no verdict."
    : "No verdict yet. Press Find a layout.";
}

function headline() {
  const { job, run, problem, fix, step } = state;
  if (fix && step === "locate") return fixOf(fix);
  if (job) return verdictOf(job);
  if (problem) return line(problem.code === "stopped" ? "idle" : "failed", plain(problem.message));
  return line("idle", run ? DOING[run.kind] : nextStep());
}

function render() {
  const fresh = headline();
  // Progress alone must not redraw this, or a screen reader would repeat it.
  if (!fresh.isEqualNode($("#status").firstChild)) fill($("#status"), fresh);
  document.title = state.job ? `${verdictWord(state.job.verdict)} · Etastar` : "Etastar";
}

/** The search's own figures are no verdict, so they use none of its words or colours. */
function progressWords({ job, holdUp }) {
  if (job?.status === "queued") return holdUp ?? "Waiting for its turn.";
  const best = job?.best_so_far;
  if (!best) return "";
  const figure = Number.isFinite(best.success_probability)
    ? chance(best.success_probability)
    : `${percent(best.share_within_limit)} within the limit`;
  return `Best so far: ${figure}, with ${count(best.service_point_count, "point")}.`;
}

function renderProgress() {
  const { run } = state;
  $("#running").hidden = !run;
  if (!run) return;
  if (run.job?.progress) $("#running progress").value = run.job.progress;
  else $("#running progress").removeAttribute("value");
  $("#running p").textContent = progressWords(run);
}

export function startBanner() {
  $("#running button").onclick = stop;
  const inputs = ["withdrawn", "terrainId", "center", "polygon"];
  watch(["job", "run", "problem", "fix", "route", "step", "unit", ...inputs], render);
  watch(["run"], renderProgress);
  watch(["job"], () => state.job?.kind === "plan" && showTop());
}
