// What lies under the results: relief, the team's base map and contours.
// Tiles come through fetch, since an <img> cannot send the key.

import { call, getJson } from "../core/api.js";
import { $, el } from "../core/dom.js";
import { device } from "../core/memory.js";
import { state, watch } from "../core/state.js";
import { drawContours } from "./contours.js";
import { MAX_ZOOM, map, terrainBounds } from "./view.js";

const TILE_PX = 256;
// A browser has six connections, and a prediction must not wait behind tiles.
const AT_ONCE = 3;
const waiting = [];
let busy = 0;

async function work() {
  if (busy === AT_ONCE) return;
  busy++;
  while (waiting.length) await waiting.shift()();
  busy--;
}

/** Its option `draw` is given a canvas, the tile's `z/x/y` and a signal. */
const Fetched = L.GridLayer.extend({
  options: { noWrap: true, maxZoom: MAX_ZOOM, sharpness: 1 },

  createTile({ x, y, z }, done) {
    const side = TILE_PX * this.options.sharpness;
    const tile = el("canvas", { width: side, height: side, loading: new AbortController() });
    const column = ((x % 2 ** z) + 2 ** z) % 2 ** z;
    const { signal } = tile.loading;
    waiting.push(async () => {
      try {
        await this.options.draw(tile, `${z}/${column}/${y}`, signal);
        if (!signal.aborted) done(null, tile);
      } catch (error) {
        if (!signal.aborted) done(error, tile);
      }
    });
    queueMicrotask(work); // by then, tiles of a view that was at once replaced are gone
    return tile;
  },
});

async function drawPicture(tile, path, signal) {
  const blob = await call(path, (response) => response.blob(), { signal });
  if (!blob.size) return; // the base map has no tile here
  tile.getContext("2d").drawImage(await createImageBitmap(blob), 0, 0, tile.width, tile.height);
}

/** Shows the layer that `optionsOf` describes, if any, anew whenever one of `keys` changes. */
function keepLayer(keys, optionsOf) {
  let layer = null;
  function render() {
    const options = optionsOf();
    layer?.remove();
    layer = options ? new Fetched(options) : null;
    layer?.on("tileunload", ({ tile }) => tile.loading.abort()).addTo(map);
  }
  watch(keys, render);
  return render;
}

/** As `keepLayer`, with a button that turns it off and on. */
function keepOptionalLayer(name, keys, optionsOf) {
  const toggle = $(`#show-${name}`);
  let isOn = device.recall(name) ?? true;
  const render = keepLayer(keys, () => {
    toggle.setAttribute("aria-pressed", isOn);
    return isOn && optionsOf();
  });
  toggle.hidden = false;
  toggle.onclick = () => {
    device.keep(name, (isOn = !isOn));
    render();
  };
}

const terrainPath = (part) => `/v1/terrains/${state.terrainId}/${part}`;

function relief() {
  const path = terrainPath("hillshade");
  const draw = (tile, at, signal) => drawPicture(tile, `${path}/${at}.png`, signal);
  return state.terrainId && { draw, bounds: terrainBounds(), className: "hillshade", zIndex: 1 };
}

function contours() {
  const [path, { unit, dark }] = [terrainPath("contours"), state];
  const draw = async (tile, at, signal) =>
    drawContours(tile, await getJson(`${path}/${at}.json?unit=${unit}`, signal), unit, dark);
  const style = { className: "contours", zIndex: 4, sharpness: 2 };
  return state.terrainId && { draw, bounds: terrainBounds(), ...style };
}

function baseMap({ min_zoom: minZoom, max_zoom: maxNativeZoom }) {
  const draw = (tile, at, signal) => drawPicture(tile, `/v1/basemap/${at}`, signal);
  // Two zooms further out than its own, the view still holds a fair number of its tiles.
  const zooms = { minZoom: Math.max(minZoom - 2, 0), minNativeZoom: minZoom, maxNativeZoom };
  return { draw, ...zooms, className: "basemap", zIndex: 2, sharpness: 2 };
}

export function startGround(_, { basemap }) {
  keepLayer(["terrainId"], relief);
  keepOptionalLayer("contours", ["terrainId", "unit", "dark"], contours);
  if (!basemap) return;
  keepOptionalLayer("basemap", [], () => baseMap(basemap));
  Object.assign($("#credit"), { hidden: !basemap.attribution, textContent: basemap.attribution });
}
