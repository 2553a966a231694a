// The API key: asked for when the server wants one, and only ever sent in a header.

import { $ } from "./dom.js";

const SLOT = "etastar-key";
let key = stored(() => sessionStorage.getItem(SLOT));
let asking = null;

function stored(access) {
  try {
    return access();
  } catch {
    return null; // with storage blocked, the key lasts until a reload
  }
}

export const hasKey = () => Boolean(key);

export const authorization = () => (key ? { Authorization: `Bearer ${key}` } : {});

/** Resolves once there is a newer key than the one in the `refused` headers. */
export async function askForKey(refused) {
  if (refused.Authorization === authorization().Authorization) await (asking ??= ask());
}

function ask() {
  const dialog = $("#key");
  $(".error", dialog).hidden = !key;
  dialog.onclose = () => asking && !dialog.open && dialog.showModal(); // nothing works without it
  dialog.showModal();
  return new Promise((resolve) => {
    $("form", dialog).onsubmit = (event) => {
      event.preventDefault();
      key = $("input", dialog).value.trim();
      stored(() => sessionStorage.setItem(SLOT, key));
      event.target.reset();
      asking = null;
      dialog.close();
      resolve();
    };
  });
}
