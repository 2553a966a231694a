// Picking or dropping files, with progress. A refusal offers the option that settles it.

import { upload } from "../core/api.js";
import { button, el, errorBox, fill, folded, quiet } from "../core/dom.js";
import { latestOnly, update } from "../core/state.js";
import { makeField, valuesOf } from "./field.js";

export class FileBox {
  #files = [];
  #sent = {};
  #nextSignal = latestOnly();
  #status = el("div", { "aria-live": "polite" });
  #rows = el("div");
  #front = el("div");
  #again = button("Read the files again", () => this.#send(), { hidden: true });
  #config;
  #options;
  #shown;

  /** `part` is the form's field for files. The schema's others are options, folded unless `shown` has their help. */
  constructor(root, config) {
    const { label, part, schema, optionsTitle, shown = {} } = (this.#config = config);
    this.#options = Object.entries(schema.properties)
      .filter(([name]) => name !== part)
      .map(([name, entry]) => makeField(name, entry, { help: shown[name] }));
    this.#shown = this.#options.filter(({ name }) => name in shown);
    const picker = el("input", { type: "file", hidden: true, multiple: part === "files" });
    picker.onchange = () => {
      this.take([...picker.files]);
      picker.value = "";
    };
    const pick = button(label, () => picker.click(), { className: "drop" });
    root.append(
      picker,
      pick,
      this.#status,
      this.#front,
      folded(optionsTitle, this.#rows),
      this.#again,
    );
    root.addEventListener("keydown", (event) => this.#onKey(event));
    this.#gatherRows();
  }

  take(files) {
    if (!files.length) return;
    // What settled the last files could make these quietly wrong.
    for (const option of this.#options) {
      if (option.name in this.#sent && option.peek() === this.#sent[option.name])
        option.write(undefined);
    }
    this.#files = files;
    this.#again.hidden = false;
    this.#send();
  }

  #onKey(event) {
    if (event.key !== "Enter" || !event.target.matches("input, select")) return;
    event.preventDefault(); // or the step around it would go on
    if (this.#files.length) this.#send();
  }

  #gatherRows() {
    fill(this.#rows, ...this.#options.map(({ row }) => row));
    fill(this.#front, ...this.#shown.map(({ row }) => row));
  }

  #form() {
    const form = new FormData();
    for (const file of this.#files) form.append(this.#config.part, file);
    this.#sent = valuesOf(this.#options);
    for (const [name, value] of Object.entries(this.#sent)) form.append(name, value);
    return form;
  }

  #showProgress() {
    const bar = el("progress", { value: 0, "aria-label": "Upload" });
    const words = quiet("Uploading…");
    const cancel = button("Cancel", () => {
      this.#nextSignal();
      fill(this.#status);
    });
    fill(this.#status, words, el("div.row", {}, bar, cancel));
    return (share) => {
      if (share < 1) bar.value = share;
      else bar.removeAttribute("value");
      words.textContent = share < 1 ? `Uploading: ${Math.floor(100 * share)}%` : "Reading…";
    };
  }

  async #send() {
    const signal = this.#nextSignal();
    this.#gatherRows();
    update({ step: this.#config.step });
    try {
      const answer = await upload(this.#config.path, this.#form(), this.#showProgress(), signal);
      fill(this.#status);
      this.#config.onDone(answer);
    } catch (problem) {
      if (!signal.aborted) this.#refuse(problem);
    }
  }

  #refuse(problem) {
    const needed = this.#options.find(({ name }) => name === problem.field);
    const retry = needed && button("Try again", () => this.#send(), { className: "primary" });
    fill(this.#status, errorBox(problem), needed?.row, retry);
    needed?.control.focus();
    this.#status.scrollIntoView({ block: "nearest" });
  }
}

const takers = [];

/** Files dropped anywhere go to the box last added that `wants` them. */
export function acceptDrops(box, wants) {
  takers.unshift({ box, wants });
  document.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  document.ondrop = (event) => {
    const files = [...event.dataTransfer.files];
    if (!files.length) return;
    event.preventDefault();
    takers.find((taker) => taker.wants(files, event.target)).box.take(files);
  };
}
