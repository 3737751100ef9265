// Notices in a corner of a document. They never take the focus, so no key that is being typed can answer one.
import { element } from "../dom.js";

// Show these lines under a `topic`, in place of its last notice. `buttons` has a function for each label.
export function notify(place, topic, lines, buttons = {}) {
  dismiss(place, topic);
  const corner =
    place.querySelector(":scope > .mc-notices") ?? place.appendChild(element("div", { className: "mc-notices" }));
  const actions = Object.entries({ ...buttons, Close: () => dismiss(place, topic) });
  const notice = element(
    "div",
    { role: "alert", className: `mc-notice mc-notice-${topic}` },
    ...[lines].flat().map((line) => element("p", {}, line)),
    ...actions.map(([label, onclick]) => element("button", { onclick }, label)),
  );
  corner.append(notice);
}

export function dismiss(place, topic) {
  place.querySelector(`:scope > .mc-notices > .mc-notice-${topic}`)?.remove();
}

export function explain(error) {
  if (error?.name === "QuotaExceededError") return "this browser's storage is full";
  if (error instanceof DOMException) return `this browser refused to use its storage (${error.name})`;
  return error?.message?.trim().split("\n").at(-1) ?? "no reason was given";
}

export function download(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  element("a", { href, download: name }).click();
}
