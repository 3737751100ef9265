// Saving a document without overwriting what another tab saved, and without calling saved what is not.
// JupyterLab has no interface for this, so the document's own `save` and `revert` are replaced.
import { IN_BROWSER } from "../course.js";
import { PageConfig, PathExt } from "../jupyter.js";
import { takeChanges, takeText } from "./changes.js";
import { isNotebook, withoutSliders } from "./notebooks.js";
import { dismiss, download, explain, notify } from "./notice.js";
import { alone, fileEntry, read, update } from "./storage.js";
import { keepVersionIfDue } from "./versions.js";

const TWICE = "This was changed elsewhere too, as in another tab. Where both changed, both versions are now here.";
const otherTabs = new BroadcastChannel(`mc-course - ${PageConfig.getOption("baseUrl")}`);
export const savers = new Set();

export const saverOf = (path) => [...savers].find(({ context }) => context.path === path);

// Have each tab that shows this file read it again.
export function announce(path) {
  otherTabs.postMessage(path);
  return saverOf(path)?.refresh();
}
otherTabs.onmessage = ({ data: path }) => saverOf(path)?.refresh();

export class Saver {
  #base; // The file as this tab last read or wrote it.
  #widget;
  #edits = 0;
  #last = Promise.resolve();

  // The document has just been read.
  constructor(widget, contents) {
    const { context } = widget;
    Object.assign(this, { context, contents, model: context.model });
    this.#widget = widget;
    this.#base = this.content();
    this.model.contentChanged.connect(() => this.#edits++);
  }

  takeOver() {
    const { context } = this;
    const revert = context.revert.bind(context);
    context.save = () => this.#inTurn(() => this.#save());
    context.revert = () => this.#inTurn(() => revert().then(() => (this.#base = this.content())));
    savers.add(this);
    context.disposed.connect(() => savers.delete(this));
  }

  // Where notices go. A second view may outlive the first.
  get place() {
    return this.#widget.isDisposed ? document.body : this.#widget.node;
  }

  get format() {
    return this.model.cells ? "json" : "text";
  }

  content() {
    return this.format === "json" ? withoutSliders(this.model.toJSON()) : this.model.toString();
  }

  // Take in what another tab has saved. If that fails, the next save does it.
  refresh() {
    const work = async () => {
      const stored = await this.#read();
      const { dirty } = this.model;
      this.#takeIn(stored);
      this.model.dirty = dirty;
    };
    return this.#inTurn(work).catch(console.warn);
  }

  #inTurn(work) {
    this.#last = this.#last.catch(() => {}).then(() => this.context.isDisposed || work());
    return this.#last;
  }

  async #read() {
    const { path } = this.context;
    const file = await (IN_BROWSER ? read("files", path) : this.contents.get(path, { type: "notebook", content: true }));
    return file?.content;
  }

  #takeIn(stored) {
    if (this.context.isDisposed || !(this.format === "json" ? isNotebook(stored) : typeof stored === "string")) return;
    const { base, twice } = (this.format === "json" ? takeChanges : takeText)(this.model, this.#base, stored);
    this.#base = base;
    if (twice) notify(this.place, "twice", TWICE);
  }

  async #save() {
    const { context, format } = this;
    const { path } = context;
    let content, edits;
    const merged = (stored) => {
      this.#takeIn(stored);
      [content, edits] = [this.content(), this.#edits];
      return content;
    };
    context.saveState.emit("started");
    try {
      if (IN_BROWSER) {
        const old = await update("files", path, (file) => fileEntry(path, format, merged(file?.content), file));
        await keepVersionIfDue(path, old?.content, content).catch(console.warn);
      } else {
        await alone(async () => {
          const stored = await this.#read().catch(async (error) => {
            if (error.response?.status === 400) await this.#keepDamaged();
            else if (error.response?.status !== 404) throw error;
          });
          await this.contents.save(path, { type: "notebook", format, content: merged(stored) });
        });
      }
    } catch (error) {
      this.#report(error);
      throw error;
    }
    this.#base = content;
    if (edits === this.#edits && !context.isDisposed) this.model.dirty = false;
    dismiss(this.place, "unsaved");
    context.saveState.emit("completed");
    otherTabs.postMessage(path);
  }

  // A file that is no longer a notebook, as after a conflict in git, may still hold work.
  async #keepDamaged() {
    const file = { type: "file", format: "base64" };
    const { content } = await this.contents.get(this.context.path, { ...file, content: true });
    const copy = `${this.context.path}.damaged-${Date.now()}.txt`;
    await this.contents.save(copy, { ...file, content });
    notify(this.place, "damaged", `The file on disk was damaged. It is kept as ${PathExt.basename(copy)}.`);
  }

  #report(error) {
    const name = PathExt.basename(this.context.path);
    const rescue = () => download(name, this.format === "json" ? JSON.stringify(this.content()) : this.content());
    const advice = "Your latest work is only on this page. Download it before you leave.";
    notify(this.place, "unsaved", [`Not saved: ${explain(error)}.`, advice], { "Download this file": rescue });
    this.context.saveState.emit("failed");
  }
}
