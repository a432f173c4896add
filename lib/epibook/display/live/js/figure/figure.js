// The live figure: it puts chart, controls and editor together, and redraws when a value or the text changes.
//
// `store` holds the values. In JupyterLab it is the widget's link to Python; in the static page it
// is the stand-in from page.js. All computing is done here in either case. Only in the static page
// does the figure have an `id`, and with it an address.

import { button, html, write } from "../dom.js";
import { ModelError } from "../model/wording.js";
import { createRandomRuns } from "../solver/random.js";
import { doubt, solve } from "../solver/run.js";
import { createChart } from "./chart.js";
import { createCheck } from "./check.js";
import { createChoice, createToggle } from "./controls.js";
import { createEditor } from "./editor.js";
import { createLegend, createReadouts, createSliders } from "./panels.js";
import { marksOf, phaseScene, timeScene } from "./scene.js";
import { createShare, fromAddress, keep, kept, leaveAddress, toAddress } from "./share.js";
import { createSave } from "./table.js";
import { createView, reaching } from "./view.js";

const REST = 300; // milliseconds without a redraw, after which the run is checked
const MOST_EARLIER = 20;
const NOT_KEPT = "This browser will not keep your text. To save it, use Copy link.";

export function createFigure(store, id, spec = store.get("_spec")) {
  const original = createView(spec);
  const traits = new Map(spec.inputs.map(({ name, trait }) => [name, trait]));
  const own = new Map(); // the values that Python has no trait for
  const settings = { view: spec.view, log: spec.log, hidden: new Set(), seed: 1 };
  const chosen = () => spec.choices.find(({ label }) => label === store.get("choice"));
  let [view, randomRuns, current, baseline] = [original, null, null, null];
  let earlier = [id && kept(`${id} earlier`)].flat().filter((text) => typeof text === "string"); // texts that were replaced
  let [waiting, resting] = [0, 0];

  // The values.

  const valueOf = (name) => (traits.has(name) ? store.get(traits.get(name)) : (own.get(name) ?? view.starts.get(name)));
  const given = () => new Map([...new Set([...view.starts.keys(), ...own.keys()])].map((name) => [name, valueOf(name)]));

  function set(entries) {
    for (const [name, value] of entries) {
      if (traits.has(name)) store.set(traits.get(name), value);
      else own.set(name, value);
    }
    tellPython();
    changed();
  }

  function tellPython() {
    const values = [...given()].filter(([, value]) => value !== null);
    store.set("_edit", editor.text() === spec.text ? null : { text: view.text, typed: editor.text(), values });
    store.save_changes();
  }

  function choose(label) {
    store.set("choice", label);
    set(spec.choices.find((choice) => choice.label === label).values.filter(([name]) => !view.rewritten?.includes(name)));
  }

  function adjust(changes) {
    Object.assign(settings, changes);
    share?.clear();
    draw();
  }

  // The text.

  /** Show the model of a text, or else give its fault. A value that the text changes moves its slider. */
  function take(text) {
    const before = view;
    try {
      view = text === spec.text ? original : createView(spec, text, spec.blank ? null : original);
    } catch (error) {
      if (error instanceof ModelError) return error.message;
      if (error instanceof RangeError || error.name === "InternalError") return "This model is too deeply nested for the browser.";
      throw error;
    }
    const formulaOf = ({ model }, name) => model.initial[model.starts.indexOf(name)]?.key;
    for (const name of own.keys()) {
      if (view.starts.get(name) !== before.starts.get(name) || formulaOf(view, name) !== formulaOf(before, name)) own.delete(name);
    }
    rebuild();
    for (const [name, trait] of traits) {
      if (view.starts.has(name) && view.starts.get(name) !== before.starts.get(name)) store.set(trait, view.starts.get(name));
    }
    return null;
  }

  /** The reader has typed. Even a text with a fault is kept. */
  function typed(text) {
    const fault = take(text);
    if (id) leaveAddress(id);
    if (id && !keep(id, text === spec.text ? null : text)) editor.note([...view.notes, NOT_KEPT]);
    tellPython();
    showValues();
    if (!fault) draw();
    return fault;
  }

  function reset() {
    setAside(editor.text());
    own.clear();
    editor.show(spec.text, typed(spec.text));
    store.set("choice", spec.choice);
    set(spec.inputs.map(({ name, value }) => [name, value]));
    adjust({ view: spec.view, log: spec.log, hidden: new Set(), seed: 1 });
  }

  /** Keep a text that is about to be replaced, unless it is one of the page's own. It goes to the `front` of the queue, or the back. */
  function setAside(text, front = true) {
    const others = earlier.filter((each) => each !== text);
    const isOwn = typeof text !== "string" || [spec, ...(spec.gallery ?? [])].some((each) => each.text === text);
    earlier = (isOwn ? others : front ? [text, ...others] : [...others, text]).slice(0, MOST_EARLIER);
    if (id) keep(`${id} earlier`, earlier.length ? earlier : null);
    undo.hidden = !earlier.length;
  }

  /** Put another text in the editor. The one that it replaces can be brought back. */
  function replaceText(text, front = true) {
    setAside(editor.text(), front);
    own.clear();
    editor.show(text);
    editor.show(text, typed(text));
    editor.unfold(true);
  }

  // The parts.

  const chart = createChart(spec.description);
  const editor = createEditor(typed, { open: Boolean(spec.exercise?.solution), always: spec.blank });
  const sliders = createSliders((name, value) => set([[name, value]]));
  const readouts = createReadouts(spec.readouts);
  const legend = createLegend((item, shown) => {
    settings.hidden[shown ? "delete" : "add"](item);
    adjust({});
  });
  const choice = spec.choices.length ? createChoice(spec.choices.map(({ label }) => label), choose) : null;
  const views = [["time", "Time"], ["phase", "Phase plane"]].map(([name, label]) =>
    ({ name, ...createToggle([label], false, () => adjust({ view: name })) }));
  const viewButtons = html("div", { class: "eb-views", role: "group", "aria-label": "View" }, ...views.map(({ element }) => element));
  const log = createToggle(["Log axis"], spec.log, (log) => adjust({ log }));
  const undo = button("Bring back my text", () => {
    replaceText(earlier.shift(), false); // so that each press brings an older one
    editor.element.querySelector("textarea").focus();
  });
  undo.hidden = !earlier.length;
  const check = spec.exercise && createCheck(() => (editor.flush() ? null : { view, original, given: given(), marks: marksOf(spec) }));
  const message = html("div", { class: "eb-message", role: "status" });
  const share = id && createShare(() => {
    editor.flush();
    const hidden = legend.items().flatMap((item, i) => (settings.hidden.has(item) ? [i] : []));
    const values = [...given()].filter(([name, value]) => value !== view.starts.get(name));
    return toAddress(spec, id, { ...settings, hidden, values, text: editor.text(), choice: store.get("choice") });
  });

  const element = html(
    "div",
    // The classes keep MathJax off the labels; the data attribute keeps JupyterLab's shortcuts off the keys.
    { id, class: "eb-live tex2jax_ignore mathjax_ignore", role: "group", "aria-label": spec.title ?? "Live figure", "data-lm-suppress-shortcuts": true },
    html("div", { class: "eb-head" },
      spec.title && html("div", { class: "eb-title" }, spec.title),
      html("div", { class: "eb-tools" },
        choice && choice.element, spec.phase || spec.blank ? viewButtons : null,
        spec.runs ? button("New runs", () => adjust({ seed: settings.seed + 1 })) : null,
        log.element, button("Reset", reset))),
    legend.element, chart.element, readouts.element, editor.element, sliders.element, check ? check.element : null,
    html("div", { class: "eb-foot" }, editor.toggle, undo, html("i"), ...(share?.elements ?? []), createSave(() => [{ ...view, xlabel: spec.xlabel }, runFor(view, given())])),
    message, // last, so that it never moves a slider from under the reader's finger
  );
  element.classList.toggle("eb-with-runs", Boolean(spec.runs));
  // The book's theme turns the page on the arrow keys.
  element.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());

  // Drawing.

  function rebuild() {
    // A curve that an edit added is made anew by each further edit, so it is known by its label.
    const data = [...spec.data, ...spec.choices.flatMap((each) => each.data)];
    const labels = [...settings.hidden].map(({ label }) => label);
    const added = view.curves.filter((curve) => !spec.curves.includes(curve) && labels.includes(curve.label));
    settings.hidden = new Set([...[...spec.curves, ...data].filter((item) => settings.hidden.has(item)), ...added]);
    legend.rebuild(view.curves, data);
    sliders.rebuild(reaching(view, spec.blank ? own : []).sliders);
    editor.note(view.notes);
    element.classList.toggle("eb-edited", view !== original || Boolean(spec.blank));
    viewButtons.hidden = !view.phase;
    randomRuns = spec.runs && createRandomRuns(view);
  }

  /** The run of a view at some values: one of the two that are kept, or else a new one. */
  function runFor({ system }, values) {
    const list = [...values.values()];
    const isSame = (old) => old?.system === system && old.values.length === list.length && old.values.every((x, i) => x === list[i]);
    return [current, baseline].find(isSame) ?? { system, values: list, ...solve(system, spec.start, marksOf(spec), values) };
  }

  function checkAccuracy() {
    if (current.checked || current.messages.length) return;
    current.checked = true;
    current.messages = [doubt(current, [...view.curves, ...(view.phase ?? [])])].filter(Boolean);
    showMessages();
  }

  function showMessages() {
    write(message, [...current.messages, current.random?.message].filter(Boolean).join(" "));
  }

  function draw() {
    clearTimeout(resting);
    resting = setTimeout(checkAccuracy, REST);
    cancelAnimationFrame(waiting);
    waiting = 0;
    // A preset with data of its own is a new starting point, not a change to compare with the old one.
    const preset = chosen()?.data.length ? chosen() : null;
    baseline = spec.blank ? null : runFor(original, new Map([...original.starts, ...(preset?.values ?? [])]));
    current = runFor(view, given());
    if (randomRuns) current.random = randomRuns(current.first, current.p, settings.seed);
    const ghost = current === baseline || randomRuns ? null : baseline;
    const data = preset?.data ?? spec.data;
    const inTime = settings.view === "time" || !view.phase;
    const labels = view.curves.map(({ label }) => label).join(", ");
    chart.describe(view === original && !spec.blank ? spec.description : `A chart of ${labels}, in your model.`);
    chart.draw((inTime ? timeScene : phaseScene)({ ...view, span: spec.span, xlabel: spec.xlabel }, current, ghost, data, settings));

    for (const { name, show } of views) show(name === settings.view);
    log.show(settings.log);
    legend.show(inTime ? [...view.curves, ...data] : [], settings.hidden, ghost);
    readouts.show(current, view.withdrawn);
    showMessages();
    element.dispatchEvent(new CustomEvent("epibook:draw", { bubbles: true, detail: current }));
  }

  function showValues() {
    share?.clear();
    check?.clear();
    sliders.show(valueOf);
    choice?.show(store.get("choice"));
  }

  function changed() {
    showValues();
    waiting ||= requestAnimationFrame(draw); // many changes within one frame cost one run
  }

  // What the reader left: in a link, in this browser, or in the kernel.

  function restore() {
    const [link, edit] = [id && fromAddress(spec, id), store.get("_edit")];
    const text = link ? link.text : id ? kept(id) : edit?.typed;
    const isEdited = typeof text === "string" && text !== spec.text;
    rebuild();
    if (edit) take(edit.text);
    editor.show(isEdited ? text : spec.text, isEdited ? take(text) : null);
    if (isEdited) editor.unfold(true);
    if (edit) set(edit.values);
    if (!link) return;
    if (kept(id) !== text) setAside(kept(id));
    store.set("choice", link.choice);
    const mayBeSet = (name) => traits.has(name) || view.sliders.some((slider) => slider.name === name) || (spec.blank && view.model.starts.includes(name));
    set(link.values.filter(([name]) => mayBeSet(name)));
    rebuild();
    Object.assign(settings, { view: link.view, log: link.log, hidden: new Set(link.hidden.map((i) => legend.items()[i]).filter(Boolean)) });
  }

  const events = ["choice", ...traits.values()].map((trait) => `change:${trait}`);
  return {
    element, given, replaceText,
    view: () => view,
    text: editor.text,
    fault: editor.flush,
    /** Call this once the element is in the page. */
    start() {
      restore();
      for (const event of events) store.on(event, changed);
      showValues();
      draw();
    },
    /** Set some values, and give each a slider. */
    setValues(entries) {
      set(entries);
      rebuild();
      showValues();
    },
    /** Change such as the `span`, the `start` or the `data`. */
    change(changes) {
      Object.assign(spec, changes);
      current = baseline = null;
      rebuild();
      sliders.show(valueOf);
      draw();
    },
    close() {
      for (const event of events) store.off(event, changed);
      cancelAnimationFrame(waiting);
      clearTimeout(resting);
      editor.close();
      chart.close();
    },
  };
}

/** What anywidget calls. */
export function render({ model, el, id }) {
  try {
    const figure = createFigure(model, id);
    el.replaceChildren(figure.element);
    figure.start();
    return figure.close;
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    el.replaceChildren(html("div", { class: "eb-live" }, html("pre", { class: "eb-fault" }, `This figure cannot be drawn. ${error.message}`)));
  }
}
