// Running the inputs, and leading to the field that a refusal names.

import { $ } from "../core/dom.js";
import { submit } from "../core/jobs.js";
import { state, update, watch } from "../core/state.js";
import { centerSettled } from "./area.js";

export const predict = () => submit("prediction", centerSettled());
export const findLayout = (search) => submit("plan", centerSettled(), search);

function reveal(control) {
  update({ step: control.closest("section").id.replace("-step", "") });
  for (let fold = control; (fold = fold.parentElement.closest("details"));) fold.open = true;
  control.scrollIntoView({ block: "center" });
  control.focus();
}

function markField() {
  $("#panes [aria-invalid]")?.removeAttribute("aria-invalid");
  const path = state.problem?.field;
  if (path === "terrain_id" && !state.terrainId) update({ step: "terrain" });
  const control = path && $(`:is(#where-step, #layout-step) [data-field="${CSS.escape(path)}"]`);
  if (!control) return;
  control.setAttribute("aria-invalid", true);
  reveal(control);
}

/** Enter in a field does what its step is for. */
function onEnter(step, run) {
  $(step).addEventListener("keydown", (event) => {
    const isField = event.target.matches("input:not([type=checkbox])");
    if (event.key === "Enter" && isField && !event.defaultPrevented) run();
  });
}

export function startForm() {
  onEnter("#where-step", findLayout);
  onEnter("#layout-step", predict);
  watch(["problem"], markField);
}
