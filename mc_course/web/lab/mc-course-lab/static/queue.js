// The cells that wait for a notebook's kernel. They are sent one at a time, so that an error cancels none by itself.
import { hasSliders, outputsOf, quietly, sourceOf } from "./cells.js";
import { execute } from "./execute.js";

export class Queue {
  jobs = []; // Each has a cell, its source, whether the reader `asked`, and whether the text is the course's: `ours`.
  current = null;
  busy = false;
  #plan = null;
  #lost = () => {};

  // `changed` is called at each step. `carryOn` says whether the cells after a broken one should still run.
  constructor(notebook, python, { changed, carryOn }) {
    Object.assign(this, { notebook, python, changed, carryOn });
  }

  // Run a cell in its turn. The promise gives the kernel's reply, or null if the cell did not run.
  add(job) {
    return new Promise((resolve) => {
      this.jobs.push({ ...job, resolve });
      this.#mark(job.cell);
      this.#work();
    });
  }

  // Once the kernel answers, put the jobs that `plan()` returns before all others.
  open(plan) {
    this.#plan = plan;
    this.#work();
  }

  has(cell) {
    return this.current?.cell === cell || this.jobs.some((job) => job.cell === cell);
  }

  drop(unwanted = () => true) {
    const dropped = this.jobs.filter(unwanted);
    this.jobs = this.jobs.filter((job) => !dropped.includes(job));
    for (const job of dropped) this.#finish(job, null);
  }

  // The kernel has gone, and whatever was asked of it.
  abandon() {
    this.#plan = null;
    this.drop();
    this.#lost();
  }

  async #work() {
    if (this.busy) return;
    this.busy = true;
    while (this.#plan || this.jobs.length) {
      this.changed();
      const lost = new Promise((resolve) => (this.#lost = resolve));
      const step = { abandoned: false };
      try {
        await Promise.race([this.#step(step), lost]);
      } catch (error) {
        console.warn("The notebook's cells could not be run.", error);
        this.abandon();
      }
      step.abandoned = true;
      this.#finishCurrent(null);
    }
    this.busy = false;
    this.python.note();
    this.changed();
  }

  async #step(step) {
    const { python } = this;
    const started = await python.start();
    if (step.abandoned) return;
    if (!started) return this.abandon();
    if (this.#plan) {
      const planned = this.#plan();
      this.#plan = null;
      this.jobs.unshift(...planned);
      for (const { cell } of planned) this.#mark(cell);
    }
    // Run All makes the rest of the opening needless.
    const askedToo = ({ cell }) => this.jobs.some((job) => job.asked && job.cell === cell);
    if (this.jobs.every(askedToo)) this.drop((job) => !job.asked);

    const job = (this.current = this.jobs.shift() ?? null);
    if (job) await this.#run(job, step);
    if (!step.abandoned && !this.jobs.length) await python.hideFolder(false);
  }

  async #run(job, step) {
    const { python } = this;
    const { cell, source, asked } = job;
    await python.hideFolder(!asked);
    if (step.abandoned) return;
    if (cell.isDisposed || (!asked && sourceOf(cell) !== source)) return this.#finishCurrent(null);

    const { process } = python;
    process.used ||= asked;
    job.since = Date.now();
    this.changed();
    const reply = await execute(job, this.notebook, python.kernel);
    if (step.abandoned) return;
    if (reply && !cell.isDisposed && (asked || reply.status === "ok")) {
      const outputs = outputsOf(cell).some(hasSliders) ? cell.model.outputs.toJSON() : null;
      const broken = reply.status !== "ok";
      process.ran[cell.model.id] = { source, broken, outputs: broken ? null : outputs };
    }
    if (reply?.status === "error" && !cell.isDisposed) this.#afterError(job, reply);
    this.#finishCurrent(reply);
  }

  #afterError(job, { ename }) {
    // Stopping an endless answer lets the course's cells go on. Stopping one of those stops all.
    if (ename.includes("KeyboardInterrupt")) this.drop((next) => job.ours || !next.ours);
    else if (job.asked && !this.carryOn(job.cell)) this.drop((next) => next.asked);
  }

  #finishCurrent(reply) {
    const job = this.current;
    this.current = null;
    if (job) this.#finish(job, reply);
  }

  #finish({ cell, resolve }, reply) {
    this.#mark(cell);
    resolve?.(reply);
  }

  // The [*] beside a cell.
  #mark(cell) {
    if (cell.isDisposed) return;
    quietly(this.notebook, () => (cell.model.executionState = this.has(cell) ? "running" : "idle"));
  }
}
