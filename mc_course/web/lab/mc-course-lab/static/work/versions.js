// A few earlier versions of each notebook in the browser's storage, and the way back to one.
import { element } from "../dom.js";
import { takeChanges } from "./changes.js";
import { isNotebook, textOf, withoutPictures } from "./notebooks.js";
import { read, remove, update } from "./storage.js";

const LATEST = 6; // Versions that are kept whatever their age,
const DAYS = 4; // and days of which the last version is kept too.
const INTERVAL = 10 * 60 * 1000;
const MUCH = 100; // Letters that one save removes.

function thinned(versions) {
  const day = ({ time }) => new Date(time).toDateString();
  const older = versions.slice(LATEST).filter((version, k) => day(version) !== day(versions[LATEST + k - 1]));
  return [...versions.slice(0, LATEST), ...older.slice(0, DAYS)];
}

export async function keepVersion(path, notebook, why) {
  if (!isNotebook(notebook)) return;
  const version = { time: Date.now(), why, notebook: withoutPictures(notebook) };
  const differs = (other) => textOf(other.notebook) !== textOf(notebook);
  await update("versions", path, (versions = []) => thinned([version, ...versions.filter(differs)]));
}

// A renamed notebook has its versions still, beside those of any that had the name before.
export async function moveVersions(path, newPath) {
  const moved = await read("versions", path);
  if (!moved) return;
  const latestFirst = (one, other) => other.time - one.time;
  await update("versions", newPath, (versions = []) => thinned([...versions, ...moved].sort(latestFirst)));
  await remove("versions", path);
}

// Keep what a save has just replaced, now and then, and whenever much has gone.
export async function keepVersionIfDue(path, old, saved) {
  if (!isNotebook(old) || textOf(old) === textOf(saved)) return;
  if (textOf(old).length - textOf(saved).length > MUCH) return keepVersion(path, old, "before a deletion");
  const [last] = (await read("versions", path)) ?? [];
  if (!last || Date.now() - last.time > INTERVAL) await keepVersion(path, old, "while you worked");
}

export async function offerVersions(saver) {
  const { context, model } = saver;
  async function goBack({ notebook }) {
    dialog.close();
    const now = saver.content();
    await keepVersion(context.path, now, "before you went back");
    takeChanges(model, withoutPictures(now), notebook);
    await context.save();
  }
  const row = (version) => {
    const when = new Date(version.time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
    return element("li", {}, element("button", { onclick: () => goBack(version) }, `${when}, ${version.why}`));
  };
  const versions = (await read("versions", context.path)) ?? [];
  const advice = "Choose one to go back to it. The chapter as it is now joins this list, so nothing is lost.";
  const dialog = element(
    "dialog",
    { className: "mc-notice", ariaLabel: "Earlier versions", onclose: () => dialog.remove() },
    element("p", {}, versions.length ? advice : "There is no earlier version of this chapter yet."),
    element("ul", {}, ...versions.map(row)),
    element("button", { autofocus: true, onclick: () => dialog.close() }, "Close"),
  );
  document.body.append(dialog);
  dialog.showModal();
}
