// A notebook's kernel: starting it no sooner than it is needed, and knowing what it has run.
import { IN_BROWSER } from "./course.js";
import { keys, recall, remember } from "./memory.js";

// Python looks for modules beside the notebook before the installed ones. It must not while cells run unasked.
const HIDE_FOLDER = `
import sys
if "" in sys.path:
    sys.mc_course_folder_index = sys.path.index("")
    sys.path[:] = filter(None, sys.path)`;
const SHOW_FOLDER = `
import sys
if hasattr(sys, "mc_course_folder_index"):
    sys.path.insert(vars(sys).pop("mc_course_folder_index"), "")`;

// Keep a new notebook from starting its kernel if `wanted()`, since even that can import a module beside it.
// The preference `shouldStart` would be the public way, but ipywidgets never shows in a notebook opened so.
// The promise tells whether the kernel was held.
export function holdKernel(session, wanted) {
  return new Promise((resolve) => {
    session.initialize = async () => {
      delete session.initialize;
      const held = wanted();
      resolve(held);
      if (!held) return session.initialize();
      session.changeKernel = async (choice) => {
        delete session.changeKernel; // It would wait for ever for `initialize`.
        await session.initialize();
        return session.changeKernel(choice);
      };
      return false;
    };
  });
}

export class Python {
  // Of the running process: its `id`, the source and any live outputs of the cells that it `ran`, by cell id,
  // and whether it is `used`, that is, has run anything at a reader's request.
  process = null;
  askedAt = null; // When `start` began to wait for the kernel's answer.
  #folderHidden = null;
  #kernelId = null;

  constructor(session, dialogs, kernels) {
    Object.assign(this, { session, dialogs, kernels });
    session.iopubMessage.connect((_, { header, parent_header }) => {
      const elsewhere = header.msg_type === "execute_input" && parent_header.session !== this.kernel?.clientId;
      if (elsewhere && this.process) this.process.used = true; // By another tab, or a console.
    });
  }

  get kernel() {
    return this.session.session?.kernel;
  }

  // Whether the server's kernel is at work, as it is after a reload in the middle of an endless cell.
  get occupied() {
    const listed = [...this.kernels.running()].find(({ id }) => id === this.kernel?.id);
    return !IN_BROWSER && listed?.execution_state === "busy";
  }

  // Start the kernel or join the one that is running, and wait until it answers. Return whether it does.
  async start() {
    if (this.process) return true;
    const { session } = this;
    this.askedAt = null;
    const undecided = await session.initialize();
    if (!this.kernel && (undecided || (await session.startKernel()))) await this.dialogs?.selectKernel(session);
    if (!this.kernel) return false;

    this.#kernelId = this.kernel.id;
    this.askedAt = Date.now();
    await this.kernel.info;
    const { header, content } = await this.#run(HIDE_FOLDER);
    if (content.status !== "ok") return false;
    this.#folderHidden = true;
    // A kernel keeps its id through a restart. The session of its messages changes.
    const known = IN_BROWSER ? null : recall(`kernel ${this.kernel.id}`);
    const stranger = !IN_BROWSER && content.execution_count > 0;
    const fresh = { id: header.session, ran: {}, used: stranger, stranger };
    this.process = known?.id === header.session ? known : fresh;
    return true;
  }

  // After the notebook has closed. The browser edition ends every such kernel by itself.
  endIfUnused() {
    if (!IN_BROWSER && this.process?.used === false) this.kernels.shutdown(this.#kernelId).catch(console.warn);
  }

  async hideFolder(hidden) {
    if (hidden === this.#folderHidden) return;
    const { content } = await this.#run(hidden ? HIDE_FOLDER : SHOW_FOLDER);
    if (content.status !== "ok") throw new Error(`Python's search path could not be set: ${content.evalue}`);
    this.#folderHidden = hidden;
  }

  #run(code) {
    const request = { code: `exec(${JSON.stringify(code)}, {})`, silent: true, store_history: false };
    return this.kernel.requestExecute(request).done;
  }

  // A server's kernel outlives the page. With this note, a reload finds its sliders and runs nothing again.
  note() {
    if (IN_BROWSER || !this.process || !this.kernel) return;
    const running = [this.kernel, ...this.kernels.running()].map(({ id }) => `kernel ${id}`);
    for (const key of keys()) {
      if (key.startsWith("kernel ") && !running.includes(key)) remember(key, null);
    }
    remember(running[0], this.process);
  }
}
