// The part of the workshop below the figure: it takes a table, and fits the figure's model to it.

import { button, html, newId, write } from "../dom.js";
import { keep, kept } from "../figure/share.js";
import { ModelError, quote } from "../model/wording.js";
import { startFit } from "./fit.js";
import { createForm } from "./form.js";
import { createProblem } from "./problem.js";
import { createComparison, report } from "./results.js";
import { DataError, MOST_BYTES, decode, readTable, tooLarge } from "./table.js";

/** Give what `read` gives. If it finds a fault in the reader's model or data, write that in `place` and give null. */
function orReport(place, read) {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof DataError || error instanceof ModelError)) throw error;
    write(place, error.message);
    return null;
  }
}

/** `tableRead(table)` is called when the reader brings a new table. */
export function createBench(spec, figure, tableRead) {
  const [saved, boxId] = [kept("bench"), newId()];
  let [table, task, problem, fitted, estimates, stop, timer] = [null, null, null, null, null, null, 0];

  const box = html("textarea", { id: boxId, rows: 6, spellcheck: false, wrap: "off", placeholder: "day,cases\n1,3\n2,8\n3,28" });
  const file = html("input", { type: "file", "aria-label": "Data file" });
  const [dataFault, account] = [html("pre", { class: "eb-fault" }), html("div", { class: "eb-notes" })];
  const form = createForm(saved?.choices, () => {
    save();
    refresh();
  });
  const [status, fault, result] = [html("span", { role: "status" }), html("pre", { class: "eb-fault", role: "status" }), html("div")];
  const comparison = createComparison("The data, and the model at the sliders' values", "The data as points, with the model as a line.", spec.palette);
  const residuals = createComparison("Residuals", "How far each observation lies from the fitted model.", spec.palette);
  const [fitButton, stopButton] = [button("Fit", fit), button("Stop", () => halt("Stopped."))];
  fitButton.className = "eb-main";
  stopButton.hidden = true;
  const fitting = html("div", { hidden: "" }, form.element, html("div", { class: "eb-row" }, fitButton, stopButton, status), fault, result,
    comparison.element, residuals.element);
  const element = html("div", { class: "eb-live eb-bench tex2jax_ignore mathjax_ignore", role: "group", "aria-label": "Fitting" },
    html("label", { for: boxId }, html("b", {}, "Data")), box,
    html("div", { class: "eb-row" }, file, button("Use the school outbreak", useExample)),
    html("div", { role: "status" }, dataFault, account), fitting);

  function save() {
    if (!keep("bench", { data: box.value, choices: form.state() })) write(dataFault, "This browser will not keep your data.");
  }

  function readData(isNew = true) {
    for (const place of [dataFault, account]) write(place, "");
    table = box.value.trim() ? orReport(dataFault, () => readTable(box.value)) : null;
    if (isNew) save();
    if (table) {
      const { t, dates, faults, timeName } = table;
      const times = dates ? `${dates[0]} to ${dates.at(-1)}. The model's time is in days, and is 0 on the first` : `${t[0]} to ${t.at(-1)}`;
      write(account, [`${t.length} rows, in which ${quote(timeName)} is the time, from ${times}.`, ...faults].join(" "));
      form.offer(figure.view().model, table, true);
    }
    if (table && isNew) tableRead(table);
    refresh();
  }

  async function load(chosen) {
    if (!chosen) return;
    const bytes = new Uint8Array(await chosen.slice(0, MOST_BYTES + 1).arrayBuffer().catch(() => [0]));
    const text = orReport(dataFault, () => {
      if (bytes.length > MOST_BYTES) throw tooLarge();
      if (!bytes.length) throw new DataError("This file is empty. Choose another.");
      const decoded = decode(bytes);
      if (box.value.trim()) readTable(decoded); // a file that is refused must not replace the reader's table
      return decoded;
    });
    file.value = ""; // so that the same file can be chosen again, once mended
    if (text !== null) replaceData(text);
  }

  /** It is typed as if by the reader, so that Undo brings their own data back. That is slow for a long text. */
  function replaceData(text) {
    const isTyped = box.value.trim() && text.length < 20000;
    if (isTyped) {
      box.focus();
      box.select();
    }
    if (!(isTyped && document.activeElement === box && document.execCommand("insertText", false, text))) box.value = text;
    clearTimeout(timer);
    readData();
  }

  function useExample() {
    form.observe(...spec.example.observes);
    replaceData(spec.example.data);
  }

  /** All that a result depends on. The values of the estimates are only where the search began. */
  const signatureOf = (each) => JSON.stringify(each && { ...each, text: figure.view().model.structure, given: each.given.filter(([name]) => !each.estimate.includes(name)) });

  function refresh() {
    const { model, text } = figure.view();
    fitting.hidden = !table;
    write(fault, "");
    if (table) form.offer(model, table);
    task = table && { text, t: table.t, start: spec.start, given: [...figure.given()], ...form.chosen(table) };
    problem = task?.columns.length ? orReport(fault, () => createProblem(task, model)) : null;
    if (fitted !== null && fitted !== signatureOf(task)) {
      result.replaceChildren();
      [residuals.element.hidden, fitted] = [true, null];
      halt("The model, the data or the choices have changed. Press Fit again.");
    }
    if (estimates?.some(([name, value]) => figure.given().get(name) !== value)) {
      estimates = null;
      if (fitted !== null && !stop) write(status, "The sliders have moved from the estimates.");
    }
    element.dispatchEvent(new Event("epibook:choices"));
    comparison.element.hidden = !problem;
    if (!problem) return;
    const means = problem.predict(figure.given()).means ?? problem.cells.map(() => NaN);
    comparison.draw(problem, problem.cells.map(({ y }) => y), means, timeLabel(), "");
  }

  const timeLabel = () => (table.dates ? `days from ${table.dates[0]}` : table.timeName);

  function halt(words) {
    stop?.();
    if (document.activeElement === stopButton) fitButton.focus();
    [stop, stopButton.hidden] = [null, true];
    write(status, words);
  }

  function fit() {
    const textFault = figure.fault();
    halt("");
    refresh();
    const lacks = textFault ? "Mend the fault in the model's text first." : !task.columns.length ? "Choose what at least one column observes."
      : !task.estimate.length ? "Tick at least one value to estimate." : null;
    if (lacks) write(fault, lacks);
    if (lacks || !problem) return;
    result.replaceChildren();
    [fitted, stopButton.hidden, residuals.element.hidden] = [signatureOf(task), false, true];
    write(status, "Fitting.");
    const began = performance.now();
    stop = startFit(task, (news) => {
      if (news.progress) return write(status, news.progress);
      const { length } = news.result?.warnings ?? [];
      const seconds = ((performance.now() - began) / 1000).toFixed(1);
      halt(news.fault ? "" : `Fitted in ${seconds} s${length ? `, with ${length} warning${length > 1 ? "s" : ""}` : ""}. The sliders now have the estimates, and override the text.`);
      if (news.fault) return write(fault, news.fault);
      result.replaceChildren(...report(news.result));
      residuals.draw(problem, news.result.residuals, null, timeLabel(), "data less model, in SDs");
      estimates = news.result.estimates.map(({ name, value }) => [name, value]);
      figure.setValues(estimates);
      element.dispatchEvent(new CustomEvent("epibook:fit", { bubbles: true, detail: news.result }));
    });
  }

  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(readData, 250);
  });
  file.addEventListener("change", () => load(file.files[0]));
  element.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  return {
    element, load, refresh,
    start() {
      box.value = typeof saved?.data === "string" ? saved.data : "";
      readData(false);
    },
    table: () => table,
    chosen: () => task,
    task: () => (problem && task.estimate.length ? task : null),
  };
}
