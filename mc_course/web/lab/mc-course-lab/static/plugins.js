// The extension's two plugins: one runs the cells of the course's notebooks, and the other does all the rest.
import { followLinks } from "./bookmark.js";
import { sourceOf } from "./cells.js";
import { Contents } from "./contents.js";
import { IN_BROWSER } from "./course.js";
import { element } from "./dom.js";
import { arrangeSides, nameTab } from "./frame.js";
import * as lab from "./jupyter.js";
import { Library } from "./library.js";
import { listenToWorkers } from "./loading.js";
import { keepWork } from "./work/plugin.js";

const CHAPTERS = "mc-course-lab:chapters";
const library = new Library();

// What `%load` and the like ask for: new text in this cell, or in one below it.
function setNextInput({ payload = [] }, { cell, notebook }) {
  const { text, replace } = payload.find(({ source }) => source === "set_next_input") ?? {};
  if (text === undefined) return;
  const below = [...notebook.cells].indexOf(cell.model) + 1;
  if (replace) cell.model.sharedModel.setSource(text);
  else notebook.sharedModel.insertCell(below, { cell_type: "code", source: text, metadata: { trusted: false } });
}

async function runCell(options) {
  const { cell, notebook, sessionContext } = options;
  const chapter = library.get(notebook);
  if (!chapter || cell.model.type !== "code" || !sessionContext || sessionContext.pendingInput) {
    return lab.runCell(options);
  }
  if (!sourceOf(cell).trim()) return lab.runCell({ ...options, sessionContext: undefined }); // Clears it.
  options.onCellExecutionScheduled({ cell });
  const reply = await chapter.run(cell);
  if (!reply || cell.isDisposed) return false;
  const success = reply.status === "ok";
  if (success) setNextInput(reply, options);
  options.onCellExecuted({ cell, success, error: success ? null : new lab.KernelError(reply) });
  return success;
}

// If the setting cannot be read, nothing runs unasked.
function loadSettings(registry) {
  const settings = { runOnOpening: false, set: (value) => registry.set(CHAPTERS, "runOnOpening", value) };
  settings.changed = new lab.Signal(settings);
  const follow = (loaded) => {
    settings.runOnOpening = loaded.composite.runOnOpening;
    settings.changed.emit();
  };
  settings.ready = registry.load(CHAPTERS).then((loaded) => {
    follow(loaded);
    loaded.changed.connect(follow);
  }, console.warn);
  return settings;
}

function activate(app, registry, dialogs) {
  const href = new URL("style.css", import.meta.url);
  const styled = new Promise((onload) => document.head.append(element("link", { rel: "stylesheet", href, onload })));
  const settings = loadSettings(registry);
  library.watch(app, settings, dialogs);
  keepWork(app, library);
  const contents = new Contents(app, library, settings);
  if (IN_BROWSER) {
    listenToWorkers();
    app.shell.add(contents, "left", { rank: 50 });
  }
  app.commands.addCommand("mc-course-lab:contents", {
    label: "Course Contents",
    isVisible: () => Boolean(contents.parent),
    execute: () => {
      app.shell.activateById(contents.id);
      contents.activate();
    },
  });
  app.commands.addCommand("mc-course-lab:start", { execute: () => library.front?.start() });
  followLinks(app, () => library.front);
  nameTab(library);
  arrangeSides(app, library, contents, styled);
}

// The last plugin to provide a service is the one that JupyterLab uses. Its own stays, in case ours does not load.
const executor = { id: "mc-course-lab:executor", provides: lab.INotebookCellExecutor, activate: () => ({ runCell }) };
const chapters = {
  id: CHAPTERS,
  autoStart: true,
  requires: [lab.ISettingRegistry],
  optional: [lab.ISessionContextDialogs],
  activate,
};

// A server that runs cells itself has an executor of its own.
export default lab.PageConfig.getOption("serverSideExecution") === "true" ? [] : [executor, chapters];
