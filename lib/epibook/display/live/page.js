// Starting the figures of a static page, where there is no Python to hold their values.

import { render } from "./figure.js";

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

export function startFigures() {
  for (const el of document.querySelectorAll("[data-epibook-live]")) {
    const state = JSON.parse(el.dataset.epibookLive);
    delete el.dataset.epibookLive;
    render({ model: standIn(state), el });
  }
}
