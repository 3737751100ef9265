// Returning to where the reader stopped: after a reload, on another day, and after Run All.
import { noteStop } from "./course.js";
import { address } from "./jupyter.js";
import { recall, remember } from "./memory.js";
import { Place } from "./place.js";

const wanted = new Map(); // By path: where a link asks the notebook to open. Null leaves it to JupyterLab.

function readAddress() {
  const path = address.searchParams.get("path") ?? decodeURIComponent(address.pathname.split("/tree/")[1] ?? "");
  const cell = address.searchParams.get("cell");
  if (cell || address.hash) wanted.set(path, cell && { cell });
  if (!cell) return;
  const shorter = new URL(location); // A reload then returns to where the reader has got to.
  shorter.searchParams.delete("cell");
  history.replaceState(history.state, "", shorter);
}

export function followLinks({ commands }, frontChapter) {
  readAddress();
  commands.commandExecuted.connect((_, { id, args }) => {
    const place = frontChapter()?.place;
    if (id === "rendermime:handle-local-link" && args.id) wanted.set(args.path, null);
    // JupyterLab would end at the last cell.
    if (id === "notebook:run-all-cells" && place) place.stay();
  });
}

// Open the notebook at `path` on this place, in preference to the remembered one.
export const openAt = (path, place) => wanted.set(path, place);

// The place to open on. The server's note serves another browser, or the same one on another port.
function opening(chapter) {
  const { path } = chapter.panel.context;
  if (wanted.has(path)) {
    const place = wanted.get(path);
    wanted.delete(path);
    return place;
  }
  const { stopped } = chapter.course;
  const stops = [recall(`place ${path}`), stopped?.name === chapter.name && stopped];
  return stops.filter((stop) => stop?.cell).sort((a, b) => b.time - a.time)[0];
}

export function keepPlace(chapter, shell) {
  const { panel } = chapter;
  let [opened, timer] = [false, null];

  function note() {
    if (!opened || shell.currentWidget !== panel) return;
    const stop = { ...place.here, time: Date.now() };
    if (place.here) remember(`place ${panel.context.path}`, stop);
    if (!chapter.course.own || !chapter.numbered) return;
    remember(`last ${chapter.folder}`, chapter.name);
    clearTimeout(timer);
    timer = setTimeout(noteStop, 1000, panel.context.path, stop);
  }

  const place = new Place(panel.content, note);
  shell.currentChanged?.connect(note, panel);
  Promise.all([panel.revealed, chapter.known]).then(() => {
    if (panel.isDisposed) return;
    const start = opening(chapter);
    opened = true;
    if (start && !place.touched) place.goTo(start);
    else note();
  });
  return place;
}
