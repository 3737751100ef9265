// The best verdict of each exercise in a folder, from the notebooks that are open and those that are saved.
import { publishedDates } from "./course.js";
import { recall, remember } from "./memory.js";
import { RANKS, verdicts } from "./verdicts.js";

const DEEPEST = 3; // Folders within folders.

async function notebooksIn(contents, folder, depth = 0) {
  const { content } = await contents.get(folder, { content: true });
  const visible = content.filter(({ name }) => !name.startsWith(".") && !["__MACOSX", "site-packages"].includes(name));
  const folders = depth < DEEPEST ? visible.filter(({ type }) => type === "directory") : [];
  const below = await Promise.all(folders.map(({ path }) => notebooksIn(contents, path, depth + 1).catch(() => [])));
  return [...visible.filter(({ type }) => type === "notebook"), ...below.flat()];
}

const verdictsOf = (model, numbers) => [...verdicts(model.sharedModel.cells.map((cell) => cell.toJSON()), numbers)];

function best(notebooks) {
  const statuses = new Map();
  for (const { name, status } of notebooks.flatMap(({ found }) => found ?? [])) {
    if (RANKS.indexOf(status) > RANKS.indexOf(statuses.get(name))) statuses.set(name, status);
  }
  return statuses;
}

// Yield the folder's notebooks, each with the verdicts `found` in it, and the `best` of each exercise: at once with
// what is known, and again when the files that have changed are read. `open` has the open notebooks' models by path.
export async function* readProgress(contents, folder, open, numbers) {
  const [listed, published] = await Promise.all([notebooksIn(contents, folder), publishedDates()]);
  const known = new Map((recall(`verdicts ${folder}`) ?? []).map(({ stamp, found }) => [stamp, found]));
  const notebooks = listed.map(({ path, name, last_modified: date, size }) => {
    if (open.has(path)) return { path, name, found: verdictsOf(open.get(path), numbers) };
    const stamp = `${path} ${date} ${size}`;
    return { path, name, stamp, found: published.get(path) === date ? [] : known.get(stamp) };
  });
  const unread = notebooks.filter(({ found }) => !found);
  if (unread.length) yield { notebooks, best: best(notebooks), partial: true };

  for (const notebook of unread) {
    try {
      const { content } = await contents.get(notebook.path, { content: true });
      notebook.found = [...verdicts(content.cells, numbers)];
    } catch (error) {
      console.warn(`Skipped the unreadable notebook ${notebook.path}.`, error);
    }
  }
  remember(`verdicts ${folder}`, notebooks.filter(({ stamp }) => stamp));
  yield { notebooks, best: best(notebooks), partial: false };
}
