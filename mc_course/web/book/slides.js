// Spreads each topic of a deck over as many slides as it needs, and then starts reveal.js.
// This is done here, and not when the deck is written, because it depends on this machine's fonts.
"use strict";

(() => {
  const SIZE = { width: 1280, height: 720 }; // As in slides.css.
  const SQUEEZE = 0.84; // A slide's content shrinks this far, rather than leave a little for another slide.
  const STEP = 0.96;
  const BARE = SIZE.height / 4; // Less text than this is too little for a slide of its own.

  const body = (slide) => slide.querySelector(".body");

  function newSlide(topic) {
    const slide = topic.cloneNode(false);
    const frame = Object.assign(document.createElement("div"), { className: "frame" });
    frame.append(Object.assign(document.createElement("div"), { className: "body" }));
    slide.append(topic.querySelector("h2").cloneNode(true), frame);
    topic.before(slide);
    return slide;
  }

  // Text is set wider and then scaled down, so that it still fills its lines.
  function scale(slide, factor) {
    Object.assign(body(slide).style, { width: `${100 / factor}%`, transform: `scale(${factor})` });
    slide.dataset.scale = factor.toFixed(2);
  }

  function fits(slide) {
    const content = body(slide);
    const room = content.parentElement.getBoundingClientRect();
    return content.getBoundingClientRect().height <= room.height && content.scrollWidth <= content.clientWidth + 1;
  }

  // Make the slide's content as large as fits. Say whether it does so at the scale `smallest` or above.
  function fit(slide, smallest) {
    for (let factor = 1; factor >= smallest; factor *= STEP) {
      scale(slide, factor);
      if (fits(slide)) return true;
    }
    return false;
  }

  // Add these blocks to a slide, unless it would then have to shrink below `smallest`.
  function takes(slide, blocks, smallest) {
    body(slide).append(...blocks);
    if (fit(slide, smallest)) return true;
    blocks.forEach((block) => block.remove());
    return false;
  }

  // The blocks of a topic, in runs that must share a slide.
  function runs(topic) {
    const blocks = [...topic.querySelectorAll(":scope > .block")];
    if (!topic.matches(".text")) return [blocks];
    const found = [];
    for (const block of blocks) {
      if (block.previousElementSibling.matches(".leads") || block.matches(".answer")) found.at(-1).push(block);
      else found.push([block]);
    }
    return found;
  }

  // A picture takes the height that the controls and the caption leave.
  function fillWithPicture(slide) {
    const content = body(slide);
    const picture = slide.querySelector(".mc-stage, img");
    const others = content.offsetHeight - picture.offsetHeight;
    const room = Math.max(content.parentElement.clientHeight - others - 2, SIZE.height / 2);
    const width = (room * picture.offsetWidth) / picture.offsetHeight;
    picture.style.width = `min(100%, ${Math.floor(width)}px)`;
  }

  // A slide does not open empty, what leads up to a step comes with it, and nothing shows below a step to come.
  function numberSteps(blocks) {
    let step = -1;
    blocks.forEach((block, k) => {
      if (k && !blocks[k - 1].matches(".leads") && (block.matches(".fragment") || step >= 0)) step++;
      block.classList.toggle("fragment", step >= 0);
      if (step >= 0) block.dataset.fragmentIndex = step;
    });
  }

  function spread(topic) {
    const slides = [newSlide(topic)];
    const pending = runs(topic);
    while (pending.length) {
      const run = pending.shift();
      const slide = slides.at(-1);
      const alone = !body(slide).children.length;
      // A statement starts a slide if it has a proof, so that it stays in sight for the first steps.
      const proved = run[0]?.matches(".statement") && pending[0]?.[0].matches(".fragment");
      const starts = proved && body(slide).offsetHeight > BARE;
      if (alone) body(slide).append(...run);
      if (alone || (!starts && takes(slide, run, 1))) continue;
      if (!starts && pending.length < 4 && takes(slide, [run, ...pending].flat(), SQUEEZE)) break;
      pending.unshift(run);
      slides.push(newSlide(topic));
    }
    topic.remove();
    for (const slide of slides) {
      if (slide.matches(".figure")) fillWithPicture(slide);
      fit(slide, 0.05);
      numberSteps([...body(slide).children]);
    }
  }

  // A formula that is too wide shrinks by itself, and not with the rest of its slide.
  function narrowFormulae() {
    for (const formula of document.querySelectorAll("mjx-container[display] > svg")) {
      Object.assign(formula.style, { maxWidth: "100%", height: "auto", minWidth: 0 });
    }
  }

  // A line may break after a formula, and so begin with a comma.
  function keepPunctuation() {
    for (const formula of document.querySelectorAll(".math.inline")) {
      const next = formula.nextSibling;
      const [marks] = next?.data?.match(/^[.,;:?!)]+/) ?? [""];
      formula.append(marks);
      if (marks) next.deleteData(0, marks.length);
    }
  }

  // reveal.js leaves all keys to a slider that has the focus. A presenter's clicker must still turn the page.
  function turnFromControls(event) {
    if (event.target.closest?.("mc-explorer") && ["PageDown", "PageUp"].includes(event.key)) {
      event.preventDefault();
      event.target.blur();
    } else if (event.target.closest?.("mc-explorer button") && event.key === " ") {
      event.stopPropagation(); // It presses the button.
    }
  }

  async function start() {
    await MathJax.startup.defaultPageReady();
    await Promise.allSettled([...document.images].map((image) => image.decode()));
    narrowFormulae();
    keepPunctuation();
    document.querySelectorAll(".slides > section").forEach(spread);
    addEventListener("keydown", turnFromControls, true);
    Reveal.on("slidechanged", ({ previousSlide }) => {
      document.activeElement.blur();
      previousSlide?.querySelectorAll("mc-explorer").forEach((explorer) => explorer.pause());
    });
    await Reveal.initialize({
      ...SIZE,
      margin: 0,
      minScale: 0.1,
      maxScale: 4,
      center: false,
      display: "flex",
      hash: true,
      slideNumber: "c/t",
      transition: "none",
      controlsTutorial: false,
      scrollActivationWidth: null,
    });
  }

  window.MathJax = {
    options: { enableMenu: false },
    svg: { fontCache: "global" },
    startup: { pageReady: start },
  };
})();
