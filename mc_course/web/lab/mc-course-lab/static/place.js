// The reader's place in a notebook: a cell, and how far its top is below the top of the view.
const SETTLED = 30; // Looks without a move, 40 ms apart or more, after which formulae and pictures are taken to have their size.

export class Place {
  here = null;
  touched = false; // By the reader's hand.
  #anchor = null; // What must not move when an output changes its height.
  #pinned = null;

  // `moved` is called whenever `here` is set.
  constructor(notebook, moved) {
    Object.assign(this, { notebook, moved, view: notebook.outerNode });
    this.view.addEventListener("scroll", () => this.#pinned || this.#read(), { passive: true });
    for (const kind of ["wheel", "touchstart", "pointerdown", "keydown"]) {
      notebook.node.addEventListener(kind, () => this.#touch(), { capture: true, passive: true });
    }
    notebook.activeCellChanged.connect(() => this.#release());
    const sizes = new ResizeObserver(() => this.#holdStill());
    sizes.observe(notebook.viewportNode);
    // JupyterLab moves that node when it revises its guess at the height of the cells that it has not drawn.
    new MutationObserver(() => this.#holdStill()).observe(notebook.viewportNode, { attributeFilter: ["style"] });
    notebook.disposed.connect(() => sizes.disconnect());
  }

  // Go to a place, and stay on it while the cells around it are drawn. The keyboard's focus follows if it is
  // in the notebook, or on request.
  async goTo({ cell: id, offset = 0 }, focus = this.notebook.node.contains(document.activeElement)) {
    const { notebook } = this;
    const index = notebook.widgets.findIndex((cell) => cell.model.id === id);
    if (index < 0) return;
    notebook.deselectAll();
    notebook.activeCellIndex = index;
    await this.#pin(index, offset, focus);
  }

  // Stay on this place while the notebook changes its width.
  hold() {
    const index = this.notebook.widgets.findIndex((cell) => cell.model.id === this.here?.cell);
    if (index >= 0) this.#pin(index, this.here.offset, false);
  }

  async #pin(index, offset, focus) {
    const { notebook } = this;
    const cell = notebook.widgets[index];
    const pin = (this.#pinned = {});
    this.here = { cell: cell.model.id, offset };
    this.moved();
    for (let still = 0; still < SETTLED && this.#pinned === pin && !cell.isDisposed; ) {
      const before = this.view.scrollTop;
      if (notebook.isVisible && !cell.node.offsetHeight) await notebook.scrollToItem(index, "start").catch(() => {});
      if (this.#pinned === pin && cell.node.offsetHeight) {
        this.view.scrollTop += this.#offsetOf(cell) - offset;
        if (focus && notebook.mode === "command") cell.node.focus({ preventScroll: true }); // Only a drawn cell can.
        focus = false;
      }
      still = notebook.isVisible && Math.abs(this.view.scrollTop - before) <= 1 ? still + 1 : 0;
      await new Promise((resolve) => setTimeout(resolve, notebook.isVisible ? 40 : 250));
    }
    if (this.#pinned === pin) this.#release();
  }

  // Undo a scroll that JupyterLab is about to make.
  stay() {
    const { notebook, view } = this;
    const { scrollTop } = view;
    this.goTo(this.here ?? { cell: notebook.widgets[0].model.id, offset: view.clientHeight });
    notebook.scrollToItem(notebook.activeCellIndex, "auto").catch(() => {}); // It forgets all but the last request.
    notebook.scrollTo(scrollTop);
  }

  #touch() {
    this.touched = true;
    this.#release();
  }

  #release() {
    if (!this.#pinned) return;
    this.#pinned = null;
    this.#read();
  }

  #offsetOf(cell) {
    return cell.node.getBoundingClientRect().top - this.view.getBoundingClientRect().top;
  }

  #inView(cell) {
    const offset = this.#offsetOf(cell);
    return cell.node.offsetHeight > 0 && offset + cell.node.offsetHeight > 1 && offset < this.view.clientHeight;
  }

  #read() {
    const { notebook } = this;
    const first = notebook.isVisible && notebook.widgets.find((cell) => this.#inView(cell));
    if (!first) return;
    const editing = notebook.mode === "edit" && this.#inView(notebook.activeCell);
    const cell = editing ? notebook.activeCell : first;
    this.#anchor = { cell, offset: this.#offsetOf(cell), scrollTop: this.view.scrollTop };
    this.here = { cell: first.model.id, offset: Math.round(this.#offsetOf(first)) };
    this.moved();
  }

  #holdStill() {
    if (this.#pinned || !this.notebook.isVisible) return;
    const { cell, offset, scrollTop } = this.#anchor ?? {};
    const untouched = cell && !cell.isDisposed && scrollTop === this.view.scrollTop;
    // A revised guess may be so far out that JupyterLab no longer draws the cell.
    if (untouched && !cell.node.offsetHeight && !cell.isHidden) {
      return void this.#pin(this.notebook.widgets.indexOf(cell), offset, false);
    }
    if (untouched && cell.node.offsetHeight && Math.abs(this.#offsetOf(cell) - offset) >= 1) {
      this.view.scrollTop += this.#offsetOf(cell) - offset;
    }
    if (cell) this.#read();
  }
}
