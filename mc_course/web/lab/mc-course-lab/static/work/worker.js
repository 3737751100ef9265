// The other end of python.js. Arguments and results pass as JSON.
let started;

async function start(indexURL, codeURL) {
  importScripts(`${indexURL}pyodide.js`);
  const code = fetch(codeURL, { cache: "no-cache" }).then((response) => response.arrayBuffer());
  const pyodide = await loadPyodide({ indexURL });
  pyodide.unpackArchive(await code, "zip");
  return pyodide.pyimport("mc_course.commands.student.in_browser");
}

self.onmessage = async ({ data: { indexURL, codeURL, name, given } }) => {
  try {
    const module = await (started ??= start(indexURL, codeURL).catch(() => null));
    if (!module) throw new Error("Python could not be loaded");
    self.postMessage(JSON.parse(module.call(name, JSON.stringify(given))));
  } catch (error) {
    self.postMessage({ error: error.message });
  }
};
