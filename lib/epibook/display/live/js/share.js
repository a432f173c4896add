// A figure's settings as an address, and back: page.html?beta=0.2&-log=1#figure-1x2y3z
//
// Only what the reader changed is written. A key that starts with a hyphen is no name of a model.

import { html } from "./dom.js";

/** The author's id, or else one that stays the same while the description and the inputs do. */
export function figureId(spec) {
  let hash = 0;
  for (const letter of [spec.description, ...spec.inputs.map(({ name }) => name)].join()) {
    hash = (Math.imul(hash, 31) + letter.codePointAt(0)) >>> 0;
  }
  let id = `figure-${spec.id ?? hash.toString(36)}`;
  while (document.getElementById(id)) id += "-";
  return id;
}

/** `state` has the `values` of the inputs, the `choice`, the `view`, `log`, and what is `hidden`. */
export function toAddress(spec, id, { values, choice, view, log, hidden }) {
  const query = new URLSearchParams();
  spec.inputs.forEach(({ name, value }, i) => values[i] !== value && query.set(name, values[i]));
  if (choice !== spec.choice) query.set("-choice", spec.choices.findIndex(({ label }) => label === choice));
  if (view !== spec.view) query.set("-view", view);
  if (log !== spec.log) query.set("-log", Number(log));
  for (const position of hidden) query.append("-hide", position);
  return Object.assign(new URL(location.href), { search: query, hash: id }).href;
}

/** The state that this page's address asks for. Whatever makes no sense is left as it starts. */
export function fromAddress(spec) {
  const query = new URLSearchParams(location.search);
  const number = (key) => (query.get(key)?.trim() ? Number(query.get(key)) : NaN);
  const views = spec.phase ? ["time", "phase"] : ["time"];
  const chosen = spec.choices[number("-choice")];
  return {
    values: spec.inputs.map(({ name, value }) => (Number.isFinite(number(name)) ? number(name) : value)),
    choice: chosen ? chosen.label : spec.choice,
    view: views.includes(query.get("-view")) ? query.get("-view") : spec.view,
    log: query.has("-log") ? query.get("-log") === "1" : spec.log,
    hidden: query.getAll("-hide").map(Number),
  };
}

/** A button that copies `address()`, and shows it too, since a browser may refuse the copying. */
export function createShare(address) {
  const button = html("button", { type: "button" }, "Copy link");
  const box = html("input", { type: "text", readonly: "", hidden: "", "aria-label": "Link to these settings" });
  const note = html("span", { role: "status" });
  button.addEventListener("click", async () => {
    Object.assign(box, { value: address(), hidden: false }).select();
    try {
      await navigator.clipboard.writeText(box.value);
      note.textContent = "Copied.";
    } catch {
      note.textContent = "Copy this link:";
    }
  });
  const clear = () => ([box.hidden, note.textContent] = [true, ""]);
  return { elements: [note, box, button], clear };
}
