// What a stock SelectionSlider lacks. It knows positions only: it announces "12" for 1,000, has no name, and
// ignores what is typed into its read-out. `sliders` lists the panel's own, as {name, texts, values, live}.
function complete(anchor, sliders, tries = 300) {
  const panel = anchor.closest(".mc-explorer");
  const found = panel?.querySelectorAll(".widget-slider .noUi-target") ?? [];
  if (found.length < sliders.length) {
    // Widgets reach the page one by one.
    if (tries) setTimeout(complete, 100, anchor, sliders, tries - 1);
    return;
  }

  // Reads 1,000 and 1 000 as a thousand, and 0,5 as a half.
  function parse(text) {
    const plain = text.replace(/\s/g, "").replace("−", "-");
    const grouped = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(plain);
    return plain ? Number(grouped ? plain.replaceAll(",", "") : plain.replace(",", ".")) : NaN;
  }

  sliders.forEach(({ name, texts, values, live }, k) => {
    const slider = found[k].noUiSlider;
    const handle = found[k].querySelector("[role=slider]");
    const readout = found[k].closest(".widget-slider").querySelector(".widget-readout");
    const position = () => Math.round(slider.get());

    function accept() {
      if (readout.textContent === texts[position()]) return;
      const wanted = Math.min(Math.max(parse(readout.textContent), values[0]), values.at(-1));
      const gaps = values.map((value) => Math.abs(value - wanted));
      const nearest = Number.isNaN(wanted) ? position() : gaps.indexOf(gaps.reduce((a, b) => Math.min(a, b)));
      if (live) return slider.set(nearest);
      // A slider that waits to be let go reports only what a hand does: make the last step with a key.
      slider.set(nearest ? nearest - 1 : 1);
      handle.dispatchEvent(new KeyboardEvent("keydown", { key: nearest ? "ArrowRight" : "ArrowLeft" }));
    }

    // In Notebook 7 and JupyterLite the notebook's shortcuts come first, and the left arrow would fold a section.
    const claimArrows = ({ key }) => handle.toggleAttribute("data-lm-suppress-shortcuts", /^Arrow/.test(key));
    handle.addEventListener("focus", () => window.addEventListener("keydown", claimArrows, true));
    handle.addEventListener("blur", () => window.removeEventListener("keydown", claimArrows, true));

    handle.ariaLabel = name;
    slider.on("update", () => {
      handle.ariaValueMin = values[0];
      handle.ariaValueMax = values.at(-1);
      handle.ariaValueNow = values[position()];
      handle.ariaValueText = texts[position()];
    });
    readout.setAttribute("role", "textbox");
    readout.ariaLabel = `Type a value of ${name}`;
    readout.addEventListener("focus", () => getSelection().selectAllChildren(readout));
    // A click on a box that has the focus already would put digits in the middle of its number.
    readout.addEventListener("click", () => setTimeout(() => getSelection().selectAllChildren(readout)));
    readout.addEventListener("blur", () => {
      accept();
      if (readout.contains(getSelection().anchorNode)) getSelection().removeAllRanges();
    });
    readout.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      accept();
      getSelection().selectAllChildren(readout);
    });
  });
}
