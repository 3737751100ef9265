// Calling mc_course.commands.student.in_browser, in a bare Python of its own: the chapter's may be busy.
import { PageConfig } from "../jupyter.js";
import { site } from "./editions.js";

// Give `work` a function that makes one call, and stop that Python afterwards.
export async function withPython(work) {
  const [{ loadPyodideOptions }] = Object.values(JSON.parse(PageConfig.getOption("litePluginSettings")));
  const addresses = {
    indexURL: new URL(loadPyodideOptions.indexURL, site).href,
    codeURL: new URL("course/merging.zip", site).href,
  };
  const worker = new Worker(new URL("worker.js", import.meta.url));
  const call = (name, ...given) =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => (data.error ? reject(new Error(data.error)) : resolve(data.result));
      worker.onerror = () => reject(new Error("Python could not be loaded"));
      worker.postMessage({ ...addresses, name, given });
    });
  try {
    return await work(call);
  } finally {
    worker.terminate();
  }
}
