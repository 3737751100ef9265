// In the browser edition: what the kernel's worker reports while Python loads. JupyterLite has no signal for it.
import { Signal } from "./jupyter.js";

export const loading = { text: "", done: null };
export const loadingChanged = new Signal(loading);

function report({ text, done }) {
  Object.assign(loading, { text, done, failed: Boolean(text) && done === undefined });
  loadingChanged.emit();
}

export function listenToWorkers() {
  window.Worker = class extends Worker {
    constructor(...given) {
      super(...given);
      this.addEventListener("message", ({ data }) => data?.mcCourse && report(data.mcCourse));
    }
  };
}
