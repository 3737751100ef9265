// Keeping a student's work. A chapter is saved safely anywhere; the rest is for the browser edition.
import { IN_BROWSER } from "../course.js";
import { offerCorrection, openCleanCopy } from "./corrections.js";
import { site } from "./editions.js";
import { isNotebook, untrusted } from "./notebooks.js";
import { explain, notify } from "./notice.js";
import { Saver, saverOf, savers } from "./saving.js";
import { read } from "./storage.js";
import { bringWork, downloadWork } from "./transfer.js";
import { keepVersion, moveVersions, offerVersions } from "./versions.js";

const adopted = new WeakSet();

async function adopt(widget, app, library) {
  const { context } = widget;
  if (adopted.has(context)) return; // A second view of an open document.
  adopted.add(context);
  await context.ready;
  const saver = new Saver(widget, app.serviceManager.contents);
  if (IN_BROWSER) {
    const isText = context.contentsModel.format === "text" && !context.path.endsWith(".ipynb");
    if (saver.format === "text" && !isText) return; // It would be stored in the wrong format.
    saver.takeOver();
    context.saveState.connect(askToKeepStorage);
    if (saver.format === "json") await offerCorrection(saver, app);
  } else if (!context.model.collaborative && (await library.chapterOf(widget))) {
    saver.takeOver();
  }
}

let asked = false;
function askToKeepStorage() {
  if (!asked) navigator.storage?.persist?.(); // Absent on plain http.
  asked = true;
}

function guardFiles(contents) {
  const get = contents.get.bind(contents);
  contents.get = async (...given) => {
    const file = await get(...given);
    return isNotebook(file.content) ? { ...file, content: untrusted(file.content) } : file;
  };
  // An upload, a deletion or a return to a checkpoint replaces a whole notebook.
  for (const method of ["save", "delete", "restoreCheckpoint"]) {
    const plain = contents[method].bind(contents);
    contents[method] = async (path, ...rest) => {
      const file = path.endsWith(".ipynb") && (await read("files", path).catch(console.warn));
      if (file) await keepVersion(path, file.content, "before the file was replaced").catch(console.warn);
      return plain(path, ...rest);
    };
  }
  // JupyterLite would rename one file over another without a word. On a 409, JupyterLab asks first.
  const rename = contents.rename.bind(contents);
  contents.rename = async (path, newPath) => {
    if (await read("files", newPath)) {
      throw Object.assign(new Error(`${newPath} already exists`), { response: { status: 409 } });
    }
    const file = await rename(path, newPath);
    await moveVersions(path, newPath).catch(console.warn);
    return file;
  };
  // A static host lets browsers keep a chapter for days after it is corrected.
  const plainFetch = window.fetch.bind(window);
  const renewed = ["files/", "api/contents/"].map((part) => new URL(part, site).href);
  window.fetch = (address, options) => {
    const fresh = renewed.some((start) => new URL(address.url ?? address, location).href.startsWith(start));
    return plainFetch(address, fresh ? { cache: "no-cache", ...options } : options);
  };
}

// JupyterLite takes the file's name out of the address, so a reload or a bookmark would open nothing.
function keepAddress({ shell, restored }) {
  function show() {
    const address = new URL(location);
    const path = shell.currentWidget?.context?.path;
    if (!path) return;
    address.searchParams.set("path", path);
    history.replaceState(history.state, "", address);
  }
  function follow() {
    shell.currentWidget?.context?.ready.then(show);
    shell.currentWidget?.context?.pathChanged.connect(show);
  }
  shell.currentChanged.connect(follow);
  restored.then(follow);
}

function addCommands(app) {
  const front = () => saverOf(app.shell.currentWidget?.context?.path);
  const hasNotebook = () => front()?.format === "json";
  const table = {
    "download-work": ["Download All My Work", downloadWork],
    "bring-work": ["Bring In Work from a Zip…", bringWork],
    versions: ["Earlier Versions of This Chapter…", () => offerVersions(front()), hasNotebook],
    "clean-copy": ["Open a Clean Copy of This Chapter", () => openCleanCopy(front(), app), hasNotebook],
  };
  const failed = (error) => notify(document.body, "command", `That did not work: ${explain(error)}.`);
  for (const [id, [label, work, isEnabled]] of Object.entries(table)) {
    app.commands.addCommand(`mc-course:${id}`, { label, isEnabled, execute: () => work().catch(failed) });
  }
}

function saveEdited() {
  return Promise.allSettled([...savers].filter(({ model }) => model.dirty).map(({ context }) => context.save()));
}

export function keepWork(app, library) {
  for (const kind of IN_BROWSER ? ["Notebook", "Editor"] : ["Notebook"]) {
    app.docRegistry.addWidgetExtension(kind, { createNew: (widget) => void adopt(widget, app, library).catch(console.warn) });
  }
  if (!IN_BROWSER) return;
  guardFiles(app.serviceManager.contents);
  keepAddress(app);
  addCommands(app);
  document.addEventListener("visibilitychange", saveEdited); // A phone may end a hidden page without a word.
  // The file list downloads what was last saved, which may lack the last answer.
  const execute = app.commands.execute.bind(app.commands);
  app.commands.execute = (id, options) =>
    id === "filebrowser:download" ? saveEdited().then(() => execute(id, options)) : execute(id, options);
}
