// Bringing into an open document what was changed elsewhere, as in another tab. Where both changed, both stay.
import { isPicture } from "../cells.js";
import { same, sourceOf, untrusted } from "./notebooks.js";

const writing = (cell) => cell && [cell.cell_type, sourceOf(cell), cell.attachments ?? {}];
const sameWriting = (one, other) => same(writing(one), writing(other));

// Their cells, with the ids that `base` has for them: some editors drop ids, or make new ones.
function identified(cells, base) {
  const theirIds = new Set(cells.map(({ id }) => id));
  const lost = base.filter(({ id }) => !theirIds.has(id));
  const unused = new Set(theirIds);
  return cells.map((cell) => {
    const known = cell.id && unused.delete(cell.id);
    if (known && base.some(({ id }) => id === cell.id)) return cell;
    const twin = lost.findIndex((old) => sameWriting(old, cell));
    if (twin >= 0) return { ...cell, id: lost.splice(twin, 1)[0].id };
    return known ? cell : { ...cell, id: Math.random().toString(16).slice(2) };
  });
}

// Take each setting that only they have changed.
function takeMetadata(shared, before = {}, theirs = {}) {
  const mine = shared.getMetadata();
  for (const key of Object.keys({ ...before, ...theirs })) {
    if (key === "trusted" || same(theirs[key], before[key]) || !same(mine[key], before[key])) continue;
    if (key in theirs) shared.setMetadata(key, theirs[key]);
    else shared.deleteMetadata(key);
  }
}

function takeOutputs(model, index, { outputs, execution_count }) {
  const cell = model.sharedModel.cells[index];
  model.cells.get(index).outputs.clear();
  model.cells.get(index).trusted = false;
  cell.setOutputs(outputs);
  cell.execution_count = execution_count;
}

// Update one cell. Return whether their version had to be put below it instead.
function takeCell(model, index, old, theirs) {
  const notebook = model.sharedModel;
  const cell = notebook.cells[index];
  const mine = cell.toJSON();
  takeMetadata(cell, old?.metadata, theirs.metadata);
  if (sameWriting(theirs, mine)) {
    const ranAgain = old && theirs.outputs && !same(theirs.outputs, old.outputs) && same(mine.outputs, old.outputs);
    if (ranAgain && !mine.outputs.some(isPicture)) takeOutputs(model, index, theirs);
  } else if (sameWriting(mine, old) && mine.cell_type === theirs.cell_type) {
    cell.setAttachments?.(theirs.attachments);
    cell.setSource(sourceOf(theirs));
    if (theirs.outputs) takeOutputs(model, index, theirs);
  } else if (sameWriting(mine, old)) {
    notebook.insertCell(index + 1, theirs);
    notebook.deleteCell(index);
  } else if (!sameWriting(theirs, old)) {
    notebook.insertCell(index + 1, { ...theirs, id: undefined });
    return true;
  }
  return false;
}

// Apply to the notebook's `model` the changes that lead from `base` to `content`.
// Return that content, to be the next base, and the number of cells that are now there twice.
export function takeChanges(model, base, content) {
  const notebook = model.sharedModel;
  const cells = identified(untrusted(content).cells, base.cells);
  const [before, theirs] = [base.cells, cells].map((list) => new Map(list.map((cell) => [cell.id, cell])));
  const indexOf = (id) => notebook.cells.findIndex((cell) => cell.id === id);
  const sharedIds = (one, other) => [...one.keys()].filter((id) => other.has(id));
  const reordered = !same(sharedIds(before, theirs), sharedIds(theirs, before));

  for (const old of base.cells.filter(({ id }) => !theirs.has(id))) {
    const index = indexOf(old.id);
    if (index >= 0 && sameWriting(notebook.cells[index].toJSON(), old)) notebook.deleteCell(index);
  }
  let [next, twice] = [0, 0];
  for (const cell of cells) {
    let index = indexOf(cell.id);
    if (index < 0 && sameWriting(cell, before.get(cell.id))) continue; // Deleted here.
    if (index < 0) {
      notebook.insertCell(next++, cell);
      continue;
    }
    if (reordered && notebook.cells.slice(next, index).some(({ id }) => theirs.has(id))) {
      notebook.moveCell(index, next);
      index = next;
    }
    const doubled = takeCell(model, index, before.get(cell.id), cell);
    twice += doubled;
    next = index + 1 + doubled;
  }
  takeMetadata(notebook, base.metadata, content.metadata);
  return { base: { ...content, cells }, twice };
}

// The same for a text file. Where both changed, their new lines go at the end.
export function takeText(model, base, content) {
  const mine = model.toString();
  const known = new Set([...base.split("\n"), ...mine.split("\n")]);
  const added = content.split("\n").filter((line) => !known.has(line));
  if (mine === base && content !== base) model.fromString(content);
  else if (added.length) model.fromString([mine, ...added].join("\n"));
  return { base: content, twice: mine !== base && added.length };
}
