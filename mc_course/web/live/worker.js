// The kernel loads this in place of pyodide.js. It starts Pyodide, adds the course, and reports its progress.
self.loadPyodide = async ({ courseURL, ...options }) => {
  const FIRST = "Python, a download of about 50 MB at the first visit";
  const tell = (text, done) => self.postMessage({ mcCourse: { text, done } });
  const step = (what, done) => tell(`Loading ${what}. You can read meanwhile.`, done);
  const plainFetch = self.fetch;
  let arrived = 0;
  self.fetch = async (...request) => {
    const response = await plainFetch(...request);
    if (!response.ok) throw new Error(`${response.url}: ${response.status}`);
    step(FIRST, Math.min(++arrived / 70, 0.6));
    return response;
  };
  try {
    step(FIRST, 0);
    importScripts(`${options.indexURL}pyodide.js`);
    const [pyodide, archive] = await Promise.all([
      self.loadPyodide(options),
      fetch(courseURL, { cache: "no-cache" }).then((response) => response.arrayBuffer()),
    ]);
    const missing = options.packages.filter((name) => !(name in pyodide.loadedPackages));
    if (missing.length) throw new Error(`${missing.join(", ")} did not arrive`);
    pyodide.unpackArchive(archive, "zip", { extractDir: pyodide.runPython("import site; site.getsitepackages()[0]") });
    // Every chapter needs these, so they load while the student reads.
    for (const [k, name] of ["numpy", "scipy.stats", "matplotlib.figure"].entries()) {
      step(name.split(".")[0], 0.65 + k / 8);
      pyodide.runPython(`import ${name}`);
    }
    tell("", 1);
    return pyodide;
  } catch (error) {
    tell(`Python could not be loaded. Check your connection, then reload the page. (${error.message})`);
    throw error;
  } finally {
    self.fetch = plainFetch;
  }
};
