// Reading a cell, and changing its outputs without making the notebook an edited one.
export const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";

export const sourceOf = (cell) => cell.model.sharedModel.getSource();
export const codeCells = (panel) => panel.content.widgets.filter((cell) => cell.model.type === "code");
export const isPicture = (output) => Boolean(output.metadata?.mc_course?.explorer);
export const hasSliders = (output) => isPicture(output) && WIDGET_VIEW in output.data;

export function outputsOf(cell) {
  const { outputs } = cell.model;
  return Array.from({ length: outputs.length }, (_, index) => outputs.get(index));
}

// Make a change that is not the reader's, so that it gives no reason to save.
export function quietly(notebook, change) {
  const { dirty } = notebook;
  try {
    change();
  } finally {
    notebook.dirty = dirty;
  }
}

// Leave the picture of each explorer, without its controls.
export function removeSliders(cell) {
  outputsOf(cell).forEach((output, index) => {
    if (!hasSliders(output)) return;
    const picture = output.toJSON();
    delete picture.data[WIDGET_VIEW];
    cell.model.outputs.set(index, picture);
  });
}

// Remove the outputs and trust those to come. In the other order, a script in a stored output would run.
export function makeRoom(cell) {
  cell.model.outputs.clear();
  cell.model.trusted = true;
}
