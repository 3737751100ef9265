// A saved chapter hides the published one. When the course's text has changed, one click merges the two.
import { takeChanges } from "./changes.js";
import { chapterOf, earlierEditions, isUntouched, published, stemOf } from "./editions.js";
import { editionOf, isNotebook } from "./notebooks.js";
import { dismiss, explain, notify } from "./notice.js";
import { withPython } from "./python.js";
import { saverOf } from "./saving.js";
import { keys, read } from "./storage.js";
import { keepVersion } from "./versions.js";

const TOPIC = "correction";

// NAME-word.ipynb, or NAME-word-2.ipynb if that is taken.
async function freeName(path, word) {
  const taken = await keys("files");
  for (let k = 1; ; k++) {
    const name = `${stemOf(path)}-${word}${k > 1 ? `-${k}` : ""}.ipynb`;
    if (!taken.includes(name)) return name;
  }
}

// The clean copies of a chapter in which the student may have worked.
async function otherCopies(path, name) {
  const found = [];
  for (const key of (await keys("files")).filter((key) => key.startsWith(`${stemOf(path)}-clean`))) {
    const { content } = await read("files", key);
    if (isNotebook(content) && !(await isUntouched(name, content))) found.push({ path: key, content });
  }
  return found;
}

export async function offerCorrection(saver, app) {
  const { path } = saver.context;
  const name = !/-(old|clean)\b/.test(path) && (await chapterOf(path));
  const today = name && (await published(name));
  if (!today) return;
  const edition = editionOf(saver.content());
  if (!edition && name !== path) return; // The student's own notebook.
  const lines = (await otherCopies(path, name)).map((copy) => `You also have work in ${copy.path}.`);
  if (edition !== editionOf(today)) lines.unshift("The course has corrected this chapter since you began it.");
  if (!lines.length) return;
  const attempt = () =>
    correct(saver, name, app).catch((error) => {
      notify(saver.place, TOPIC, `The update did not finish: ${explain(error)}.`, { "Try again": attempt });
    });
  const buttons = { "Update, keeping my work": attempt };
  notify(saver.place, TOPIC, [...lines, "All that you wrote stays in the chapter, and you can undo it."], buttons);
}

async function correct(saver, name, app) {
  const { contents } = app.serviceManager;
  const { context, model, place } = saver;
  notify(place, TOPIC, "Updating the chapter…");
  const today = await published(name);
  await Promise.all((await keys("files")).map((path) => saverOf(path)?.context.save()));
  const copies = await otherCopies(context.path, name);
  const editions = await earlierEditions(name, [context.path, ...copies.map(({ path }) => path)]);
  const before = saver.content();
  const own = [before, ...copies.map(({ content }) => content)];
  const { notebook, lines } = await withPython((call) => call("combine", own, editions, today));

  // What the student has typed meanwhile is kept too, and so is what they type before they undo.
  await keepVersion(context.path, saver.content(), "before the course's correction");
  const { base: after } = takeChanges(model, before, notebook);
  await context.save();
  const renamed = [];
  for (const { path } of copies) {
    const backup = await freeName(context.path, "old");
    await contents.rename(path, backup);
    renamed.push([backup, path]);
    lines.push(`Your work in ${path} is now here. That file is kept as ${backup}.`);
  }
  async function undo() {
    dismiss(place, TOPIC);
    takeChanges(model, after, before);
    await context.save();
    for (const names of renamed) await contents.rename(...names);
    await offerCorrection(saver, app);
  }
  notify(place, TOPIC, ["The chapter is up to date, with your work in it.", ...lines], { Undo: undo });
  await app.commands.execute("mc-course-lab:start");
}

export async function openCleanCopy({ context }, { commands, serviceManager: { contents } }) {
  const name = await chapterOf(context.path);
  const content = name && (await published(name));
  if (!content) throw new Error(`the site has no chapter like ${context.path}`);
  const path = await freeName(name, "clean");
  await contents.save(path, { name: path, type: "notebook", format: "json", content });
  await commands.execute("docmanager:open", { path, options: { mode: "split-right" } });
}
