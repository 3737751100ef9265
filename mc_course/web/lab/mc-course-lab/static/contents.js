// The side panel: the Parts and chapters, the state of each exercise, and Continue.
import { openAt } from "./bookmark.js";
import { bookPage, describe, IN_BROWSER } from "./course.js";
import { element } from "./dom.js";
import { closeSide, narrow } from "./frame.js";
import { PathExt, Widget } from "./jupyter.js";
import { recall } from "./memory.js";
import { readProgress } from "./progress.js";
import { verdicts } from "./verdicts.js";

const CHAPTER_FILE = /^\d\d_[\p{L}\d_]+\.ipynb$/u;
const MARKS = { passed: "✓", shortcut: "△", failed: "✗", "not run": "…", "not attempted": "○" };

// The folder's chapters in order, each with its exercises. One that the course does not know has its own.
function listChapters(course, folder, { notebooks, best }) {
  const here = notebooks.filter(({ path, name }) => PathExt.dirname(path) === folder && CHAPTER_FILE.test(name));
  const numberOf = new Map(Object.entries(course.numbers).map(([number, name]) => [name, number]));
  return here.sort((a, b) => (a.name < b.name ? -1 : 1)).map(({ path, name, found = [] }) => {
    const entry = course.chapters.find((chapter) => chapter.name === name);
    const { title = name.replace(/\.ipynb$/, ""), part = "More chapters" } = entry ?? {};
    const own = found.map(({ name }) => name).filter((name) => !entry || !numberOf.has(name));
    const exercises = [...new Set([...(entry?.exercises ?? []), ...own])].map((name) => {
      return { name, number: numberOf.get(name) ?? "", status: best.get(name) ?? "not attempted" };
    });
    return { path, name, title, part, exercises };
  });
}

const passed = (exercises) => `${exercises.filter(({ status }) => status === "passed").length} of ${exercises.length}`;

export class Contents extends Widget {
  folder = "";
  course = null;
  #unfolded = new Map(); // By path, where the reader has chosen. Otherwise only the chapter in front is.
  #stale = false;
  #reading = false;
  #drawn = "";

  constructor(app, library, settings) {
    super({ node: element("nav", { className: "mc-contents", ariaLabel: "Course contents", tabIndex: -1 }) });
    Object.assign(this, { app, library, settings, id: "mc-course-contents" });
    Object.assign(this.title, { label: "Course", caption: "Chapters and exercises of the course" });
    app.serviceManager.contents.fileChanged.connect(this.refresh, this);
    library.changed.connect(this.refresh, this);
    settings.changed.connect(this.refresh, this);
  }

  onAfterShow() {
    this.refresh();
  }

  onActivateRequest() {
    (this.node.querySelector(".mc-continue") ?? this.node).focus();
  }

