// The verdicts in a notebook, read as `mc-course progress` reads them (commands/verdicts.py). A test compares the two.
export const RANKS = ["not attempted", "not run", "failed", "shortcut", "passed"]; // From worst to best.
const STATUSES = ["not attempted", "failed", "passed"];
const FIRST_LINE = /^Exercise (?:[\d.]+ \()?(.+?)\)?: (not attempted|failed|passed)\s*?$/m;
const CHECK = /^[^#\n]*\bcheck\(\s*["']([\w.]+)["'](?:,\s*(\w+))?/gm;
const STUB = /:\s+\.\.\.$(?!\n\s)|= \.\.\.$|raise NotImplementedError/m;

const textOf = (value) => (Array.isArray(value) ? value.join("") : typeof value === "string" ? value : "");

function isBlank(source) {
  const lines = source.replace(/""".*?"""/gs, "").split(/\r?\n/);
  return STUB.test(lines.map((line) => line.split("#")[0].trimEnd()).filter(Boolean).join("\n"));
}

// The name, status and message of each verdict that a cell displayed or, if it `checks`, printed.
function* shown(cell, checks) {
  for (const output of cell.outputs ?? []) {
    if (output.output_type === "stream" && checks) {
      const parts = textOf(output.text).split(FIRST_LINE);
      for (let k = 1; k < parts.length; k += 3) yield parts.slice(k, k + 3);
      continue;
    }
    const [first, ...rest] = textOf(output.data?.["text/plain"]).split("\n");
    const { format, exercise, status, shortcut } = output.metadata?.mc_course ?? {};
    const found = format === 1 && STATUSES.includes(status) ? [exercise, status] : first.match(FIRST_LINE)?.slice(1);
    if (found) yield [...found, rest.join("\n") || (shortcut ? "Shortcut:" : "")];
  }
}

// Each exercise of a notebook, as {name, status}. `numbers` gives the name that goes with "4.3".
export function* verdicts(cells, numbers) {
  const defined = new Map(); // The cell of each function, which may be checked in a later one.
  for (const cell of cells) {
    if (cell.metadata?.tags?.includes("demo") || (cell.cell_type ?? "code") !== "code") continue;
    const source = textOf(cell.source);
    for (const [name, status, message] of shown(cell, source.includes("check("))) {
      const shortcut = status === "passed" && message.trimStart().startsWith("Shortcut:");
      yield { name, status: shortcut ? "shortcut" : status };
    }
    for (const [, name] of source.matchAll(/^def (\w+)/gm)) defined.set(name, source);
    for (const [, name, answer] of source.matchAll(CHECK)) {
      const status = isBlank(defined.get(answer) ?? source) ? "not attempted" : "not run";
      yield { name: name.includes(".") ? (numbers[name] ?? name) : name, status };
    }
  }
}
