// The book's search. Sphinx's own finds whole pages, drops numbers and cuts formulae in two. This one finds
// paragraphs, in the PASSAGES of passages.js: {address, place, text, names, weight}.
"use strict";

(() => {
  const MOST_RESULTS = 40;
  const EXCERPT = 260; // Characters.
  const FORMULA = /(\\\(.*?\\\))/s;
  // What a student may type, and the book's words for it.
  const SYNONYMS = new Map(
    Object.entries({
      cdf: "distribution function",
      chapter: "", // A heading has its bare number.
      clt: "central limit theorem",
      distribution: "law",
      ess: "effective sample size",
      ex: "exercise",
      hmc: "hamiltonian monte carlo",
      iid: "independent identically distributed",
      lln: "law of large numbers",
      mcmc: "markov chain monte carlo",
      pdf: "density",
      q: "question",
      qmc: "quasi monte carlo",
      sde: "stochastic differential equation",
      section: "",
      smc: "sequential monte carlo",
      χ2: "chi square",
    }),
  );

  const fold = (text) => text.normalize("NFKD").replace(/\p{M}|['’]s\b/gu, "").toLowerCase();
  const stem = (word) => word.replace(/(?<=\p{L}{3})(ing|ed|es|e|(?<!s)s)$/u, "").replace(/iz/, "is");
  const spelled = (text) => fold(text).replace(/\b(q|ex)(?=\d+\.)/g, "$1 ").match(/\d+(?:\.\d+)+|[\p{L}\d]+/gu) ?? [];
  const words = (text) => spelled(text).map(stem);
  const UNIMPORTANT = new Set(words("a an and are do does for how i in is of on the to what when why work"));
  const matches = (word, wanted) => word === wanted || (/^\p{L}{4}/u.test(wanted) && word.startsWith(wanted));

  // Every word must be there. What a passage names (its heading, label or terms) counts most, then a phrase.
  function score(passage, wanted) {
    const own = (passage.words ??= words(passage.text));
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

  // The passages that answer any of these queries, best first, each with the words that it answers.
  function ranked(queries) {
    const readings = queries.map((query) => {
      const important = words(query).filter((word) => !UNIMPORTANT.has(word));
      return important.length ? important : words(query);
    });
    const best = (a, b) => b.points - a.points;
    return PASSAGES.map((passage) => readings.map((wanted) => ({ passage, wanted, points: score(passage, wanted) })).sort(best)[0])
      .filter((found) => found?.points)
      .sort(best);
  }

  // A word of the book that is a letter or so away, as "metropolis" is from "metroplis", or two that are run together.
  function corrected(word, known) {
    if (known.has(word) || !/^\p{L}{5,40}$/u.test(word)) return word;
    const cuts = (text) => [...text].map((_, k) => [text.slice(0, k), text.slice(k)]);
    const shortened = (text) => [text, ...cuts(text).map(([left, right]) => left + right.slice(1))];
    const own = new Set(shortened(word));
    const pair = cuts(word).find((parts) => parts.every((part) => part.length > 1 && known.has(part)));
    return pair?.join(" ") ?? [...known].find((other) => shortened(other).some((form) => own.has(form))) ?? word;
  }

  // What is found, and a remark if the query had to be changed.
  function find(query) {
    const typed = spelled(query);
    const found = ranked([...new Set([query, typed.map((word) => SYNONYMS.get(word) ?? word).join(" ")])]);
    if (found.length) return [found, ""];
    const known = new Set(PASSAGES.flatMap((passage) => spelled(passage.text)));
    const guess = typed.map((word) => corrected(word, known)).join(" ");
    const guessed = ranked([guess]);
    if (guessed.length) return [guessed, `Nothing has these words, so this is a search for "${guess}". `];
    const important = typed.filter((word) => !UNIMPORTANT.has(stem(word)));
    const fewer = important.length > 1 && important.length < 7 ? important.map((_, k) => important.filter((_, j) => j !== k)) : [];
    return [ranked(fewer.map((some) => some.join(" "))), "No passage has all of these words, so these lack one. "];
  }

  function search(query) {
    const [found, remark] = find(query);
    const list = document.createElement("ol");
    for (const { passage, wanted } of found.slice(0, MOST_RESULTS)) {
      const link = Object.assign(document.createElement("a"), { href: passage.address, textContent: passage.place });
      link.className = FORMULA.test(passage.place) ? "math" : "";
      const item = list.appendChild(document.createElement("li"));
      item.append(link, passage.place.endsWith(passage.text) ? "" : excerpt(passage.text, wanted));
    }
    const summary = Object.assign(document.createElement("p"), { role: "status" });
    summary.textContent = found.length
      ? `${remark}Passages found: ${found.length}.${found.length > MOST_RESULTS ? ` Here are the first ${MOST_RESULTS}.` : ""}`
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
