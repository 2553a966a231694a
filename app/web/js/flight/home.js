// Step 4: home, where the drone takes off. The last one comes back for a search near it.

import { $, el, fill } from "../core/dom.js";
import { distanceM } from "../core/geo.js";
import { device } from "../core/memory.js";
import { state, update, watch } from "../core/state.js";
import { areaPlace } from "../core/terrains.js";
import { moment } from "../core/words.js";
import { placeField } from "../inputs/place.js";

const RECALLED_WITHIN_M = 5000;
const OTHER_SEARCH_M = 30000;

/** Every altitude of a mission counts from home, so an old one must not pass unnoticed. */
export function rememberedNotice() {
  const when = state.home?.rememberedAt;
  const words = when && `Home is remembered from ${moment(when)}. Check that you take off there.`;
  return when && el("p.notice", {}, words);
}

function suitHome() {
  const [place, last] = [areaPlace(), device.recall("home")];
  if (!place) return;
  const isNear = (home, reachM) => home && distanceM(home, place) <= reachM;
  if (isNear(state.home, state.home?.rememberedAt ? RECALLED_WITHIN_M : OTHER_SEARCH_M)) return;
  update({ home: isNear(last, RECALLED_WITHIN_M) ? last : null });
}

export function startHome() {
  const field = placeField($("#home"), $("#home-understood"), {
    onType: () => update({ home: null }),
    onRead: (home) => update({ home, picking: null }),
  });
  watch(["home"], () => {
    field.show(state.home);
    fill($("#home-remembered"), rememberedNotice());
    if (state.home) device.keep("home", { rememberedAt: Date.now(), ...state.home });
  });
  watch(["center", "polygon"], suitHome);
}
