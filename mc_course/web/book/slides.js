// Spreads each topic of a deck over as many slides as it needs, and then starts reveal.js.
// This is done here, and not when the deck is written, because it depends on this machine's fonts.
"use strict";

(() => {
  const SIZE = { width: 1280, height: 720 }; // As in slides.css.
  const SQUEEZE = 0.94; // A slide's content may shrink this far, rather than leave a little for another slide.
  const DECK_KEYS = ["PageDown", "PageUp", " ", "Escape", "f", "b", "."]; // The last two blank the screen.
  const STEP = 0.97;
  // What the spread of a topic costs, for each slide. One that is empty costs 2 more than one that is full.
  const COST = { slide: 0.3, squeezed: 0.2, cutParagraph: 0.45, cutTie: 0.25, startAtStatement: -0.2 };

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

  // Make the slide's content as large as fits.
  function fit(slide) {
    for (let factor = 1; factor > 0.05; factor *= STEP) {
      scale(slide, factor);
      if (fits(slide)) return;
    }
  }

  // It is a pity to cut a paragraph, or to part what follows from its statement, formula or lead-in.
  function costOfStartingAt(block) {
    if (block.matches(".statement")) return COST.startAtStatement;
    const tied = block.matches(".statement + .proof, :has(.display) + *, :has(> ol, > ul, > table, > pre), .question");
    return (block.matches(".opens") ? 0 : COST.cutParagraph) + (tied ? COST.cutTie : 0);
  }

  // A proof that goes on from a formula shows it again, since the next step speaks of it.
  function withRecalled(blocks) {
    return blocks[0].matches(".proof:has(.display) + .proof") ? [blocks[0].previousElementSibling, ...blocks] : blocks;
  }

  // The cheapest way to cut these blocks, which stand in one column, into groups of at most the height `room`.
  function groups(blocks, room) {
    const starts = blocks.flatMap((_, k) => (k && blocks[k - 1].matches(".leads") ? [] : [k]));
    const best = [{ cost: 0, groups: [] }]; // For all the blocks before each start.
    [...starts.slice(1), blocks.length].forEach((end, last) => {
      const bottom = blocks[end - 1].offsetTop + blocks[end - 1].offsetHeight;
      const ways = starts.slice(0, last + 1).map((start, k) => {
        const group = withRecalled(blocks.slice(start, end));
        const full = (bottom - group[0].offsetTop) / room;
        if (full > 1 / SQUEEZE && k < last) return { cost: Infinity };
        const cost = COST.slide + costOfStartingAt(blocks[start]) + (full > 1 ? COST.squeezed : 2 * (1 - full) ** 3);
        return { cost: best[k].cost + cost, groups: [...best[k].groups, group] };
      });
      best.push(ways.reduce((one, other) => (other.cost < one.cost ? other : one)));
    });
    return best.at(-1).groups;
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
    const blocks = [...topic.querySelectorAll(":scope > .block")];
    const column = newSlide(topic);
    body(column).append(...blocks);
    const parts = topic.matches(".text") ? groups(blocks, body(column).parentElement.clientHeight) : [blocks];
    for (const part of parts) {
      const slide = newSlide(topic);
      if (part.length && !column.contains(part[0])) {
        // It is on the last slide already: see withRecalled.
        part[0] = Object.assign(part[0].cloneNode(true), { className: "block proof recalled" });
        delete part[0].dataset.fragmentIndex;
      }
      body(slide).append(...part);
      if (slide.matches(".figure")) fillWithPicture(slide);
      fit(slide);
      numberSteps(part);
    }
    column.remove();
    topic.remove();
  }

  // A formula that is too wide shrinks by itself, and not with the rest of its slide.
  function narrowFormulae() {
    for (const formula of document.querySelectorAll("mjx-container[display] > svg")) {
      Object.assign(formula.style, { maxWidth: "100%", height: "auto", minWidth: 0 });
    }
  }

  // A line may break on either side of a formula, and so begin with a comma or end with an opening bracket.
  function keepPunctuation() {
    for (const formula of document.querySelectorAll(".math.inline")) {
      const next = formula.nextSibling;
      const [marks] = next?.data?.match(/^\S+/) ?? [""];
      formula.append(marks);
      if (marks) next.deleteData(0, marks.length);
      const previous = formula.previousSibling;
      if (previous?.data?.endsWith("(")) formula.prepend(previous.splitText(previous.length - 1));
    }
  }

  // reveal.js leaves all keys to a control that has the focus. A presenter's keys must still work.
  function turnFromControls(event) {
    const control = event.target;
    if (!control.closest?.("mc-explorer")) return;
    const presses = event.key === " " && control.matches("button, [type=checkbox]");
    const types = event.key === "." && control.type === "text";
    const chooses = ["ArrowUp", "ArrowDown"].includes(event.key) && control.matches("select");
    const enters = event.key === "Enter" && control.type === "text"; // The arrows are then the deck's again.
    if (presses || chooses) event.stopPropagation();
    else if (enters || (DECK_KEYS.includes(event.key) && !types)) {
      event.preventDefault();
      control.blur();
    }
  }

  // After a click or a tap on a button, Space is for the next slide, and not for that button again.
  function leaveButton(event) {
    if (event.detail && document.activeElement.matches("button, [type=checkbox]")) document.activeElement.blur();
  }

  async function start() {
    await MathJax.startup.defaultPageReady();
    await Promise.allSettled([...document.images].map((image) => image.decode()));
    narrowFormulae();
    keepPunctuation();
    document.querySelectorAll(".slides > section").forEach(spread);
    addEventListener("keydown", turnFromControls, true);
    addEventListener("click", leaveButton);
    addEventListener("beforeprint", () => Reveal.toggleOverview(false));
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
