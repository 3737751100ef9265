// What the installed course, or the published site, says of itself. Nothing here comes from the reader's folder.
import { PageConfig, PathExt, ServerConnection, URLExt } from "./jupyter.js";

export const IN_BROWSER = Boolean(PageConfig.getOption("mcCourseSite"));
const UNKNOWN = { own: false, chapters: [], numbers: {}, stopped: null };

async function request(path, options = {}) {
  const url = URLExt.join(PageConfig.getBaseUrl(), path);
  const response = IN_BROWSER
    ? await fetch(url, { cache: "no-cache" })
    : await ServerConnection.makeRequest(url, options, ServerConnection.makeSettings());
  if (!response.ok) throw new Error(`${url}: ${response.status}`);
  return response.json();
}

const inFolder = (folder, name = "") => `mc-course/folder${URLExt.objectToQueryString({ path: folder, name })}`;
const post = (folder, news) => request(inFolder(folder), { method: "POST", body: JSON.stringify(news) });

// The outline of the course, whether this folder is the reader's `own`, and where they `stopped` in it.
export async function describe(folder) {
  try {
    if (!IN_BROWSER) return await request(inFolder(folder));
    return { ...(await request("course/outline.json")), own: folder === "" };
  } catch (error) {
    console.warn("The course's outline did not arrive, so nothing runs unasked.", error);
    return UNKNOWN;
  }
}

export const claim = (folder) => post(folder, { own: true });

// Let `mc-course` reopen here.
export async function noteStop(path, place) {
  if (IN_BROWSER) return;
  await post(PathExt.dirname(path), { stopped: { ...place, name: PathExt.basename(path) } }).catch(console.warn);
}

// The address of a chapter's page in the book, which only the browser edition has beside it.
export function bookPage(name) {
  return new URL(`../${name?.replace(/\.ipynb$/, ".html") ?? ""}`, new URL(PageConfig.getBaseUrl(), location)).href;
}

// The code cells of this chapter, as the course has them.
export async function courseText(folder, name) {
  const where = IN_BROWSER ? `course/code/${encodeURIComponent(name)}.json` : inFolder(folder, name);
  return new Set(await request(where).catch(() => []));
}

// The date of each file as the site published it. A listed file of that date holds nothing of the reader's.
let dates;
export function publishedDates() {
  const listing = IN_BROWSER ? (dates ??= request("api/contents/all.json").catch(() => ({}))) : Promise.resolve({});
  return listing.then(({ content = [] }) => new Map(content.map(({ path, last_modified }) => [path, last_modified])));
}
