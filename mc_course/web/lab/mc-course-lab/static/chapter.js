// A notebook of the course: which of its cells run when it opens, and what follows when its kernel goes.
import { codeCells, hasSliders, makeRoom, outputsOf, quietly, removeSliders, sourceOf } from "./cells.js";
import { claim, courseText, describe } from "./course.js";
import { PathExt, Signal } from "./jupyter.js";
import { Queue } from "./queue.js";

const hasVerdict = (output) => ["passed", "failed"].includes(output.metadata?.mc_course?.status);

export class Chapter {
  changed = new Signal(this);
  course = null; // What `describe` says of the folder.
  text = new Set(); // The code of this chapter, as the course has it. Nothing else runs unasked.
  asleep = true; // Whether it should start when it is next in front.
  #comingBack = false;
  #diedOpening = false;

  constructor(panel, python, settings) {
    Object.assign(this, { panel, python, settings, notebook: panel.model });
    this.queue = new Queue(this.notebook, python, {
      changed: () => this.changed.emit(),
      carryOn: (cell) => this.numbered || cell.model.getMetadata("tags")?.includes("exercise"),
    });
    this.known = this.#lookUp();
    panel.sessionContext.statusChanged.connect(this.#onStatus, panel);
    panel.sessionContext.kernelChanged.connect(this.#onKernel, panel);
    panel.context.pathChanged.connect(() => (this.known = this.#lookUp()), panel);
    this.notebook.metadataChanged.connect(this.#onMetadata, panel);
    panel.disposed.connect(() => this.queue.abandon());
  }

  get name() {
    return PathExt.basename(this.panel.context.path);
  }

  get folder() {
    return PathExt.dirname(this.panel.context.path);
  }

  // Whether it is named like a chapter, and so is neither a sheet nor a scratch pad.
  get numbered() {
    return /^\d\d_/.test(this.name);
  }

  // Its line in the course's outline. A copy under another name has none.
  get entry() {
    return this.course?.chapters.find(({ name }) => name === this.name);
  }

  get runsUnasked() {
    return Boolean(this.course?.own && this.text.size && this.settings.runOnOpening);
  }

  async #lookUp() {
    const course = await describe(this.folder);
    await this.settings.ready;
    if (this.panel.isDisposed) return;
    const listed = course.chapters.some(({ name }) => name === this.name);
    Object.assign(this, { text: listed ? await courseText(this.folder, this.name) : new Set(), course });
    this.changed.emit();
  }

  // Whether a cell is as the reader received it.
  isOurs(cell) {
    const answered = outputsOf(cell).some(hasVerdict) && !cell.model.getMetadata("tags")?.includes("demo");
    return this.text.has(sourceOf(cell)) && !answered;
  }

  hasRun(cell) {
    return this.python.process?.ran[cell.model.id]?.source === sourceOf(cell);
  }

  // The cells that this kernel has not run, and is not about to.
  get waiting() {
    return codeCells(this.panel).filter((cell) => sourceOf(cell).trim() && !this.hasRun(cell) && !this.queue.has(cell));
  }

  // The cells that ended in an error when the reader ran them, and are unchanged since.
  get broken() {
    return codeCells(this.panel).filter((cell) => this.hasRun(cell) && this.python.process.ran[cell.model.id].broken);
  }

  // Start Python in the reader's own folder, and run the course's cells that it has not run.
  async start() {
    this.asleep = false;
    await this.known;
    if (this.panel.isDisposed || !this.course.own) return;
    this.queue.open(() => {
      this.#findSliders();
      if (!this.runsUnasked || this.python.process.stranger) return [];
      const due = (cell) => this.queue.jobs.some((job) => job.cell === cell && !job.asked);
      const cells = codeCells(this.panel).filter((cell) => this.isOurs(cell) && !this.hasRun(cell) && !due(cell));
      return cells.map((cell) => ({ cell, source: sourceOf(cell), asked: false, ours: true }));
    });
  }

  // A saved notebook has pictures only. Put back the explorers that are still alive in the kernel.
  #findSliders() {
    for (const cell of codeCells(this.panel).filter((cell) => this.hasRun(cell))) {
      const { outputs } = this.python.process.ran[cell.model.id];
      if (!outputs || outputsOf(cell).some(hasSliders)) continue;
      quietly(this.notebook, () => {
        makeRoom(cell);
        cell.model.outputs.fromJSON(outputs);
      });
    }
  }

  // Run a cell at the reader's request.
  async run(cell) {
    const source = sourceOf(cell);
    await this.known;
    if (cell.isDisposed) return null;
    return this.queue.add({ cell, source, asked: true, ours: this.isOurs(cell) });
  }

  async claimFolder() {
    await claim(this.folder);
    this.known = this.#lookUp();
    await this.start();
  }

  // Give back the memory of a kernel that holds nothing of the reader's.
  async sleep() {
    if (this.python.process?.used !== false || this.queue.jobs.some((job) => job.asked)) return;
    this.asleep = true;
    this.#forgetKernel();
    await this.panel.sessionContext.shutdown();
  }

  #forgetKernel() {
    if (this.panel.isDisposed) return; // Closing a notebook makes its kernel look dead.
    this.python.process = null;
    this.queue.abandon();
    quietly(this.notebook, () => codeCells(this.panel).forEach(removeSliders));
    this.changed.emit();
  }

  #startAgain() {
    if (this.panel.isVisible) this.start();
    else this.asleep = true;
  }

  // A restart from this page ends in `kernelChanged`. One by the server or by another tab shows only in the status.
  #onStatus = (_, status) => {
    const replaced = status === "starting" && this.python.process;
    if (status === "restarting" && this.python.process) this.#diedOpening = this.queue.current?.asked === false;
    if (replaced || ["restarting", "autorestarting", "dead"].includes(status)) this.#forgetKernel();
    // If the opening itself killed the kernel, it would do so again.
    if (replaced || (status === "autorestarting" && !this.#diedOpening)) this.#comingBack = true;
    if (status === "idle" && this.#comingBack) {
      this.#comingBack = false;
      this.#startAgain();
    }
  };

  #onKernel = (_, { oldValue, newValue }) => {
    if (oldValue && oldValue !== newValue) this.#forgetKernel();
    if (newValue && !this.python.process && this.course?.own) this.#startAgain();
  };

  // JupyterLab writes the kernel's description into the notebook as soon as it connects. That is no edit.
  #onMetadata = (notebook, { key, oldValue, newValue }) => {
    const sameKernel = key === "kernelspec" && oldValue?.name === newValue?.name;
    if ((key === "language_info" || sameKernel) && !notebook.dirty) queueMicrotask(() => (notebook.dirty = false));
  };
}
