// Notebooks as they are stored: plain JSON.
import { isPicture, WIDGET_VIEW } from "../cells.js";

export const sourceOf = (cell) => [cell.source].flat().join("");
export const textOf = (notebook) => notebook.cells.map(sourceOf).join("\n");
export const editionOf = (notebook) => notebook?.metadata?.mc_course?.edition;
export const isNotebook = (content) => Array.isArray(content?.cells);

// Whether two JSON values are equal, whatever the order of their keys.
export function same(one, other) {
  if (!one || !other || typeof one !== "object" || typeof other !== "object") return one === other;
  return Object.keys({ ...one, ...other }).every((key) => same(one[key], other[key]));
}

function changed(notebook, change) {
  const copy = structuredClone(notebook);
  copy.cells.forEach(change);
  return copy;
}

// Each explorer as its picture, as mc_course.saving has it.
export function withoutSliders(notebook) {
  return changed(notebook, ({ outputs = [] }) => {
    for (const output of outputs.filter(isPicture)) delete output.data[WIDGET_VIEW];
  });
}

// Without the pictures that running the chapter draws again, a notebook takes a fifth of the room.
export function withoutPictures(notebook) {
  return changed(notebook, (cell) => {
    if (cell.outputs) cell.outputs = cell.outputs.filter((output) => !isPicture(output));
  });
}

// JupyterLite believes a file that calls itself trusted, and would run the scripts in its outputs.
export function untrusted(notebook) {
  return changed(notebook, (cell) => delete cell.metadata?.trusted);
}
