// JupyterLab around a chapter: the side bars, and the title of the browser's tab.
import { sourceOf } from "./cells.js";
import { recall, remember } from "./memory.js";

const NARROW = matchMedia("(max-width: 1000px)");
const PHONE = matchMedia("(max-width: 600px)");

export const narrow = () => matchMedia(NARROW.media).matches; // Reading `NARROW.matches` can swallow its event.

export function closeSide(shell) {
  shell.collapseLeft?.();
  shell.currentWidget?.activate();
}

// When the first chapter shows, the contents take the place of the file list, if there is room for them and the
// reader did not close them last time.
export async function arrangeSides(app, library, contents, styled) {
  const { shell } = app;
  await app.restored;
  while (!library.front?.numbered) await new Promise((resolve) => library.changed.connect(resolve));
  if (!contents.parent) shell.add(contents, "left", { rank: 50 });
  const openPanel = () => [...shell.widgets("left")].find((widget) => widget.isVisible);
  function arrange() {
    const files = openPanel()?.id === "filebrowser";
    const showContents = !narrow() && !recall("contents closed");
    if (showContents && (files || !openPanel())) shell.activateById(contents.id);
    else if (files || (narrow() && openPanel())) shell.collapseLeft?.();
    else return;
    library.front?.panel.activate();
  }
  arrange();
  // JupyterLab may yet open the file list, as it follows the address. From the first touch, the reader decides.
  let touched = false;
  for (const kind of ["pointerdown", "keydown", "click"]) {
    document.addEventListener(kind, () => (touched = true), { capture: true, once: true });
  }
  shell.layoutModified?.connect(() => {
    if (!touched && openPanel()?.id === "filebrowser") arrange();
    if (touched && !narrow()) remember("contents closed", !contents.isVisible);
  });

  // A window that narrows gives the chapter the side panel's room, and hands it back when it widens.
  let putAway = null;
  function makeWay({ matches }) {
    library.front?.place.hold();
    if (matches && library.front && openPanel()) {
      putAway = openPanel();
      closeSide(shell);
    } else if (!narrow() && putAway) {
      if (!openPanel()) shell.activateById(putAway.id);
      library.front?.panel.activate();
      putAway = null;
    }
  }
  for (const query of [NARROW, PHONE]) query.addEventListener("change", makeWay);

  // On a phone the style sheet hides the side bars, but Lumino reads sizes only when it is told to.
  await styled;
  document.body.classList.add("mc-reading");
  const refit = () => {
    for (let widget = contents; widget; widget = widget.parent) widget.fit();
    for (const { panel } of library) panel.contentHeader.fit();
  };
  PHONE.addEventListener("change", refit);
  refit();
}

export function nameTab(library) {
  let plain = document.title;
  let ours = null;
  function rename() {
    const { front } = library;
    const first = front?.numbered && front.panel.content.widgets[0];
    const heading = first?.model?.type === "markdown" && sourceOf(first).match(/^# (.+)/m)?.[1].trim();
    if (document.title !== ours) plain = document.title;
    const wanted = heading ? `${heading} · Monte Carlo methods` : plain;
    if (document.title !== wanted) document.title = wanted;
    ours = heading ? document.title : null;
  }
  library.changed.connect(rename);
  // JupyterLab sets the title at times of its own.
  const title = document.querySelector("title");
  if (title) new MutationObserver(rename).observe(title, { childList: true });
}
