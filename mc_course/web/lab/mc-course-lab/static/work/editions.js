// The course's own text in the browser edition: today's, and those that saved copies began as.
import { PageConfig } from "../jupyter.js";
import { editionOf, isNotebook, textOf, withoutPictures } from "./notebooks.js";
import { keys, read, update } from "./storage.js";

export const site = new URL(PageConfig.getBaseUrl(), location);

// One of the site's files, or null if it has none of that name.
async function fromSite(path) {
  const response = await fetch(new URL(path, site), { cache: "no-cache" });
  if (response.status >= 500) throw new Error(`the site answered ${response.status}`);
  return response.json().catch(() => null);
}

// The chapter of which a file at the top is a copy, by its name or else by its number.
export async function chapterOf(path) {
  const names = (await fromSite("api/contents/all.json")).content.map(({ name }) => name);
  const sameNumber = /^\d\d[^/]*\.ipynb$/.test(path) && names.find((name) => name.startsWith(path.slice(0, 2)));
  return names.includes(path) ? path : sameNumber;
}

export const stemOf = (name) => name.replace(/\.ipynb$/, "");

const keyOf = (name, notebook) => `${stemOf(name)}.${editionOf(notebook)}.json`; // As in a folder's .mc-course.

// Today's text of a chapter, or null. It is kept, since whatever is made of it will need it for the next merge.
export async function published(name) {
  const notebook = await fromSite(`files/${encodeURIComponent(name)}`);
  if (!isNotebook(notebook)) return null;
  await update("editions", keyOf(name, notebook), (kept) => kept ?? withoutPictures(notebook));
  return notebook;
}

// Whether a copy still reads as the edition that it began as.
export async function isUntouched(name, copy) {
  const edition = await read("editions", keyOf(name, copy));
  return Boolean(edition) && textOf(edition) === textOf(copy);
}

// The texts that a copy may have begun as. Version 0.2.0 kept none, but JupyterLite often has: its first
// checkpoint is the file as it was published. The site has the released texts too.
export async function earlierEditions(name, paths) {
  const ours = (await keys("editions")).filter((key) => key.startsWith(`${stemOf(name)}.`));
  const checkpoints = await Promise.all(paths.map((path) => read("checkpoints", path).catch(() => null)));
  const kept = await Promise.all(ours.map((key) => read("editions", key)));
  const released = (await fromSite(`course/released/${encodeURIComponent(name)}.json`)) ?? [];
  return { clean: [...released, ...kept], perhaps: checkpoints.flat().map((file) => file?.content).filter(isNotebook) };
}
