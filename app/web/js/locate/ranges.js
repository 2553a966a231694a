// Step 6: the flight's ranges, typed, pasted, dropped or made up for practice.

import { Problem, ask } from "../core/api.js";
import { $, el, errorBox, fill } from "../core/dom.js";
import { tab } from "../core/memory.js";
import { latestOnly, state, update, watch } from "../core/state.js";
import { count } from "../core/words.js";
import { downloadedOrder, flightOrder, inOrder, spTitle } from "../flight/order.js";
import { showTop } from "../frame/steps.js";
import { makeField } from "../inputs/field.js";
import { acceptDrops } from "../inputs/filebox.js";

const LARGEST_FILE_BYTES = 200_000;
const nextSignal = latestOnly();
let fields = []; // by their SPs' places in the layout
// `ranges_m` or `measurements`, as /fix takes them. `spot` marks them as simulated.
let ranges = {};
let hasUnreadText = false;

const isEmpty = ({ ranges_m, measurements }) => !measurements && !ranges_m?.some(Number.isFinite);

/** The tab keeps them, so that neither a reload nor a second flight loses the first's. */
function keep(next) {
  ranges = next;
  tab.keep(`ranges-${state.job.id}`, ranges);
  update({ fix: null });
  renderNote();
  return nextSignal();
}

function renderNote(problem) {
  const { spot, measurements } = ranges;
  const read = measurements && `Read ${count(measurements.length, "range")}, each with its place.`;
  $("[data-picks=spot]").disabled = !spot && !isEmpty(ranges); // it would replace real ones
  $("#ranges").hidden = $("#ranges-order").hidden = Boolean(measurements);
  fill(
    $("#ranges-note"),
    problem && errorBox(problem),
    spot && el("p.notice", {}, "These ranges are SIMULATED. Press Clear before a real flight's."),
    read && el("p.understood", {}, read),
  );
}

function refuse(problem, signal) {
  if (signal.aborted) return;
  renderNote(problem);
  $("#ranges-note").scrollIntoView({ block: "nearest" });
}

function orderWords() {
  const how = "Or type them below, and leave a blank where nothing was heard.";
  if (!flightOrder()) return `No route is known, so a bare list is read as SP1, SP2 and on. ${how}`;
  const source = downloadedOrder() ? "the mission that you downloaded" : "the route from home";
  return `A bare list is read in the flight order of ${source}. ${how}`;
}

function fieldFor(k) {
  const field = makeField("range_m", { type: "number" }, { title: spTitle(k), bare: true });
  field.write(ranges.ranges_m?.[k]);
  field.control.addEventListener("input", () => {
    $("#ranges-text").value = "";
    hasUnreadText = false;
    keep({ spot: ranges.spot, ranges_m: fields.map((each) => each.peek() ?? null) });
  });
  return field;
}

function renderFields() {
  const sps = state.job?.result.service_points ?? [];
  $("#ranges-form").hidden = !state.job;
  fields = sps.map((_, k) => fieldFor(k));
  fill($("#ranges"), ...(state.job ? inOrder(sps) : []).map((k) => fields[k].row));
  $("#ranges-order").textContent = orderWords();
  markSuspects();
}

function markSuspects() {
  const suspects = (!ranges.measurements && state.fix?.suspect_ranges) || [];
  fields.forEach(({ row }, k) => row.classList.toggle("suspect", suspects.includes(k + 1)));
}

function adopt(next) {
  hasUnreadText = false;
  keep(next);
  renderFields();
}

export async function locate() {
  if (hasUnreadText) return readText();
  const signal = nextSignal();
  try {
    for (const field of fields) field.read(); // a mistyped range must not pass for one not heard
    if (isEmpty(ranges)) throw new Problem({ detail: "Paste or type the ranges first." });
    const wrong = ranges.ranges_m?.findIndex((range) => range !== null && range <= 0) ?? -1;
    if (wrong >= 0) throw new Problem({ detail: `${spTitle(wrong)} needs a range over zero.` });
    const { spot, ...measured } = ranges;
    const body = { ...measured, rule: "field" };
    const fix = await ask(state.job.links.fix, body, signal);
    renderNote();
    update({ fix: { ...fix, body, signal, spot, isSimulated: Boolean(spot) } });
    showTop();
  } catch (problem) {
    refuse(problem, signal);
  }
}

async function readText() {
  const [text, signal] = [$("#ranges-text").value, nextSignal()];
  const order = flightOrder()?.map((k) => k + 1);
  try {
    adopt(await ask(`${state.job.links.self}/ranges`, { text, order, unit: state.unit }, signal));
    await locate();
  } catch (problem) {
    refuse(problem, signal);
  }
}

/** New text replaces every range, so that no old one is located by mistake. */
function onText(isWhole) {
  adopt({});
  hasUnreadText = Boolean($("#ranges-text").value.trim());
  if (hasUnreadText && isWhole) readText();
}

function takeText(text) {
  $("#ranges-text").value = text;
  onText(true);
}

async function takeFiles([file]) {
  if (!file) return;
  if (file.size > LARGEST_FILE_BYTES) {
    return renderNote(new Problem({ detail: "That file is too large to be a flight's ranges." }));
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  const isWide = bytes[0] === 0xff && bytes[1] === 0xfe; // a spreadsheet's "Unicode text"
  if (state.job) takeText(new TextDecoder(isWide ? "utf-16le" : "utf-8").decode(bytes));
}

export async function practise(spot) {
  const signal = nextSignal();
  update({ picking: null });
  try {
    const { ranges_m } = await ask(`${state.job.links.self}/practice`, { spot }, signal);
    $("#ranges-text").value = "";
    adopt({ ranges_m, spot });
    await locate();
  } catch (problem) {
    refuse(problem, signal);
  }
}

function onPasteInField(event) {
  const text = event.clipboardData.getData("text");
  if (!/\d[\s;]+\S*\d|,.*,/.test(text.trim())) return;
  event.preventDefault();
  takeText(text);
}

export function startRanges() {
  $("#ranges-text").oninput = ({ inputType }) => onText(/^insertFrom(Paste|Drop)$/.test(inputType));
  $("#ranges").onpaste = onPasteInField;
  $("#ranges").onkeydown = ({ key, target }) => {
    if (key !== "Enter") return;
    const next = target.closest(".field").nextElementSibling;
    if (next) $("input", next).focus();
    else locate();
  };
  $("#open-ranges").onclick = () => $("#ranges-file").click();
  $("#ranges-file").onchange = ({ target }) => {
    takeFiles([...target.files]);
    target.value = "";
  };
  $("#clear-ranges").onclick = () => takeText("");
  acceptDrops({ take: takeFiles }, () => state.job && state.step === "locate");
  watch(["job"], () => {
    nextSignal();
    ranges = (state.job && tab.recall(`ranges-${state.job.id}`)) ?? {};
    [$("#ranges-text").value, hasUnreadText] = ["", false];
    renderNote();
  });
  let shownOrder;
  watch(["job", "order", "step"], () => {
    const order = `${state.job?.id} ${flightOrder()} ${orderWords()}`;
    if (order !== shownOrder) renderFields();
    shownOrder = order;
  });
  watch(["step"], () => state.step === "locate" && !state.fix && !isEmpty(ranges) && locate());
  watch(["fix"], markSuspects);
}
