// All of a student's work as one zip, laid out as their folder would be, and the way back.
import { element } from "../dom.js";
import { PathExt } from "../jupyter.js";
import { chapterOf, earlierEditions, published } from "./editions.js";
import { isNotebook, same, textOf, untrusted } from "./notebooks.js";
import { download, notify } from "./notice.js";
import { withPython } from "./python.js";
import { announce, savers } from "./saving.js";
import { fileEntry, keys, read, readAll, update } from "./storage.js";
import { keepVersion } from "./versions.js";

const KEPT = ".mc-course/";
const TOPIC = "command";

// An open document is taken as it stands, so this works even when the storage is full.
export async function downloadWork() {
  notify(document.body, TOPIC, "Gathering your work…");
  const files = (await readAll("files")).filter(({ type }) => type !== "directory");
  for (const saver of savers) {
    await saver.refresh();
    files.push({ path: saver.context.path, format: saver.format, content: saver.content() });
  }
  for (const key of await keys("editions")) {
    files.push({ path: KEPT + key, format: "json", content: await read("editions", key) });
  }
  const zip = await withPython((call) => call("pack", files));
  const name = `mc-course-${new Date().toISOString().slice(0, 10)}.zip`;
  download(name, Uint8Array.from(atob(zip), (letter) => letter.charCodeAt(0)));
  notify(document.body, TOPIC, `Your work is in ${name}, among your downloads.`);
}

async function chooseZip() {
  const input = element("input", { type: "file", accept: ".zip" });
  await new Promise((resolve) => Object.assign(input, { onchange: resolve, oncancel: resolve }).click());
  if (!input.files.length) return null;
  const reader = new FileReader();
  await new Promise((onloadend) => Object.assign(reader, { onloadend }).readAsDataURL(input.files[0]));
  return reader.result.split(",")[1] ?? "";
}

// Write a file, unless it is no longer `expected`.
async function write(path, format, content, expected) {
  await update("files", path, (file) => {
    if (!same(file?.content, expected)) throw new Error(`${path} was changed meanwhile. Please try again`);
    return fileEntry(path, format, content, file);
  });
  await announce(path);
}

// Merge a chapter with the one here, if any, on today's text. Return what to tell the student.
async function mergeChapter({ path, content }, here, call) {
  const copies = [here, untrusted(content)].filter(Boolean);
  const { notebook, lines } = await call("combine", copies, await earlierEditions(path, [path]), await published(path));
  await keepVersion(path, here, "before work was brought in");
  await write(path, "json", notebook, here);
  return lines.length ? [`${path} also has the course's corrections now.`, ...lines] : [];
}

// Add a file beside any other of that name. Return the name that it gets.
async function addFile({ path, format, content }) {
  for (let folder = PathExt.dirname(path); folder; folder = PathExt.dirname(folder)) {
    await update("files", folder, (file) => file ?? { ...fileEntry(folder, "json", null), type: "directory" });
  }
  const writing = (found) => (isNotebook(found) ? textOf(found) : found);
  for (let k = 1; ; k++) {
    const name = k > 1 ? path.replace(/(\.[^./]*)?$/, `-${k}$1`) : path;
    const here = await read("files", name);
    if (!here) await write(name, format, isNotebook(content) ? untrusted(content) : content);
    if (!here || same(writing(here.content), writing(content))) return name;
  }
}

export async function bringWork() {
  const zip = await chooseZip();
  if (zip === null) return;
  notify(document.body, TOPIC, "Bringing your work in…");
  const lines = await withPython(async (call) => {
    const files = await call("unpack", zip);
    const work = files.filter(({ path }) => !path.startsWith(KEPT));
    for (const { path, content } of files.filter((file) => !work.includes(file) && isNotebook(file.content))) {
      await update("editions", path.slice(KEPT.length), (kept) => kept ?? content);
    }
    for (const { context } of savers) await context.save();
    const said = [`Brought in: ${work.length} file${work.length === 1 ? "" : "s"}. What was here before is here still.`];
    for (const file of work) {
      const here = (await read("files", file.path))?.content;
      const mergeable = isNotebook(file.content) && (!here || isNotebook(here));
      if (mergeable && (await chapterOf(file.path)) === file.path) {
        said.push(...(await mergeChapter(file, here, call)));
        continue;
      }
      const name = await addFile(file);
      if (name !== file.path) said.push(`${file.path} differs from the one here, so it came as ${name}.`);
    }
    return said;
  });
  notify(document.body, TOPIC, lines);
}
