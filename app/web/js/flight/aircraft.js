// The aircraft and how it is flown. This browser remembers both.

import { $, el, fill } from "../core/dom.js";
import { device } from "../core/memory.js";
import { state, update, watch } from "../core/state.js";
import { makeField, markChanged, valuesOf } from "../inputs/field.js";

const SET_ELSEWHERE = /^(home(_lat|_lon)?|allow_no_go|also|transit_terrain_id|firmware|aircraft)$/;
const IN_FRONT = ["endurance_s", "return_height_m"];
const OF_ONE_HOME = "home_altitude_amsl_m";
const FIRMWARES = { px4: "PX4 (QGroundControl)", ardupilot: "ArduPilot (Mission Planner)" };
const HELP = {
  endurance_s: "",
  return_height_m: "",
  min_height_m: "Raise it for trees, cables or doubtful terrain.",
  speed_m_s: "Left blank, the aircraft's usual speed is assumed.",
};
let [select, fields, djiModels] = [null, [], []];

const djiName = (model) => `DJI ${model.toUpperCase().replace("MAVIC", "Mavic ")}`;

export const vehicle = () =>
  djiModels.includes(select.value) ? { aircraft: select.value } : { firmware: select.value };

export const vehicleName = () => select.selectedOptions[0].text;

/** As the parameters of a route. */
export const flightOptions = () => ({ ...vehicle(), ...valuesOf(fields) });

const foldedFields = () => fields.filter(({ name }) => !IN_FRONT.includes(name));

function onChange() {
  const kept = fields.filter(({ name }) => name !== OF_ONE_HOME);
  const values = Object.fromEntries(kept.map((field) => [field.name, field.peek()]));
  device.keep("aircraft", { ...values, vehicle: select.value });
  update({ flightRevision: state.flightRevision + 1 });
}

function selectOf(parameters, remembered) {
  const choices = (wanted) => {
    const { schema } = parameters.find(({ name }) => name === wanted);
    return schema.enum ?? schema.anyOf[0].enum;
  };
  djiModels = choices("aircraft");
  const option = (value, name) => el("option", { value, selected: value === remembered }, name);
  return el(
    "select",
    { id: "aircraft" },
    choices("firmware").map((value) => option(value, FIRMWARES[value] ?? value)),
    djiModels.map((value) => option(value, djiName(value))),
  );
}

export function startAircraft(contract) {
  const { parameters } = contract.paths["/v1/jobs/{job_id}/route"].get;
  const remembered = device.recall("aircraft") ?? {};
  select = selectOf(parameters, remembered.vehicle);
  fields = parameters
    .filter((each) => each.in === "query" && !SET_ELSEWHERE.test(each.name))
    .map(({ name, schema }) =>
      makeField(name, schema, { help: HELP[name], inMinutes: name === "endurance_s" }),
    );
  for (const field of fields) field.write(remembered[field.name]);
  fill(
    $("#aircraft-fields"),
    el("div.field.broad", {}, el("label", { htmlFor: select.id }, "Aircraft"), select),
    fields.filter(({ name }) => IN_FRONT.includes(name)).map(({ row }) => row),
  );
  fill($("#flight-fields"), ...foldedFields().map(({ row }) => row));
  $("#aircraft-fields").oninput = $("#flight-fields").oninput = onChange;
  watch(["home"], () => fields.find(({ name }) => name === OF_ONE_HOME).write(undefined));
  watch(["home", "flightRevision"], () => markChanged(foldedFields(), $("#flight-options .badge")));
}
