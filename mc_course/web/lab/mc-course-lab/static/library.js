// The open notebooks that belong to the course. Any other notebook is left as JupyterLab has it.
import { addBar } from "./bar.js";
import { keepPlace } from "./bookmark.js";
import { codeCells, outputsOf, sourceOf } from "./cells.js";
import { Chapter } from "./chapter.js";
import { IN_BROWSER } from "./course.js";
import { Signal } from "./jupyter.js";
import { holdKernel, Python } from "./python.js";

const IMPORT = /^\s*(import|from)\s.*\bmc_course\b/m;
const CALL = /\bmc\.(check|explore)\(/;
const AWAKE = 2; // Chapters that keep a kernel which the reader has not used. Each takes some 200 MB.

// Any trace of the course counts, since a handed-in chapter may have lost its import.
function isOfCourse(panel) {
  const usesCourse = (cell) => [IMPORT, CALL].some((pattern) => pattern.test(sourceOf(cell)));
  const marked = [panel.model, ...panel.model.cells, ...codeCells(panel).flatMap(outputsOf)];
  return codeCells(panel).some(usesCourse) || marked.some(({ metadata }) => metadata?.mc_course);
}

export class Library {
  changed = new Signal(this);
  #chapters = new Map(); // By the notebook's model, the one last in front at the end.
  #found = new WeakMap();
  #twoViews = new WeakSet(); // Only the first view of a notebook is a chapter.

  [Symbol.iterator]() {
    return this.#chapters.values();
  }

  get(model) {
    return this.#chapters.get(model);
  }

  get front() {
    return [...this].find(({ panel }) => panel === this.app.shell.currentWidget);
  }

  // Once the panel's file is read: its chapter, if it is one.
  chapterOf(panel) {
    return this.#found.get(panel);
  }

  watch(app, settings, dialogs) {
    Object.assign(this, { app, settings, dialogs });
    app.docRegistry.addWidgetExtension("Notebook", { createNew: (panel) => this.#consider(panel) });
    app.shell.currentChanged?.connect(() => this.#wakeFront());
    document.addEventListener("visibilitychange", () => this.#wakeFront());
    window.addEventListener("pagehide", () => [...this].forEach(({ python }) => python.note()));
  }

  #consider(panel) {
    if (panel.context.isReady) return void this.#twoViews.add(panel.model);
    const chapter = holdKernel(panel.sessionContext, () => !panel.isDisposed && (IN_BROWSER || isOfCourse(panel)))
      .then((held) => (held ? this.#adopt(panel) : null));
    this.#found.set(panel, chapter);
  }

  #adopt(panel) {
    const { app } = this;
    const { model, sessionContext: session } = panel;
    const python = new Python(session, this.dialogs, app.serviceManager.kernels);
    const chapter = new Chapter(panel, python, this.settings);
    chapter.place = keepPlace(chapter, app.shell);
    if (chapter.numbered || IN_BROWSER) addBar(chapter, app.commands);
    chapter.changed.connect(() => this.changed.emit());
    this.#chapters.set(model, chapter);
    panel.disposed.connect(() => {
      this.#chapters.delete(model);
      if (!this.#twoViews.has(model)) python.endIfUnused();
      this.changed.emit();
    });
    this.#wakeFront();
    return chapter;
  }

  // While JupyterLab restores its tabs, each is in front for a moment.
  async #wakeFront() {
    await this.app.restored;
    this.changed.emit();
    const { front } = this;
    if (!front || document.hidden) return;
    this.#chapters.delete(front.notebook);
    this.#chapters.set(front.notebook, front);
    if (!front.asleep || front.panel.sessionContext.kernelPreference.shouldStart === false) return;
    for (const chapter of [...this].slice(0, -AWAKE)) {
      if (!chapter.panel.isVisible) chapter.sleep();
    }
    front.start();
  }
}
