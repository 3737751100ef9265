// MathJax's settings. It is loaded in parts, without its menu, and sets a page a few formulae at a time:
// all at once, a chapter's hundreds would hold up its sliders for seconds. It waits while a control is in use.
"use strict";

let lastInput = -Infinity;
addEventListener("input", () => (lastInput = performance.now()), true);

window.MathJax = {
  loader: { load: ["input/tex", "output/chtml", "a11y/assistive-mml"] },
  options: { processHtmlClass: "tex2jax_process|mathjax_process|math|output_area" },
  startup: {
    async pageReady() {
      const BATCH = 25;
      const QUIET = 400; // Milliseconds.
      const untilQuiet = () => Math.max(0, lastInput + QUIET - performance.now());
      const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
      let readerMoved = false;
      for (const event of ["wheel", "touchstart", "keydown", "pointerdown"]) {
        addEventListener(event, () => (readerMoved = true), { once: true, passive: true });
      }
      const fromScreen = (element) => Math.abs(element.getBoundingClientRect().top);
      const formulae = [...document.querySelectorAll(".math, .output_area")]
        .map((element) => [fromScreen(element), element])
        .sort(([a], [b]) => a - b)
        .map(([, element]) => element);
      while (formulae.length) {
        await new Promise((done) => setTimeout(done, untilQuiet()));
        if (!untilQuiet()) await MathJax.typesetPromise(formulae.splice(0, BATCH));
      }
      if (!readerMoved) target?.scrollIntoView({ behavior: "instant" }); // The text above it has changed height.
    },
  },
};
