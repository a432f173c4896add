// Starting the figures of a static page, where there is no Python to hold their values.

import { figureId, isAddressed } from "./figure/share.js";

/** As much of a widget's model as the figure uses. */
function standIn(state) {
  const values = new Map(Object.entries(state));
  const events = new EventTarget();
  return {
    get: (name) => values.get(name),
    set(name, value) {
      values.set(name, value);
      events.dispatchEvent(new Event(`change:${name}`));
    },
    on: (event, listener) => events.addEventListener(event, listener),
    off: (event, listener) => events.removeEventListener(event, listener),
    save_changes() {},
  };
}

/** Unfold a figure, and go to it once the formulas above it have taken their room. */
function reveal(el) {
  for (let fold = el.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    el.scrollIntoView({ block: "center", behavior: "instant" });
  });
}

/** Render each element that has this attribute, which holds its state. */
export function startAll(attribute, render) {
  for (const el of document.querySelectorAll(`[${attribute}]`)) {
    const state = JSON.parse(el.getAttribute(attribute));
    el.removeAttribute(attribute);
    const id = figureId(state._spec);
    render({ model: standIn(state), el, id });
    if (isAddressed(id)) reveal(el);
    // A link that differs only after the # does not load the page again.
    addEventListener("hashchange", () => isAddressed(id) && location.hash.includes("&") && location.reload());
  }
}
