// Small notes that outlive a reload. None is the student's work, so a browser may refuse to keep them.
import { PageConfig } from "./jupyter.js";

const PREFIX = `mc-course-lab ${PageConfig.getBaseUrl()} ${PageConfig.getOption("serverRoot")} `;

export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(PREFIX + key));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, JSON.stringify(value));
  } catch (error) {
    console.warn(`The browser did not keep the note "${key}".`, error);
  }
}

export function keys() {
  try {
    const ours = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX));
    return ours.map((key) => key.slice(PREFIX.length));
  } catch {
    return [];
  }
}
