// The browser's storage. A transaction of IndexedDB excludes every other tab's, on plain http too.
import { PageConfig, PathExt } from "../jupyter.js";

const SITE = PageConfig.getOption("baseUrl");
const OURS = { name: `mc-course - ${SITE}`, stores: ["versions", "editions", "lock"] };
const JUPYTERLITE = { name: `JupyterLite Storage - ${SITE}`, stores: [] }; // It makes its own stores.

// Call `work` with one store. Once its changes are on disk, return the result of any request that it returned.
function transaction(storeName, work) {
  const { name, stores } = OURS.stores.includes(storeName) ? OURS : JUPYTERLITE;
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(name);
    opening.onerror = () => reject(opening.error);
    opening.onupgradeneeded = () => stores.forEach((store) => opening.result.createObjectStore(store));
    opening.onsuccess = () => {
      try {
        const changes = opening.result.transaction(storeName, "readwrite", { durability: "strict" });
        const request = work(changes.objectStore(storeName), reject);
        changes.oncomplete = () => resolve(request?.result);
        changes.onabort = () => reject(changes.error);
      } catch (error) {
        reject(error);
      } finally {
        opening.result.close(); // When the transaction has ended.
      }
    };
  });
}

export const read = (store, key) => transaction(store, (found) => found.get(key));
export const readAll = (store) => transaction(store, (found) => found.getAll());
export const keys = (store) => transaction(store, (found) => found.getAllKeys());
export const remove = (store, key) => transaction(store, (found) => found.delete(key));

// Replace a value by what `change` makes of it, with no other tab in between. Return the old value.
export function update(store, key, change) {
  return transaction(store, (found, reject) => {
    const request = found.get(key);
    request.onsuccess = () => {
      try {
        found.put(change(request.result), key);
      } catch (error) {
        reject(error);
      }
    };
    return request;
  });
}

// A file as JupyterLite stores it.
export function fileEntry(path, format, content, earlier) {
  const now = new Date().toISOString();
  const type = format === "json" && path.endsWith(".ipynb") ? "notebook" : "file";
  const mimetype = { json: "application/json", text: "text/plain", base64: "application/octet-stream" }[format];
  const size = JSON.stringify(content).length;
  const fixed = { name: PathExt.basename(path), path, type, format, mimetype, writable: true };
  return { ...fixed, content, size, created: earlier?.created ?? now, last_modified: now };
}

// Do something while no other tab does. A transaction lasts as long as it has a request, and ends with its tab.
export async function alone(work) {
  let finished = false;
  await new Promise((start) => {
    const hold = (store) => {
      store.get(0).onsuccess = () => {
        start();
        if (!finished) hold(store);
      };
    };
    transaction("lock", hold).catch(start); // Without storage, the work is done all the same.
  });
  try {
    return await work();
  } finally {
    finished = true;
  }
}