  // One reading at a time, and one more if anything changed meanwhile.
  async refresh() {
    this.#stale = true;
    if (this.#reading) return;
    this.#reading = true;
    while (this.#stale) {
      await new Promise((resolve) => setTimeout(resolve, this.#drawn ? 400 : 0));
      this.#stale = false;
      if (this.isVisible) await this.#read().catch(console.warn);
    }
    this.#reading = false;
  }

  async #read() {
    const { front } = this.library;
    await front?.known;
    if (front?.numbered && front.course) Object.assign(this, { folder: front.folder, course: front.course });
    const { folder } = this;
    const course = (this.course ??= await describe(folder));
    const open = new Map([...this.library].map(({ panel }) => [panel.context.path, panel.model]));
    for await (const progress of readProgress(this.app.serviceManager.contents, folder, open, course.numbers)) {
      if (!progress.partial || !this.#drawn) this.#draw(listChapters(course, folder, progress), progress.partial);
    }
  }

  async #open(path, exercise) {
    const wasOpen = [...this.library].some(({ panel }) => panel.context.path === path);
    if (exercise && !wasOpen) openAt(path, null);
    const panel = await this.app.commands.execute("docmanager:open", { path });
    if (narrow()) closeSide(this.app.shell);
    const chapter = exercise && (await this.library.chapterOf(panel));
    if (!chapter) return;
    await panel.revealed;
    const cells = chapter.notebook.sharedModel.cells.map((cell) => cell.toJSON());
    const index = cells.findIndex((cell) => [...verdicts([cell], this.course.numbers)].some(({ name }) => name === exercise));
    // The statement usually ends the cell above, so leave room for it.
    if (index >= 0) chapter.place.goTo({ cell: cells[index].id, offset: 0.4 * panel.content.node.clientHeight }, true);
  }

  #draw(chapters, partial) {
    const front = this.library.front?.panel.context.path;
    const lastName = recall(`last ${this.folder}`) ?? this.course.stopped?.name;
    const last = chapters.find(({ name }) => name === lastName) ?? chapters[0];
    const state = JSON.stringify([chapters, partial, front, last, this.settings.runOnOpening]);
    if (state === this.#drawn) return;
    this.#drawn = state;

    // As in `mc-course progress`, the exercises of chapter 0 are only practice.
    const all = new Map(chapters.flatMap(({ exercises }) => exercises).map((exercise) => [exercise.name, exercise]));
    const counted = [...all.values()].filter(({ number }) => !number.startsWith("0."));
    const total = partial ? "Reading your progress…" : `${passed(counted)} exercises passed`;
    this.toggleClass("mc-partial", partial);
    const parts = chapters.flatMap((chapter, k) => [
      chapter.part && chapter.part !== chapters[k - 1]?.part && element("h3", {}, chapter.part),
      this.#chapter(chapter, chapter.path === front),
    ]);
    const resume = last && this.#button("continue", () => this.#open(last.path), `Continue: ${last.title}`);
    resume?.classList.add("mc-continue");
    const tick = element("input", { type: "checkbox", name: "run", checked: this.settings.runOnOpening });
    tick.onchange = () => this.settings.set(tick.checked);

    const focused = this.node.contains(document.activeElement) && (document.activeElement.name ?? "continue");
    this.node.replaceChildren(
      element("header", {}, element("h2", {}, "Monte Carlo methods"), this.#close()),
      element("div", {}, resume, element("p", { className: "mc-total" }, total), ...parts),
      element(
        "footer",
        {},
        element("label", {}, tick, "Run chapters on opening"),
        IN_BROWSER && element("a", { href: bookPage(), name: "book" }, "Back to the book"),
      ),
    );
    if (focused) this.node.querySelector(`[name="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
  }

  #close() {
    const close = this.#button("close", () => closeSide(this.app.shell), "✕");
    return Object.assign(close, { ariaLabel: "Close the contents" });
  }

  // The name lets the focus find the same button after the panel is drawn again.
  #button(name, onclick, ...children) {
    return element("button", { name, onclick }, ...children);
  }

  #chapter({ path, title, exercises }, inFront) {
    const list = element("ul", { hidden: !(this.#unfolded.get(path) ?? inFront) });
    for (const { name, number, status } of exercises) {
      const mark = element("span", { className: "mc-mark", ariaHidden: "true" }, MARKS[status]);
      const label = `${number} ${name}`.trim();
      const button = this.#button(`${path} ${name}`, () => this.#open(path, name), mark, label);
      Object.assign(button, { title: status, ariaLabel: `Exercise ${label}: ${status}` }).dataset.status = status;
      list.append(element("li", {}, button));
    }
    const fold = () => {
      this.#unfolded.set(path, list.hidden);
      count.ariaExpanded = list.hidden;
      list.hidden = !list.hidden;
    };
    const count = this.#button(`${path} count`, fold, passed(exercises));
    Object.assign(count, { className: "mc-count", hidden: !exercises.length, ariaExpanded: !list.hidden });
    count.ariaLabel = `${passed(exercises)} exercises passed in ${title}`;
    const open = Object.assign(this.#button(path, () => this.#open(path), title), { ariaCurrent: inFront ? "page" : null });
    return element("section", {}, element("div", { className: "mc-row" }, open, count), list);
  }
}
