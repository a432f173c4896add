// What a figure shows for a given text of its model: the author's choices, as far as they still hold,
// and a curve or a slider for whatever is new.

import { format } from "../dom.js";
import { onMissingValue } from "../model/advice.js";
import { parseLine } from "../model/expressions.js";
import { namesIn, number } from "../model/formulas.js";
import { joinName, stemOf, subscriptsOf, unique } from "../model/groups.js";
import { Model } from "../model/model.js";
import { ModelError, closest, quote } from "../model/wording.js";
import { begin } from "../solver/run.js";
import { createSystem } from "../solver/system.js";

const MOST_CURVES = 40; // that an edit brings
const MOST_SLIDERS = 24;
const UNGIVEN = 0.1; // the first value of a new parameter that has none in the text

const some = (names) => names.slice(0, 8).join(", ") + (names.length > 8 ? ", ..." : "");

/** The formula in a model's names, or null if it has lost one of them. */
export function formulaIn(model, text, chosen) {
  try {
    return model.expression(text, chosen);
  } catch (error) {
    if (error instanceof ModelError) return null;
    throw error;
  }
}

const isConstant = (model, formula) => [...namesIn(formula)].every((name) => model.parameters.has(name));

/** From 0 to a round number near three times the value. What may be a share stops at 1. */
function sliderAbout(name, value) {
  const far = Math.min(Number((3 * value).toExponential(0)) || 1, value > 0 && value < 0.8 ? 1 : Infinity);
  return { name, label: name, low: Math.min(0, far), high: Math.max(0, far), step: null, log: false };
}

/**
 * The view of the author's own text, or else of an edited one, which is set beside that `original` view.
 * `starts` maps each name that has a value to the one it starts with. A fault in the text throws a ModelError.
 */
export function createView(spec, text = spec.text, original = null) {
  const model = new Model(text, spec.massAction);
  if (!original && !spec.blank) {
    const system = createSystem(model, spec.columns.map((formula) => model.expression(formula)));
    const starts = new Map([...spec.fixed, ...spec.inputs.map(({ name, value }) => [name, value])]);
    return { ...spec, text, model, system, starts, notes: [], withdrawn: [] };
  }
  const notes = [...model.warnings];
  const content = followingContent(spec, model, original?.model, notes);
  const system = createSystem(model, content.formulas);
  const starts = followingValues(spec, system, original, notes);
  // What the reader has written holds against the presets too.
  const preset = unique(spec.choices.flatMap(({ values }) => values.map(([name]) => name)));
  const rewritten = preset.filter((name) => model.parameters.has(name) && starts.get(name) !== original.starts.get(name));
  if (rewritten.length) notes.push(`Your text overrides the presets' ${some(unique(rewritten.map(stemOf)))}.`);
  return { ...spec, ...content, text, model, system, starts, notes, rewritten, sliders: followingSliders(spec, model, original?.model, starts) };
}

/**
 * Whether a readout only measures, and so holds for any model. A formula such as beta/gamma or 1 - S
 * also makes a claim, which an edit may have made false.
 */
function onlyMeasures(spec, model, { column }) {
  const [text, drawn] = [spec.columns[column], spec.curves.map((curve) => spec.columns[curve.column])];
  const namesOf = (formula) => [...parseLine(formula).names.keys()];
  if (model.parameters.has(text.trim())) return true;
  if (isConstant(model, model.expression(text))) return false;
  const scales = drawn.flatMap(namesOf).filter((name) => model.parameters.has(name));
  const names = namesOf(text).filter((name) => !scales.includes(name));
  const isFlow = (name) => model.namedRates.has(model.families.get(name)?.[0] ?? name);
  return drawn.includes(text) || names.every(isFlow) || (names.length === 1 && !/[-+]/.test(text.replace(/\[.*?\]/g, "")));
}

/** The `curves`, `phase` and `withdrawn` readouts, and the `formulas` of their columns. The author's columns keep their places. */
function followingContent(spec, model, before, notes) {
  const reshaped = model.structure !== before?.structure;
  const formulas = spec.columns.map((text) => {
    const formula = formulaIn(model, text);
    const wasAState = formula && before && isConstant(model, formula) && !isConstant(before, before.expression(text));
    return wasAState ? null : formula;
  });
  const holds = ({ column }) => formulas[column] && !(reshaped && isConstant(model, formulas[column]));
  const curves = spec.curves.filter(holds);
  const withdrawn = spec.readouts.filter((item) => !formulas[item.column] || (reshaped && !onlyMeasures(spec, model, item)));
  const lost = [...spec.curves.filter((curve) => !holds(curve)), ...withdrawn].map(({ label }) => label);
  if (lost.length) notes.push(`Withdrawn, as written for the model before your edit: ${some(unique(lost))}.`);

  const wanted = [...newGroups(spec, model), ...newStates(spec, model, before)]
    .filter(({ formula }) => formula && !curves.some(({ column }) => formulas[column].key === formula.key));
  if (wanted.length > MOST_CURVES) notes.push(`Only ${MOST_CURVES} new curves are drawn.`);
  for (const { label, name, formula } of wanted.slice(0, MOST_CURVES)) {
    const taken = curves.map(({ style }) => style.colour);
    const free = [spec.usualColours.find(([usual]) => usual === name)?.[1], ...spec.palette].find((x) => x && !taken.includes(x));
    const style = { colour: free ?? spec.palette[curves.length % spec.palette.length], dash: curves.length < 4 ? null : "5 2" };
    curves.push({ label, name, style, column: formulas.push(formula) - 1 });
  }
  const usual = ["S", "I"].map((wantedName) => curves.find(({ name }) => name === wantedName));
  const plane = spec.blank && curves.length > 1 ? (usual.every(Boolean) ? usual : curves.slice(0, 2)) : null;
  const phase = spec.phase?.every(({ column }) => formulas[column]) ? spec.phase : plane;
  return { curves, phase, withdrawn, formulas: formulas.map((formula) => formula ?? number(NaN)) };
}

