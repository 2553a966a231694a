// The order in which the SPs are flown, which the map numbers them by.

import { device } from "../core/memory.js";
import { state, update } from "../core/state.js";

const KEPT_FLIGHTS = 50;

/** A later change of home must not renumber the ranges of a mission that was taken away. */
export function keepOrder() {
  const others = (device.recall("flights") ?? []).filter(({ id }) => id !== state.job.id);
  const flight = { id: state.job.id, order: state.order };
  device.keep("flights", [flight, ...others].slice(0, KEPT_FLIGHTS));
  update({ taken: state.route });
}

export const downloadedOrder = () =>
  device.recall("flights")?.find(({ id }) => id === state.job?.id)?.order;

/** The SPs' places in the layout, first flown first. Null until there is a route. */
export const flightOrder = () => (state.step === "locate" && downloadedOrder()) || state.order;

export const spNumber = (k) => (flightOrder()?.indexOf(k) ?? k) + 1;

/** Its number on the map and, where that would not tell it, its name in the files. */
export function spLabel(k) {
  const name = (state.job?.result.service_points ?? state.points)?.[k]?.name ?? `SP${k + 1}`;
  return `point\u00a0${spNumber(k)}${name === `SP${spNumber(k)}` ? "" : ` (${name})`}`;
}

export const spTitle = (k) => `P${spLabel(k).slice(1)}`;

/** Each SP's place in the layout, in the order of its number. */
export const inOrder = (points) => flightOrder() ?? [...points.keys()];
