// node compile.cjs PYODIDE PACKAGES FOLDER
// Does once, under Node, what Pyodide would do at every visit: unzip the packages and compile their modules.
// FOLDER receives library.zip, from precompile.py, and the packages in PARTS files, which worker.js reads.
// Each part is gzip of a line of JSON, {packages, files: [[path, size], ...]}, then of the files' contents.
const fs = require("node:fs");
const path = require("node:path");
const zlib = require("node:zlib");
const [indexURL, packages, folder] = process.argv.slice(2);
const PARTS = 4; // Some hosts and some browsers' caches refuse a file of more than 25 MB.
const FOR_COMPILERS = /\.(a|c|h|pxd|pyx)$/;

async function main() {
  const { loadPyodide } = require(path.join(indexURL, "pyodide.js"));
  const pyodide = await loadPyodide({ indexURL, packages: packages.split(",") });
  pyodide.mountNodeFS("/made", folder);
  pyodide.runPython(fs.readFileSync(path.join(__dirname, "precompile.py"), "utf8"));
  const names = pyodide.runPython("main()").toJs().filter((name) => !FOR_COMPILERS.test(name));
  const files = names.map((name) => ({ name, content: pyodide.FS.readFile(name) }));

  const total = files.reduce((sum, { content }) => sum + content.length, 1);
  const parts = Array.from({ length: PARTS }, () => []);
  let before = 0;
  for (const file of files) {
    parts[Math.floor((PARTS * before) / total)].push(file);
    before += file.content.length;
  }
  parts.forEach((part, k) => {
    const list = { packages: pyodide.loadedPackages, files: part.map(({ name, content }) => [name, content.length]) };
    const whole = Buffer.concat([Buffer.from(`${JSON.stringify(list)}\n`), ...part.map(({ content }) => content)]);
    fs.writeFileSync(path.join(folder, `packages-${k}.bin`), zlib.gzipSync(whole));
  });
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
