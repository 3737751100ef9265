// <mc-explorer>: an explorer that needs no Python. Every combination of its controls' stops was drawn in
// advance, into a file named after their positions and the sample: 3-0-12_0.png.
"use strict";

(() => {
  const PATIENCE = 120; // Milliseconds before a picture that is on its way replaces the old one by a notice.
  const PLAY = { whole: 8000, quickest: 80, slowest: 700 }; // Milliseconds: a play, and bounds for a frame.
  const MOST_KEPT = 40; // Pictures held in memory by one explorer.

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  const button = (text, onclick) => make("button", { type: "button", onclick }, text);

  // A comma separates thousands in 10,000, and is a decimal comma in 0,5.
  function number(text) {
    const thousands = /^-?[1-9]\d*(,\d{3})+$/.test(text.trim());
    return Number(text.trim().replaceAll(",", thousands ? "" : ".") || NaN);
  }

  // A slider, a menu or a tick box. Its `index` counts the stops that were drawn.
  class Control {
    constructor(settings, changed) {
      Object.assign(this, settings);
      const name = make("span", {}, this.label);
      if (this.kind === "slider") {
        this.input = make("input", { type: "range", min: 0, max: this.stops.length - 1 });
        this.readout = make("input", { type: "text", ariaLabel: `Type a value of ${this.label}`, autocomplete: "off" });
        this.readout.style.width = `${Math.max(...this.texts.map((text) => text.length)) + 1}ch`;
        this.readout.onfocus = () => this.readout.select();
        this.readout.oninput = () => (this.typing = true); // A picture that arrives must not wipe it out.
        this.readout.onblur = () => (this.typing = false);
        this.readout.addEventListener("keydown", ({ key }) => key === "Enter" && this.awaitNumber());
        this.readout.onchange = () => changed(this.goTo(this.readout.value));
        this.box = make("div", { className: "mc-slider" }, make("label", {}, name, this.input), this.readout);
      } else if (this.kind === "menu") {
        this.input = make("select", {}, ...this.texts.map((text, index) => new Option(text, index)));
        this.box = make("label", {}, name, this.input);
      } else {
        this.input = make("input", { type: "checkbox" });
        this.box = make("label", {}, this.input, name);
      }
      this.input.ariaLabel = this.label;
      this.input.autocomplete = "off"; // Or a browser may put back a value without its picture.
      this.input.addEventListener("input", () => {
        this.typing = false;
        changed();
      });
      this.position = this.opening;
    }

    get index() {
      return Number(this.kind === "tick box" ? this.input.checked : this.input.value);
    }

    set index(index) {
      if (this.kind === "tick box") this.input.checked = Boolean(index);
      else this.input.value = index;
    }

    get position() {
      return this.stops[this.index];
    }

    set position(position) {
      this.index = this.stops.indexOf(position);
    }

    // Go to the stop nearest to a typed number. Return what the reader should be told.
    goTo(typed) {
      this.typing = false;
      const wanted = number(typed);
      if (!Number.isFinite(wanted)) return `"${typed}" is not a number.`;
      const gaps = this.texts.map((text) => Math.abs(number(text) - wanted));
      this.index = gaps.indexOf(Math.min(...gaps));
      return gaps[this.index] ? `This page has no picture for ${typed}. The nearest is ${this.texts[this.index]}.` : "";
    }

    // The next number that is typed replaces this one, and is not added to its digits.
    awaitNumber() {
      this.typing = false;
      if (document.activeElement === this.readout) this.readout.select();
    }

    showValue() {
      if (!this.readout || this.typing) return;
      this.readout.value = this.input.ariaValueText = this.texts[this.index];
      this.awaitNumber();
    }
  }

  class Explorer extends HTMLElement {
    connectedCallback() {
      if (this.controls) return; // It has only been moved.
      this.settings = JSON.parse(this.dataset.settings);
      const { controls, size, firstSeed, live } = this.settings;
      this.sample = 0;
      this.pictures = new Map();
      this.controls = controls.map((settings) => new Control(settings, (remark) => this.moved(remark)));
      for (const control of this.controls.filter((control) => control.plays)) {
        control.button = button("Play", () => (this.playing?.control === control ? this.pause() : this.play(control)));
        control.box.append(control.button);
      }
      this.addEventListener("focusin", ({ target }) => target.type === "text" && this.pause());
      this.seed = make("span", { className: "mc-seed" });
      const actions = make("div", {}, button("Reset", () => this.reset()), this.seed);
      if (firstSeed !== null) actions.prepend(button("New sample", () => this.newSample()));
      this.stage = make("div", { className: "mc-stage" });
      this.stage.style.aspectRatio = size.join(" / ");
      this.style.setProperty("--width", `${size[0]}px`);
      this.style.setProperty("--ratio", size[0] / size[1]);
      this.message = make("p", { className: "mc-message", role: "status" });
      const boxes = this.controls.map((control) => control.box);
      this.append(make("div", { className: "mc-controls" }, ...boxes, actions), this.stage, this.message);
      if (live) this.append(make("a", { className: "mc-open", href: live }, "Open live, for every setting and the code"));
      this.showValues();
      this.watch();
    }

    // Nothing is fetched until the explorer is near the screen, or about to be printed.
    watch() {
      const start = () => this.wanted || this.show();
      const near = new IntersectionObserver(
        (entries) => (entries.at(-1).isIntersecting ? start() : this.rest()),
        { rootMargin: "800px" },
      );
      near.observe(this);
      const opening = { src: this.address(this.frame), alt: this.settings.description };
      const loading = this.closest(".reveal") ? "eager" : "lazy";
      this.stage.append(make("img", { loading, ...opening }));
    }

    rest() {
      this.pause();
      this.pictures.clear();
    }

    get setting() {
      return this.controls.map((control) => control.position).join("-");
    }

    get frame() {
      return `${this.setting}_${this.sample}`;
    }

    address(frame) {
      return `${this.settings.frames}/${frame}.png`;
    }

    picture(frame) {
      const image = this.pictures.get(frame) ?? make("img", { src: this.address(frame), alt: this.settings.description });
      this.pictures.delete(frame);
      this.pictures.set(frame, image);
      if (this.pictures.size > MOST_KEPT) this.pictures.delete(this.pictures.keys().next().value);
      return image;
    }

    // Forget the pictures that failed, and stop those still on their way, so that none holds up `frame`.
    giveWayTo(frame) {
      for (const [other, image] of this.pictures) {
        if (image.complete ? image.naturalWidth : other === frame) continue;
        image.removeAttribute("src");
        this.pictures.delete(other);
      }
    }

    showValues() {
      this.controls.forEach((control) => control.showValue());
      const { firstSeed } = this.settings;
      this.seed.textContent = firstSeed === null ? "" : `seed ${firstSeed + this.sample}`;
    }

    // Show the frame of the controls as they stand. The numbers and the picture change together.
    async show(remark = "") {
      const frame = this.frame;
      const request = (this.wanted = { frame });
      this.giveWayTo(frame);
      const image = this.picture(frame);
      const put = (content, message) => {
        clearTimeout(this.late);
        this.late = null;
        this.stage.replaceChildren(content);
        this.message.textContent = message;
        this.showValues();
      };
      if (!image.complete) {
        const old = this.stage.querySelector("img");
        if (!old) put("Loading…", "");
        else if (old.src !== image.src) this.late ??= setTimeout(() => put("Loading…", ""), PATIENCE);
        await new Promise((done) => ["load", "error"].forEach((end) => image.addEventListener(end, done)));
      }
      if (this.wanted !== request) return false;
      const note = this.settings.notes[frame];
      if (!image.naturalWidth) {
        put("No picture", note ?? "The picture could not be loaded. Move a control to try again.");
        return false;
      }
      put(image, note ?? remark);
      this.fetchNeighbours();
      return true;
    }

    fetchNeighbours() {
      const positions = this.controls.map((control) => control.position);
      this.controls.forEach((control, k) => {
        for (const next of [control.stops[control.index + 1], control.stops[control.index - 1]]) {
          if (next !== undefined) this.picture(`${positions.map((own, j) => (j === k ? next : own)).join("-")}_0`);
        }
      });
    }

    moved(remark) {
      this.pause();
      this.update(remark);
    }

    update(remark) {
      if (this.sample >= (this.settings.samples[this.setting] ?? 1)) this.sample = 0;
      return this.show(remark);
    }

    // Only some settings have several samples. From any other, go to the nearest with the same menus, and say so.
    newSample() {
      this.pause();
      const { samples } = this.settings;
      let remark = "";
      if (!samples[this.setting]) {
        const distance = (positions) =>
          this.controls.reduce((sum, { stops, index, kind }, k) => {
            const steps = Math.abs(stops.indexOf(positions[k]) - index);
            return sum + (kind === "slider" ? steps / stops.length : Math.sign(steps) * this.controls.length);
          }, 0);
        const settings = Object.keys(samples).map((setting) => setting.split("-").map(Number));
        const [nearest] = settings.sort((a, b) => distance(a) - distance(b));
        this.controls.forEach((control, k) => (control.position = nearest[k]));
        remark = "The sliders moved to the nearest setting for which this page has more samples.";
      }
      this.sample = (this.sample + 1) % samples[this.setting];
      this.show(this.sample ? remark : `Back to the first of the ${samples[this.setting]} samples that this page has here.`);
    }

    reset() {
      this.controls.forEach((control) => (control.position = control.opening));
      this.sample = 0;
      this.moved();
    }

    // Each step waits for its picture, so a slow connection plays more slowly and skips nothing.
    async play(control) {
      this.pause();
      const playing = (this.playing = { control });
      const last = control.stops.length - 1;
      const interval = Math.min(Math.max(PLAY.whole / last, PLAY.quickest), PLAY.slowest);
      control.button.textContent = "Pause";
      let index = control.index === last ? 0 : control.index + 1;
      while (this.playing === playing) {
        control.index = index;
        const shown = await this.update();
        if (!shown || index++ === last) break;
        await new Promise((done) => setTimeout(done, interval));
      }
      if (this.playing === playing) this.pause();
    }

    pause() {
      if (this.playing) this.playing.control.button.textContent = "Play";
      this.playing = null;
    }
  }

  customElements.define("mc-explorer", Explorer);
})();