/** A curve for each group of a formula that the author drew by group. */
function newGroups(spec, model) {
  return spec.byGroup.flatMap(([label, text]) => {
    const letters = model.freeLetters(text);
    const count = letters.reduce((product, letter) => product * model.groups.labels.get(letter).length, 1);
    if (!letters.length || count > 1000) return [];
    return [...model.groups.choices(letters)].map((chosen) => ({
      label: label === text ? text.replace(/[^\s()*/+^,-]+\[.*?\]/g, (name) => model.groups.member(name, chosen)) : [label, ...chosen.values()].join(", "),
      formula: formulaIn(model, text, chosen),
    }));
  });
}

/** A curve for each new state. If the author drew such as N*S and N*I, it is scaled likewise. */
function newStates(spec, model, before) {
  const factors = unique(spec.curves.map(({ column }) => /^([\w.]+)\*/.exec(spec.columns[column])?.[1]));
  const factor = spec.curves.length > 1 && factors.length === 1 && factors[0] && formulaIn(model, factors[0]);
  const scaled = (name) => (factor && isConstant(model, factor) ? `${factors[0]}*${name}` : name);
  const old = new Set(before?.shown);
  return model.shown.filter((name) => !old.has(name)).slice(0, MOST_CURVES + 1)
    .map((name) => ({ label: scaled(name), name, formula: formulaIn(model, scaled(name)) }));
}

/** A value that the reader has changed in the text holds. Otherwise the figure's own does. */
function followingValues(spec, system, original, notes) {
  const { model } = system;
  const [starts, before, setHere, ungiven] = [new Map(), original?.model, [], []];
  for (const [name, written] of model.parameters) {
    const kept = before?.parameters.has(name) && (written === null || written === before.parameters.get(name));
    const value = kept ? original.starts.get(name) : written;
    if (value !== written) setHere.push(name);
    if (value === null) ungiven.push(name);
    starts.set(name, value ?? UNGIVEN);
  }
  const { y } = begin(system, spec.start, starts);
  const [fixed, oldFormulas] = [new Map(spec.fixed), new Map(before?.starts.map((name, i) => [name, before.initial[i].key]))];
  model.starts.forEach((name, i) => {
    const kept = fixed.has(name) && oldFormulas.get(name) === model.initial[i].key;
    const hasSlider = spec.sliders.some((slider) => slider.name === name);
    if (kept) setHere.push(name);
    if (kept || (hasSlider && Number.isFinite(y[i]))) starts.set(name, kept ? fixed.get(name) : y[i]);
    else if (original?.starts.has(name)) starts.set(name, null); // only a preset sets it
  });
  const setByFigure = unique(setHere.map((name) => (name.includes("[") ? stemOf(name) : `${name} = ${format(starts.get(name))}`)));
  if (setByFigure.length) notes.push(`The figure has its own values, which hold until you write new ones here: ${some(setByFigure)}.`);
  if (ungiven.length) notes.push(onUngiven(model, ungiven));
  return starts;
}

function onUngiven(model, [first, ...others]) {
  const known = [...model.states, ...model.parameters.keys()];
  const close = first.length > 2 && !first.includes("[") && closest(first, known.filter((name) => name !== first));
  const hint = onMissingValue(first, known) || (close ? ` Or did you mean ${quote(close)}?` : "");
  const line = subscriptsOf(first).length ? `${joinName(stemOf(first), model.groups.axes(stemOf(first)))} = [...]` : `${first} = 0.5`;
  return `There is no value for ${some([first, ...others])}, so ${UNGIVEN} stands in. Add a line such as '${line}'.${hint}`;
}

function followingSliders(spec, model, before, starts) {
  const kept = spec.sliders.filter(({ name }) => starts.has(name)).map((slider) => {
    const value = starts.get(slider.name);
    if (value >= slider.low && value <= slider.high) return slider;
    return { ...sliderAbout(slider.name, value), label: slider.label };
  });
  const isNew = (name) => !before?.parameters.has(name) && !kept.some((slider) => slider.name === name);
  const fresh = [...model.parameters.keys()].filter(isNew).sort((a, b) => a.includes("[") - b.includes("["));
  return [...kept, ...fresh.slice(0, MOST_SLIDERS).map((name) => sliderAbout(name, starts.get(name)))];
}

/** The view with a slider for each of the `values`, a Map, whose range holds it. */
export function reaching(view, values) {
  const sliders = new Map(view.sliders.map((slider) => [slider.name, slider]));
  for (const [name, value] of values) {
    const old = sliders.get(name);
    if (!(value >= old?.low && value <= old?.high)) sliders.set(name, sliderAbout(name, value));
  }
  return { ...view, sliders: [...sliders.values()] };
}
