// The workshop: a live figure of any model, with a gallery to start from, and a bench that fits it to data.

import { button, download, html } from "../dom.js";
import { createFigure } from "../figure/figure.js";
import { fromAddress, keep, kept } from "../figure/share.js";
import { startAll } from "../page.js";
import { createBench } from "./bench.js";
import { answerTasks } from "./fit.js";
import { notebook } from "./notebook.js";

const isSpan = (span) => Array.isArray(span) && span.length === 2 && span.every((x) => typeof x === "number" && Math.abs(x) < 1e12) &&
  span[1] - span[0] > 1e-9 * Math.max(Math.abs(span[0]), 1);

function render({ model: store, el, id }) {
  const spec = store.get("_spec");
  spec.span = [fromAddress(spec, id)?.span, kept("span"), spec.span].find(isSpan);
  [spec.start] = spec.span;
  const figure = createFigure(store, id);
  const bench = createBench(spec, figure, ({ start, t, dates }) => {
    // While the data begin where they did, a start that the reader has chosen stays.
    const beginning = `${t[0]} ${dates?.[0]}`;
    const stays = kept("beginning") === beginning && spec.start <= t[0];
    keep("beginning", beginning);
    setSpan([stays ? spec.start : start, t.at(-1)]);
  });

  const ends = ["From time", "to time"].map((label) => {
    const box = html("input", { type: "text", inputmode: "text", autocomplete: "off" });
    box.addEventListener("change", () => {
      const span = ends.map((each) => (each.box.value.trim() ? Number(each.box.value.replace("−", "-")) : NaN));
      for (const each of ends) each.box.setCustomValidity("");
      if (isSpan(span)) return setSpan(span);
      box.setCustomValidity("Give two numbers, the second above the first.");
      box.reportValidity();
    });
    return { box, element: html("label", {}, `${label} `, box) };
  });
  const showSpan = () => ends.forEach(({ box }, i) => (box.value = spec.span[i]));

  function setSpan(span) {
    if (!isSpan(span)) return;
    keep("span", span);
    figure.change({ span, start: span[0] });
    showSpan();
  }

  const gallery = html("select", {}, ...["your own text", ...spec.gallery.map(({ name }) => name)].map((name) => html("option", {}, name)));
  const placeInGallery = () => spec.gallery.findIndex(({ text }) => text === figure.text());
  gallery.options[0].disabled = true;
  gallery.addEventListener("change", () => {
    const { text, end } = spec.gallery[gallery.selectedIndex - 1];
    figure.replaceText(text);
    if (!bench.table()) setSpan([0, end]);
  });

  /** The figure shows the columns that observe one of its curves, as points. */
  function pointsFor({ curves }) {
    const [table, task] = [bench.table(), bench.chosen()];
    return (task?.columns ?? []).flatMap(({ name, formula, values }, shape) => {
      const curve = curves.find((each) => each.name === formula);
      const rows = values.flatMap((value, row) => (value === null ? [] : [row]));
      const style = { colour: curve?.style.colour, shape };
      return curve ? [{ label: `${name} (data)`, style, t: rows.map((row) => table.t[row]), values: rows.map((row) => values[row]) }] : [];
    });
  }

  function showPoints() {
    const data = pointsFor(figure.view());
    if (JSON.stringify(data) !== JSON.stringify(spec.data)) figure.change({ data });
  }

  const save = button("Download as notebook", () => {
    figure.fault();
    bench.refresh();
    const work = { text: figure.text(), model: figure.view().model, given: figure.given(), span: spec.span, table: bench.table(), task: bench.task() };
    download("workshop.ipynb", "application/x-ipynb+json", notebook(spec.opening, work));
  });
  const bar = (label, ...parts) => html("div", { class: "eb-live eb-bar tex2jax_ignore mathjax_ignore", role: "group", "aria-label": label }, ...parts);
  const top = bar("Starting point", html("label", {}, "Start from ", gallery), html("span", {}, ...ends.map(({ element }) => element)));
  el.replaceChildren(top, figure.element, bench.element, bar("Carry on in Python", save));
  el.classList.add("eb-workshop");

  top.addEventListener("keydown", (event) => event.key.startsWith("Arrow") && event.stopPropagation());
  for (const kind of ["dragover", "drop"]) {
    addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (kind !== "drop") return;
      bench.load(event.dataTransfer.files[0]);
      bench.element.scrollIntoView({ block: "nearest" });
    });
  }
  figure.start();
  bench.element.addEventListener("epibook:choices", showPoints);
  bench.start();
  const follow = () => {
    gallery.selectedIndex = placeInGallery() + 1;
    bench.refresh();
  };
  figure.element.addEventListener("epibook:draw", follow);
  follow();
  showSpan();
}

export const startWorkshop = () => startAll("data-epibook-workshop", render);
export const serve = answerTasks;
