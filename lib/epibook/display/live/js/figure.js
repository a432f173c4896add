// The live figure: it puts chart and controls together and redraws when a value changes.
//
// `model` holds the values. In JupyterLab it is the widget's link to Python; in the static page it
// is the stand-in from page.js. All computing is done here in either case. Only in the static page
// does the figure have an `id`, and with it an address.

import { createChart } from "./chart.js";
import { createChoice, createSlider, createToggle } from "./controls.js";
import { format, html, write } from "./dom.js";
import { sample } from "./marks.js";
import { createRandomRuns } from "./random.js";
import { createRunner, doubt } from "./run.js";
import { phaseScene, readout, timeScene } from "./scene.js";
import { createShare, fromAddress, toAddress } from "./share.js";
import { createSave } from "./table.js";

const REST = 300; // milliseconds without a redraw, after which the run is checked

export function render({ model, el, id }) {
  const spec = model.get("_spec");
  const run = createRunner(spec);
  const traits = new Map(spec.inputs.map(({ name, trait }) => [name, trait]));
  const starting = spec.inputs.map(({ value }) => value);
  const settings = { view: spec.view, log: spec.log, hidden: new Set(), seed: 1 };
  const randomRuns = spec.program.random && createRandomRuns(spec);
  const chosen = () => spec.choices.find(({ label }) => label === model.get("choice"));
  let [current, baseline, waiting, resting] = [null, null, 0, 0];

  function set(entries) {
    for (const [trait, value] of entries) model.set(trait, value);
    model.save_changes();
  }

  function choose(label) {
    const { values } = spec.choices.find((choice) => choice.label === label);
    set([["choice", label], ...values.map(([name, value]) => [traits.get(name), value])]);
  }

  function adjust(changes) {
    Object.assign(settings, changes);
    share?.clear();
    draw();
  }

  const chart = createChart(spec.description);
  const sliders = spec.sliders.map((slider) =>
    createSlider(slider, (value) => set([[traits.get(slider.name), value]])));
  const choice = spec.choices.length ? createChoice(spec.choices.map(({ label }) => label), choose) : null;
  const views = (spec.phase ? [["time", "Time"], ["phase", "Phase plane"]] : []).map(([view, label]) =>
    ({ view, ...createToggle([label], false, () => adjust({ view })) }));
  const log = createToggle(["Log axis"], spec.log, (log) => adjust({ log }));
  const again = randomRuns && html("button", { type: "button" }, "New runs");
  again?.addEventListener("click", () => adjust({ seed: settings.seed + 1 }));
  const reset = html("button", { type: "button" }, "Reset");
  reset.addEventListener("click", () => {
    set([["choice", spec.choice], ...spec.inputs.map(({ trait, value }) => [trait, value])]);
    adjust({ view: spec.view, log: spec.log, hidden: new Set(), seed: 1 });
  });

  const allData = [...spec.data, ...spec.choices.flatMap(({ data }) => data)];
  const keys = [...spec.curves, ...allData].map((item) => {
    const mark = sample(item.style, allData.includes(item) ? "eb-points" : "eb-curve");
    const toggle = createToggle([mark, item.label], true, (shown) => {
      settings.hidden[shown ? "delete" : "add"](item);
      adjust({});
    });
    toggle.element.title = "Show or hide";
    return { item, ...toggle };
  });
  const ghostKey = html("span", {}, sample({ colour: "currentColor" }, "eb-ghost"), "before your changes");
  const outputs = spec.readouts.map(({ label }) => html("output", { "aria-label": label, "aria-live": "off" }));
  const message = html("div", { class: "eb-message", role: "status" });
  const values = () => spec.inputs.map(({ trait }) => model.get(trait));
  const share = id && createShare(() => {
    const hidden = keys.flatMap(({ item }, i) => (settings.hidden.has(item) ? [i] : []));
    return toAddress(spec, id, { ...settings, hidden, values: values(), choice: model.get("choice") });
  });
  const elements = (controls) => controls.map(({ element }) => element);

  const root = html(
    "div",
    // The classes keep MathJax off the labels; the data attribute keeps JupyterLab's shortcuts off the keys.
    { id, class: "eb-live tex2jax_ignore mathjax_ignore", role: "group", "aria-label": spec.title ?? "Live figure", "data-lm-suppress-shortcuts": true },
    html("div", { class: "eb-head" },
      spec.title && html("div", { class: "eb-title" }, spec.title),
      html("div", { class: "eb-tools" },
        choice && choice.element,
        spec.phase && html("div", { class: "eb-views", role: "group", "aria-label": "View" }, ...elements(views)),
        again, log.element, reset)),
    html("div", { class: "eb-legend", role: "group", "aria-label": "Legend" }, ...elements(keys), ghostKey),
    chart.element,
    html("div", { class: "eb-readouts" },
      ...spec.readouts.map(({ label }, i) => html("div", {}, html("span", {}, label), " ", outputs[i]))),
    html("div", { class: sliders.length > 6 ? "eb-sliders eb-many" : "eb-sliders" }, ...elements(sliders)),
    html("div", { class: "eb-foot" }, ...(share?.elements ?? []), createSave(spec, () => runFor(values()))),
    message, // last, so that it never moves a slider from under the reader's finger
  );
  // The book's theme turns the page on the arrow keys.
  root.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());

  /** The run for `values`: one of the two that are kept, or else a new one. */
  function runFor(values) {
    const kept = [current, baseline].find((old) => old?.values.every((value, i) => value === values[i]));
    return kept ?? { values, ...run(values) };
  }

  function check() {
    if (current.checked || current.messages.length) return;
    current.checked = true;
    current.messages = [doubt(run, current, [...spec.curves, ...(spec.phase ?? [])])].filter(Boolean);
    showMessages();
  }

  function showMessages() {
    write(message, [...current.messages, current.random?.message].filter(Boolean).join(" "));
  }

  function draw() {
    clearTimeout(resting);
    resting = setTimeout(check, REST);
    cancelAnimationFrame(waiting);
    waiting = 0;
    // A preset with data of its own is a new starting point, not a change to compare with the old one.
    const own = chosen()?.data.length ? chosen() : null;
    const preset = new Map(own?.values);
    baseline = runFor(spec.inputs.map(({ name }, i) => (preset.has(name) ? preset.get(name) : starting[i])));
    current = runFor(values());
    if (randomRuns) current.random = randomRuns(current.first, current.p, settings.seed);
    const ghost = current === baseline || randomRuns ? null : baseline;
    const data = own?.data ?? spec.data;
    const inTime = settings.view === "time";
    chart.draw((inTime ? timeScene : phaseScene)(spec, current, ghost, data, settings));

    for (const { view, show } of views) show(view === settings.view);
    log.show(settings.log);
    for (const { item, element, show } of keys) {
      element.hidden = !inTime || !(spec.curves.includes(item) || data.includes(item));
      show(!settings.hidden.has(item));
    }
    ghostKey.style.visibility = ghost ? "visible" : "hidden";
    spec.readouts.forEach((item, i) => {
      const value = readout(item, current);
      write(outputs[i], value === null ? "–" : format(value));
    });
    showMessages();
    root.dispatchEvent(new CustomEvent("epibook:draw", { bubbles: true, detail: current }));
  }

  function showValues() {
    share?.clear();
    for (const { name, show } of sliders) show(model.get(traits.get(name)));
    choice?.show(model.get("choice"));
  }

  function changed() {
    showValues();
    waiting ||= requestAnimationFrame(draw); // many changes within one frame cost one run
  }

  function restore({ values, choice, view, log, hidden }) {
    set([["choice", choice], ...spec.inputs.map(({ trait }, i) => [trait, values[i]])]);
    Object.assign(settings, { view, log, hidden: new Set(hidden.map((i) => keys[i]?.item)) });
  }

  if (id && location.hash === `#${id}`) restore(fromAddress(spec));
  const events = ["choice", ...traits.values()].map((trait) => `change:${trait}`);
  for (const event of events) model.on(event, changed);
  el.replaceChildren(root);
  showValues();
  draw();
  return () => {
    for (const event of events) model.off(event, changed);
    cancelAnimationFrame(waiting);
    clearTimeout(resting);
    chart.close();
  };
}
