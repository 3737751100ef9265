// The book's search. Sphinx's own finds whole pages, drops numbers and cuts formulae in two. This one finds
// paragraphs, in the PASSAGES of passages.js: {address, place, text, names, weight}.
"use strict";

(() => {
  const MOST_RESULTS = 40;
  const EXCERPT = 260; // Characters.
  const FORMULA = /(\\\(.*?\\\))/s;
  const UNIMPORTANT = new Set("a an and how in is of on the to what why".split(" "));

  const fold = (text) => text.normalize("NFKD").replace(/\p{M}|['’]s\b/gu, "").toLowerCase();
  const stem = (word) => word.replace(/(?<=\p{L}{3})(ing|ed|es|e|(?<!s)s)$/u, "").replace(/iz/, "is");
  const words = (text) => (fold(text).match(/\d+(?:\.\d+)+|[\p{L}\d]+/gu) ?? []).map(stem);
  const matches = (word, wanted) => word === wanted || (/^\p{L}{4}/u.test(wanted) && word.startsWith(wanted));

  // Every word must be there. What a passage names (its heading, label or terms) counts most, then a phrase.
  function score(passage, wanted) {
    const own = words(passage.text);
    const around = [...own, ...words(passage.place)];
    const counts = wanted.map((word) => own.filter((other) => matches(other, word)).length);
    if (!counts.some(Boolean) || !wanted.every((word) => around.some((other) => matches(other, word)))) return 0;
    const important = (list) => ` ${list.filter((word) => !UNIMPORTANT.has(word)).join(" ")} `;
    const phrase = important(wanted);
    const names = passage.names.map((name) => important(words(name))).filter((name) => name.includes(phrase));
    const named = Math.max(0, ...names.map((name) => 20 + (20 * phrase.length) / name.length));
    const often = counts.reduce((sum, count) => sum + Math.log1p(count), 0);
    return passage.weight * (named + 8 * important(own).includes(phrase) + often);
  }

  // Some text around the first match, with whole formulae.
  function excerpt(text, wanted) {
    const pieces = text.split(FORMULA).flatMap((part, k) => (k % 2 ? [part] : part.split(/(?<=\s)/)));
    const found = (piece) => !FORMULA.test(piece) && words(piece).some((word) => wanted.some((w) => matches(word, w)));
    let next = Math.max(0, pieces.findIndex(found) - 12);
    const paragraph = document.createElement("p");
    paragraph.append(next ? "… " : "");
    for (let length = 0; next < pieces.length && length < EXCERPT; length += pieces[next++].length) {
      const piece = document.createElement(found(pieces[next]) ? "mark" : "span");
      piece.textContent = pieces[next];
      piece.className = FORMULA.test(pieces[next]) ? "math" : "";
      paragraph.append(piece);
    }
    paragraph.append(next < pieces.length ? "…" : "");
    return paragraph;
  }

  function search(query) {
    const all = words(query);
    const important = all.filter((word) => !UNIMPORTANT.has(word));
    const wanted = important.length ? important : all;
    const found = PASSAGES.map((passage) => [score(passage, wanted), passage])
      .filter(([points]) => points > 0)
      .sort(([a], [b]) => b - a);
    const list = document.createElement("ol");
    for (const [, passage] of found.slice(0, MOST_RESULTS)) {
      const link = Object.assign(document.createElement("a"), { href: passage.address, textContent: passage.place });
      link.className = FORMULA.test(passage.place) ? "math" : "";
      const item = list.appendChild(document.createElement("li"));
      item.append(link, passage.place.endsWith(passage.text) ? "" : excerpt(passage.text, wanted));
    }
    const summary = Object.assign(document.createElement("p"), { role: "status" });
    summary.textContent = found.length
      ? `Passages found: ${found.length}.${found.length > MOST_RESULTS ? ` Here are the first ${MOST_RESULTS}.` : ""}`
      : "No passage has all of these words.";
    document.getElementById("search-results").replaceChildren(summary, list);
  }

  document.addEventListener("DOMContentLoaded", () => {
    const query = new URLSearchParams(location.search).get("q")?.trim();
    if (!query) return;
    document.querySelectorAll("input[name=q]").forEach((input) => (input.value = query));
    search(query);
  });
})();
