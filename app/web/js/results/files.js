// Downloads. They come through fetch, since a link cannot send the key.

import { call, sending, withQuery } from "../core/api.js";
import { $, button, el, errorBox, fill, folded } from "../core/dom.js";
import { hasKey } from "../core/key.js";
import { state, turnSignal, watch } from "../core/state.js";
import { shortId } from "../core/words.js";

const FILES = {
  overlay_kmz: "Google Earth (KMZ)",
  areas_geojson: "Areas (GeoJSON)",
  map_tif: "Map (GeoTIFF)",
  points_csv: "Points (CSV)",
  votes_csv: "Votes (CSV)",
};
const KEEP_BLOB_MS = 60000;

async function save(path, options) {
  const read = async (response) => [
    await response.blob(),
    response.headers.get("content-disposition"),
  ];
  const [blob, disposition] = await call(path, read, options);
  const [, id, file] = path.match(/jobs\/(\w+)\/([^?]+)/);
  const download =
    disposition?.match(/filename="([^"]+)"/)?.[1] ?? `etastar-${shortId(id)}-${file}`;
  const href = URL.createObjectURL(blob);
  el("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
}

/**
 * A row of buttons, each from a label, a path and perhaps a body to post. No file arrives once
 * `signal` is aborted. A page opens in a tab, ready to print, unless it needs the key.
 */
export function downloads(files, signal = turnSignal(), onSaved = () => {}) {
  const trouble = el("div");
  async function onclick(path, body, { currentTarget: pressed }) {
    if (pressed.ariaBusy) return;
    fill(trouble);
    pressed.ariaBusy = "true";
    await save(path, body ? sending(body, signal) : { signal }).then(
      onSaved,
      (problem) => signal.aborted || fill(trouble, errorBox(problem)),
    );
    pressed.ariaBusy = null;
  }
  const buttons = files.map(([label, path, body]) =>
    /\.html(\?|$)/.test(path) && !hasKey()
      ? el("a.button", { href: path, target: "_blank" }, label)
      : button(label, (event) => onclick(path, body, event)),
  );
  return el("div", {}, el("div.downloads", {}, buttons), trouble);
}

function filesOf({ links }) {
  const files = Object.entries(FILES).map(([name, label]) => [label, links[name]]);
  const picture = ["Map picture", withQuery(links.map_png, { layer: state.layer })];
  const briefing = state.route ? [] : [["Full briefing", links.briefing_html]];
  const fold = folded("Maps and tables", downloads([...briefing, picture, ...files]));
  return Object.assign(fold, { className: "fold", open: Boolean($("#files details")?.open) });
}

export function startFiles() {
  watch(["job", "layer", "route"], () => fill($("#files"), state.job && filesOf(state.job)));
}
