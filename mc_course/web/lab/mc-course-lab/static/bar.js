// The line above a chapter, and the notes on its cells. The line keeps its height, so that the text never jumps.
import { codeCells } from "./cells.js";
import { bookPage, IN_BROWSER } from "./course.js";
import { element } from "./dom.js";
import { Widget } from "./jupyter.js";
import { loadingChanged } from "./loading.js";
import { cellNote, chapterStatus } from "./status.js";

function noteCells(chapter) {
  for (const cell of codeCells(chapter.panel)) {
    const note = cell.model.outputs.length || chapter.queue.has(cell) ? cellNote(chapter, cell) : "";
    if ((cell.node.dataset.mcNote ?? "") === note) continue;
    if (note) cell.node.dataset.mcNote = note;
    else delete cell.node.dataset.mcNote;
    cell.node.style.setProperty("--mc-note", JSON.stringify(note));
  }
}

export function addBar(chapter, commands) {
  const { panel } = chapter;
  const contents = element("button", { onclick: () => commands.execute("mc-course-lab:contents") }, "Contents");
  const book = element("a", { hidden: !IN_BROWSER }, "Book");
  const text = element("span", { role: "status" });
  const meter = element("progress", { hidden: true, ariaLabel: "Loading Python" });
  const buttons = element("span", { className: "mc-actions" });
  const links = element("nav", { ariaLabel: "Course" }, contents, book);
  const node = element("div", { className: "mc-bar" }, text, meter, buttons, links);
  panel.contentHeader.addWidget(new Widget({ node }));

  let [actions, timer] = [{}, null];
  function draw() {
    timer = null;
    if (panel.isDisposed) return;
    const status = chapterStatus(chapter, commands);
    if (text.textContent !== status.text) text.textContent = text.title = status.text;
    Object.assign(meter, { hidden: typeof status.done !== "number", value: status.done ?? 0 });
    book.href = bookPage(chapter.entry?.name);
    const labels = Object.keys(status.actions ?? {});
    if (String(labels) !== String(Object.keys(actions))) {
      if (buttons.contains(document.activeElement)) panel.activate(); // The keyboard's focus must not be lost.
      buttons.replaceChildren(...labels.map((label) => element("button", { onclick: () => actions[label]() }, label)));
    }
    actions = status.actions ?? {};
    noteCells(chapter);
  }
  const drawSoon = () => (timer ??= setTimeout(draw, 50));
  for (const signal of [chapter.changed, chapter.notebook.contentChanged, loadingChanged]) signal.connect(drawSoon, panel);
  const clock = setInterval(() => chapter.queue.busy && drawSoon(), 1000);
  panel.disposed.connect(() => clearInterval(clock));
  draw();
}
