// A figure's settings as an address, and back: page.html?beta=0.2&-log=1#figure-1x2y3z&model=...
//
// Only what the reader changed is written. A key that starts with a hyphen is no name of a model.
// An edited text follows the #, since a browser sends that part to no server.

import { html } from "../dom.js";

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

/** `state` has the `values` that were changed, the `text`, the `choice`, the `view`, `log`, and what is `hidden`. */
export function toAddress(spec, id, { values, text, choice, view, log, hidden }) {
  const query = new URLSearchParams(values);
  for (const name of ["start", "end"]) if (spec.blank) query.set(`-${name}`, spec.span[Number(name === "end")]);
  if (choice !== spec.choice) query.set("-choice", spec.choices.findIndex(({ label }) => label === choice));
  if (view !== spec.view) query.set("-view", view);
  if (log !== spec.log) query.set("-log", Number(log));
  for (const position of hidden) query.append("-hide", position);
  const hash = text === spec.text ? id : `${id}&${new URLSearchParams({ model: text })}`;
  return Object.assign(new URL(location.href), { search: query, hash }).href;
}

export const isAddressed = (id) => location.hash.split("&")[0] === `#${id}`;

/** The state that this page's address asks of a figure, if any. Whatever makes no sense is left as it starts. */
export function fromAddress(spec, id) {
  const [query, text] = [new URLSearchParams(location.search), new URLSearchParams(location.hash).get("model")];
  if (!isAddressed(id) || (!location.search && text === null)) return null;
  const number = (key) => (query.get(key)?.trim() ? Number(query.get(key)) : NaN);
  const views = spec.phase || spec.blank ? ["time", "phase"] : ["time"];
  const chosen = spec.choices[number("-choice")];
  return {
    text: text?.replace(/\r\n?/g, "\n") ?? spec.text,
    values: [...query.keys()].map((name) => [name, number(name)]).filter(([, value]) => Number.isFinite(value)),
    choice: chosen ? chosen.label : spec.choice,
    view: views.includes(query.get("-view")) ? query.get("-view") : spec.view,
    log: query.has("-log") ? query.get("-log") === "1" : spec.log,
    hidden: query.getAll("-hide").map(Number),
    span: [number("-start"), number("-end")],
  };
}

/** Once the reader edits what a link brought, a reload must show the edit and not the link. */
export function leaveAddress(id) {
  if (isAddressed(id) && (location.search || location.hash !== `#${id}`)) history.replaceState(null, "", `${location.pathname}#${id}`);
}

/** Keep something in this browser, for this page. Null forgets it. A browser may refuse, as when it is full. */
export function keep(name, value) {
  try {
    const key = `epibook ${location.pathname} ${name}`;
    if (value === null) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function kept(name) {
  try {
    return JSON.parse(localStorage.getItem(`epibook ${location.pathname} ${name}`));
  } catch {
    return null;
  }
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
