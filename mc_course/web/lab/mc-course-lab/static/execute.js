// Running one cell. JupyterLab erases its outputs first; here they stay until the new ones are complete.
import { isPicture, makeRoom, outputsOf, quietly, removeSliders } from "./cells.js";

const OUTPUTS = ["stream", "display_data", "execute_result", "error"];
const PATIENCE = 1000; // Milliseconds. A slower cell shows what it has so far, under its old outputs.

// Run `source` for `cell`, and return the content of the kernel's reply, or null if the kernel went away.
// Unless the reader `asked`, the notebook does not count as edited. An error is no replacement for a picture, nor
// for any output of the course's own text (`ours`), so it is shown under them.
export async function execute({ cell, source, asked, ours }, notebook, kernel) {
  const change = (action) => cell.isDisposed || (asked ? action() : quietly(notebook, action));
  const metadata = { ...cell.model.metadata, cellId: cell.model.id, deletedCells: notebook.deletedCells.splice(0) };
  const future = kernel.requestExecute({ code: source, stop_on_error: false, allow_stdin: asked }, false, metadata);
  const area = cell.outputArea;
  const precious = ours || outputsOf(cell).some(isPicture);
  const messages = [];
  let [old, slow, show] = [null, false, null];

  // Give the execution to the cell's output area, which clears itself and installs its own handlers.
  function handOver() {
    area.future = future;
    show = future.onIOPub;
    future.onIOPub = receive;
  }

  function showSoFar() {
    if (show || cell.isDisposed) return;
    old = area.model.toJSON();
    if (!old.length) cell.model.trusted = true;
    handOver();
    old.forEach((output) => area.model.add(output));
    messages.forEach(show);
  }

  function receive(message) {
    messages.push(message);
    if (cell.isDisposed) return;
    if (show) show(message);
    else if (slow && asked && OUTPUTS.includes(message.header.msg_type)) showSoFar();
  }

  // The area itself records what the reader types at a prompt. That belongs to the new outputs too.
  function keepTyping(_, { type, newValues }) {
    const output = type === "add" && show && newValues[0].type === "stream" ? newValues[0].toJSON() : {};
    if (output.name === "stdin") messages.push({ header: { msg_type: "stream" }, content: output });
  }

  function replace(reply) {
    if (!show) handOver();
    makeRoom(cell);
    messages.forEach(show);
    future.onIOPub = show;
    future.onReply(reply); // Shows the help that `name?` asks for.
    cell.model.executionCount = reply.content.execution_count;
    if (asked) cell.outputHidden = false;
  }

  function addError() {
    const stored = old ?? area.model.toJSON();
    const errors = messages.filter((message) => message.header.msg_type === "error");
    area.model.fromJSON([
      ...stored.filter((output) => output.output_type !== "error"),
      ...errors.map((message) => ({ ...message.content, output_type: "error" })),
    ]);
  }

  function putBack() {
    area.model.fromJSON(old);
    removeSliders(cell); // They went with the kernel.
  }

  future.onIOPub = receive;
  future.onStdin = (request) => {
    if (cell.isDisposed) return kernel.interrupt(); // Nobody can answer.
    showSoFar();
    future.onStdin(request);
  };
  const timer = setTimeout(() => {
    slow = true;
    if (asked && messages.some((message) => OUTPUTS.includes(message.header.msg_type))) showSoFar();
  }, PATIENCE);
  area.model.changed.connect(keepTyping);

  const reply = await future.done.catch(() => null);
  clearTimeout(timer);
  area.model.changed.disconnect(keepTyping);
  const status = reply?.content.status;
  if (status === "ok" || (status === "error" && !precious)) change(() => replace(reply));
  else if (status === "error" && asked) change(addError);
  else if (old) change(putBack);
  if (!show) future.dispose();
  return reply?.content ?? null;
}
