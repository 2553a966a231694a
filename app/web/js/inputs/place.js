// A text field for a place. The server reads it, and the page shows what was understood.

import { getJson, withQuery } from "../core/api.js";
import { button, el, errorBox, fill } from "../core/dom.js";
import { plain } from "../core/plain.js";
import { latestOnly } from "../core/state.js";
import { compass, degrees, length } from "../core/words.js";

const accuracy = ({ uncertainty_m: metres }) => (metres ? `, accurate to ${length(metres)}` : "");

/** `onType` is told that the place is unknown again, and `onRead` what it turned out to be. */
export function placeField(input, note, { onType, onRead }) {
  const nextSignal = latestOnly();
  let place = null;
  let reading = null;
  let typing = false;

  function choice(candidate) {
    return button(compass(candidate) + accuracy(candidate), () => {
      const { uncertainty_m: metres } = candidate;
      input.value = degrees(candidate) + (metres ? ` accuracy ${metres} m` : "");
      input.dispatchEvent(new InputEvent("input", { inputType: "insertFromPaste" }));
      input.focus();
    });
  }

  function refusal(problem) {
    if (!problem.candidates?.length) return errorBox(problem);
    return [
      el("p.error", { role: "alert" }, "This text could mean more than one place. Which is it?"),
      el("div.row.wrap", {}, problem.candidates.map(choice)),
    ];
  }

  async function read(signal) {
    const text = input.value.trim();
    if (!text) return;
    try {
      const found = await getJson(withQuery("/v1/places", { text }), signal);
      place = { lat: found.lat, lon: found.lon };
      fill(
        note,
        el("p.understood", {}, `Read as ${found.notation}: ${compass(place)}${accuracy(found)}`),
        found.caution && el("p.notice", {}, plain(found.caution)),
      );
      onRead(place, text);
    } catch (problem) {
      if (signal.aborted) return;
      fill(note, refusal(problem));
      problem.field = input.dataset.field;
      if (!problem.candidates) reading = null; // a second reading would take the choices away
      throw problem;
    }
  }

  /** Resolves once the text has been read, and rejects if it cannot be. */
  function settled() {
    if (place) return Promise.resolve();
    reading ??= read(nextSignal());
    reading.catch(() => {}); // it is shown under the field
    return reading;
  }

  /** Shows a place that was set some other way. */
  function show(next) {
    if (typing || (place && next === place)) return;
    nextSignal();
    [place, reading] = [next, null];
    input.value = next ? degrees(next) : "";
    fill(note);
  }

  input.addEventListener("input", ({ inputType }) => {
    nextSignal();
    [place, reading, typing] = [null, null, true];
    fill(note);
    onType();
    typing = false;
    if (["insertFromPaste", "insertFromDrop"].includes(inputType)) settled();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    settled();
  });
  input.addEventListener("change", settled);
  return { settled, show };
}
