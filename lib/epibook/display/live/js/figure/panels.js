// The parts of a figure that follow its model: the legend, the readouts and the sliders.

import { format, html, write } from "../dom.js";
import { createSlider, createToggle } from "./controls.js";
import { sample } from "./marks.js";
import { readout } from "./scene.js";

/** `toggle(item, shown)` is called when the reader shows or hides a curve or a series of data. */
export function createLegend(toggle) {
  const element = html("div", { class: "eb-legend", role: "group", "aria-label": "Legend" });
  const ghostKey = html("span", {}, sample({ colour: "currentColor" }, "eb-ghost"), "before your changes");
  let keys = [];
  return {
    element,
    items: () => keys.map(({ item }) => item),
    rebuild(curves, data) {
      keys = [...curves, ...data].map((item) => {
        const mark = sample(item.style, data.includes(item) ? "eb-points" : "eb-curve");
        const key = createToggle([mark, item.label], true, (shown) => toggle(item, shown));
        key.element.title = "Show or hide";
        return { item, ...key };
      });
      element.replaceChildren(...keys.map((key) => key.element), ghostKey);
    },
    show(drawn, hidden, hasGhost) {
      for (const key of keys) {
        key.element.hidden = !drawn.includes(key.item);
        key.show(!hidden.has(key.item));
      }
      ghostKey.style.visibility = hasGhost ? "visible" : "hidden";
    },
  };
}

export function createReadouts(readouts) {
  const outputs = readouts.map(({ label }) => html("output", { "aria-label": label, "aria-live": "off" }));
  const boxes = readouts.map(({ label }, i) => html("div", {}, html("span", {}, label), " ", outputs[i]));
  return {
    element: html("div", { class: "eb-readouts" }, ...boxes),
    show(run, withdrawn) {
      readouts.forEach((item, i) => {
        const value = withdrawn.includes(item) ? null : readout(item, run);
        outputs[i].classList.toggle("eb-withdrawn", withdrawn.includes(item));
        write(outputs[i], withdrawn.includes(item) ? "withdrawn" : value === null ? "–" : format(value));
      });
    },
  };
}

/** `change(name, value)` is called when the reader moves one. */
export function createSliders(change) {
  const element = html("div");
  let sliders = new Map();
  return {
    element,
    /** A slider that has not changed stays in the page, with the focus if it has it. */
    rebuild(wanted) {
      const before = [...sliders.keys()].join();
      sliders = new Map(wanted.map((slider) => {
        const key = JSON.stringify(slider);
        return [key, sliders.get(key) ?? createSlider(slider, (value) => change(slider.name, value))];
      }));
      element.className = sliders.size > 6 ? "eb-sliders eb-many" : "eb-sliders";
      if (before !== [...sliders.keys()].join()) element.replaceChildren(...[...sliders.values()].map((slider) => slider.element));
    },
    show: (valueOf) => sliders.forEach(({ name, show }) => show(valueOf(name))),
  };
}
