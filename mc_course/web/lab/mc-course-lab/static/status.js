// What to tell the reader: of the whole chapter, with what they can do about it, and of each cell.
import { hasSliders, isPicture, outputsOf, sourceOf } from "./cells.js";
import { IN_BROWSER } from "./course.js";
import { loading } from "./loading.js";

const LONG = 5000; // Milliseconds, after which a cell that the reader ran may be an endless one.

const count = (n, thing) => `${n} ${thing}${n === 1 ? "" : "s"}`;
const overdue = (job) => Boolean(job?.since) && Date.now() - job.since > (job.ours ? 6 * LONG : LONG);

// A `text`, perhaps a share that is `done`, and `actions` by their labels.
export function chapterStatus(chapter, commands) {
  const { panel, python, queue, course, waiting } = chapter;
  const show = (cell) => () => chapter.place.goTo({ cell: cell.model.id }, true);
  const runAll = () => {
    panel.activate();
    commands.execute("notebook:run-all-cells");
  };

  if (!course) return { text: "" };
  if (queue.busy && !python.process) {
    if (IN_BROWSER && loading.text) return loading;
    if (python.askedAt && Date.now() - python.askedAt > LONG && python.occupied) {
      return { text: "Python is still busy with an earlier cell.", actions: { Stop: () => python.kernel.interrupt() } };
    }
    return { text: "Starting Python. You can read meanwhile.", done: IN_BROWSER ? loading.done : null };
  }
  if (overdue(queue.current)) {
    // A browser's Python cannot be interrupted.
    const stop = () => (IN_BROWSER ? panel.sessionContext.restartKernel() : python.kernel.interrupt());
    return { text: "A cell is taking a long time.", actions: { "Show it": show(queue.current.cell), Stop: stop } };
  }
  if (queue.jobs.length || queue.current?.asked === false) return { text: "Running the chapter. You can read meanwhile." };
  if (queue.current) return { text: "Running a cell." };

  const { broken } = chapter;
  if (broken.length) {
    return { text: `${count(broken.length, "cell")} ended in an error.`, actions: { "Show it": show(broken[0]) } };
  }
  if (!waiting.length) return { text: "Live: every cell has run." };
  if (!python.process && course.shadow) {
    return { text: `Nothing has run: the module ${course.shadow} in this folder would replace Python's own.` };
  }
  if (!python.process && !course.own && chapter.entry && !IN_BROWSER) {
    const actions = { "This folder is mine": () => chapter.claimFolder() };
    return { text: "Nothing has run, since this may be somebody else's work.", actions };
  }
  const changed = waiting.filter((cell) => !chapter.isOurs(cell));
  if (python.process && chapter.runsUnasked && changed.length) {
    return { text: `Waiting for you: ${count(changed.length, "changed cell")}.`, actions: { "Run my cells": runAll } };
  }
  const begun = Object.keys(python.process?.ran ?? {}).length || python.process?.used;
  const text = begun ? `${count(waiting.length, "cell")} left to run.` : "Nothing has run, so figures are only pictures.";
  return { text, actions: { "Run all cells": runAll } };
}

export function cellNote(chapter, cell) {
  const { python, queue } = chapter;
  const outputs = outputsOf(cell);
  const still = /\bexplore\(/.test(sourceOf(cell)) && outputs.some(isPicture) && !outputs.some(hasSliders);
  if (queue.current?.cell === cell && overdue(queue.current)) return "Still running. If it never ends, press Stop above.";
  if (queue.has(cell)) {
    if (still) return "Only a picture so far: its sliders are on their way.";
    const behind = queue.current?.cell !== cell && queue.jobs.some((job) => job.cell === cell && job.asked);
    return behind && !chapter.isOurs(cell) ? "Waiting for its turn to run." : "";
  }
  if (chapter.hasRun(cell)) return "";
  if (still) return "Only a picture: the sliders come when the cells have run.";
  const untouchedByKernel = python.process && !(cell.model.id in python.process.ran);
  return chapter.runsUnasked && untouchedByKernel && !chapter.isOurs(cell) ? "From last time. Run the cell to renew it." : "";
}
