// The kernel loads this in place of pyodide.js. It starts Pyodide, adds the course, and reports its progress.

// One of the parts that compile.cjs wrote.
async function downloadPart(url) {
  const { body } = await fetch(url);
  return new Uint8Array(await new Response(body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
}

// Install the packages of a part. Python links each of their extension modules when it is first imported.
function installPart(pyodide, part) {
  let start = part.indexOf("\n".charCodeAt(0)) + 1;
  const { packages, files } = JSON.parse(new TextDecoder().decode(part.subarray(0, start)));
  let lastFolder;
  for (const [name, size] of files) {
    const folder = name.slice(0, name.lastIndexOf("/"));
    if (folder !== lastFolder) pyodide.FS.mkdirTree((lastFolder = folder));
    pyodide.FS.writeFile(name, part.subarray(start, (start += size)), { canOwn: true });
  }
  Object.assign(pyodide.loadedPackages, packages);
}

self.loadPyodide = async ({ courseURL, compiledURL, ...options }) => {
  const LOADING = "Loading Python, about 50 MB at the first visit. You can read meanwhile.";
  const tell = (text, done) => self.postMessage({ mcCourse: { text, done } });
  const plainFetch = self.fetch;
  let arrived = 0;
  const advance = () => tell(LOADING, Math.min(++arrived / (compiledURL ? 18 : 45), 0.9));
  self.fetch = async (...request) => {
    const response = await plainFetch(...request);
    if (!response.ok) throw new Error(`${response.url}: ${response.status}`);
    advance();
    return response;
  };
  try {
    tell(LOADING, 0);
    // Pyodide would import the second script later. That blocks this thread, and would do so for ever if the six
    // connections that a browser allows were all held by downloads that wait for it.
    importScripts(`${options.indexURL}pyodide.js`, `${options.indexURL}pyodide.asm.js`);
    // The parts hold every package but the shared libraries.
    const compiled = compiledURL && { stdLibURL: `${compiledURL}library.zip`, packages: ["openblas", "openssl"] };
    const { packages } = compiled || options;
    const [pyodide, course, ...parts] = await Promise.all([
      self.loadPyodide({ ...options, ...compiled }),
      fetch(courseURL, { cache: "no-cache" }).then((response) => response.arrayBuffer()),
      ...(compiled ? [0, 1, 2, 3] : []).map((k) => downloadPart(`${compiledURL}packages-${k}.bin`).finally(advance)),
    ]);
    const missing = packages.filter((name) => !(name in pyodide.loadedPackages));
    if (missing.length) throw new Error(`${missing.join(", ")} did not arrive`);
    for (const part of parts) installPart(pyodide, part);
    pyodide.unpackArchive(course, "zip", { extractDir: pyodide.runPython("import site; site.getsitepackages()[0]") });
    // The kernel must not be made of modules from the reader's files. It puts their folder back once it has started.
    pyodide.runPython("import sys; sys.path.remove('')");
    tell("", 1);
    return pyodide;
  } catch (error) {
    tell(`Python could not be loaded. Check your connection, then reload the page. (${error.message})`);
    throw error;
  } finally {
    self.fetch = plainFetch;
  }
};
