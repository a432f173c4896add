// Tell whether an exercise is right, by running the reader's model beside the solution.

import { button, format, html, write } from "../dom.js";
import { namesIn } from "../model/formulas.js";
import { Model } from "../model/model.js";
import { ModelError, quote } from "../model/wording.js";
import { largest, solve } from "../solver/run.js";
import { createSystem } from "../solver/system.js";
import { readout } from "./scene.js";
import { formulaIn } from "./view.js";

/** What is wrong with an answer, in words for the reader. */
class Wrong extends Error {}

function systemFor(model, compare) {
  return createSystem(model, compare.map(({ label, formula }) => {
    const found = formulaIn(model, formula);
    if (found) return found;
    throw new Wrong(`The check looks at ${label === formula ? label : `${label} (${formula})`}, which your model lacks. Use the names in the task.`);
  }));
}

/** Say how a run departs from the right one, or give null. Of curves, the one that departs first is named. */
function departure(run, right, { compare, within }) {
  if (run.failed) return run.messages.at(-1);
  const curves = [];
  for (const [column, { label, kind }] of compare.entries()) {
    if (kind !== "curve") {
      const [found, wanted] = [run, right].map((each) => readout({ kind, column }, each));
      const allowed = within * (Math.abs(wanted) || largest(right.columns[column]));
      if (Math.abs(found - wanted) <= allowed) continue;
      return `The readout ${quote(label)} is ${format(found)}, which is too ${found > wanted ? "high" : "low"}.`;
    }
    const [found, wanted] = [run, right].map(({ stops, columns }) => stops.map((i) => columns[column][i]));
    const gaps = wanted.map((value, k) => (Object.is(found[k], value) ? 0 : Math.abs(found[k] - value)));
    const allowed = within * largest(wanted) + 1e-12 * largest(right.first);
    const first = gaps.findIndex((gap) => !(gap <= allowed));
    const worst = gaps.reduce((best, gap, k) => (gap > gaps[best] ? k : best), first);
    if (first >= 0) curves.push({ label, first, worst, found: found[worst], wanted: wanted[worst] });
  }
  if (!curves.length) return null;
  const { label, first, worst, found, wanted } = curves.sort((a, b) => a.first - b.first)[0];
  const when = (k) => format(right.t[right.stops[k]]);
  const digits = format(found) === format(wanted) ? 7 : 4;
  const gap = `it is ${format(found, digits)} where it should be ${format(wanted, digits)}.`;
  return `The curve ${quote(label)} departs from the solution ${first ? `at t = ${when(first)}` : "from the start"}. At t = ${when(worst)} ${gap}`;
}

/**
 * The reader's model, with a parameter for each of the solution's where that can be: `w = 1/D` becomes plain w.
 * Also gives the reader's name for each. A single new parameter may have any name.
 */
function matched(view, solution, needed) {
  const isConstant = (name) => {
    const definition = view.model.parts.definitions.get(name);
    return definition && [...namesIn(definition.value)].every((each) => view.model.parameters.has(each));
  };
  const model = new Model(view.text, view.massAction, [...solution.parameters.keys()].filter(isConstant));
  const theirs = new Map([...solution.parameters.keys()].filter((name) => model.parameters.has(name)).map((name) => [name, name]));
  const missing = needed.filter((name) => !theirs.has(name));
  const spare = [...model.parameters.keys()].filter((name) => !solution.parameters.has(name));
  const lost = [...solution.parameters.keys()].filter((name) => !name.includes("[") && !needed.includes(name) && !view.model.names.has(name));
  if (lost.length) throw new Wrong(`Your model has lost ${lost.join(", ")}. The check tries several values of each parameter, so keep them.`);
  const renamed = missing.length === 1 && spare.length === 1;
  if (missing.length && !renamed) {
    throw new Wrong(`Your model has no parameter ${missing.join(", ")}. The check tries several values, so it needs the names in the task.`);
  }
  if (renamed) theirs.set(missing[0], spare[0]);
  return { model, theirs };
}

function checkModel(view, marks) {
  const { exercise, start } = view;
  const solution = new Model(exercise.solution, exercise.massAction);
  const { model, theirs } = matched(view, solution, exercise.needed);
  const [right, system] = [solution, model].map((each) => systemFor(each, exercise.compare));
  const usual = new Map(exercise.values);
  // Initial values that the figure sets hold for both. Those of the text are the reader's to get right.
  const own = [...view.starts].filter(([name]) => model.parameters.has(name) || usual.has(name));
  for (const trial of [[], ...exercise.trials]) {
    const changed = trial.filter(([name]) => theirs.has(name));
    const values = new Map([...usual, ...changed]);
    const given = new Map([...own, ...[...theirs].map(([name, theirName]) => [theirName, values.get(name)])]);
    const fault = departure(solve(system, start, marks, given), solve(right, start, marks, values), exercise);
    const named = changed.length ? changed : exercise.needed.map((name) => [name, usual.get(name)]);
    const setting = named.slice(0, 8).map(([name, value]) => `${theirs.get(name)} = ${format(value)}`).join(", ");
    const alias = exercise.needed.find((name) => theirs.get(name) !== name);
    if (fault && alias) throw new Wrong(`${fault} The check took ${theirs.get(alias)} for the task's ${alias}. If it is not, define ${alias} too.`);
    if (fault && trial.length) throw new Wrong(`It is right at the usual values, but not with ${setting}. ${fault}`);
    if (fault) throw new Wrong(setting ? `${fault} That is with ${setting}.` : fault);
  }
  return `Your model behaves as the solution does, at ${exercise.trials.length + 1} sets of values that the check chose. Your own values are not judged: now use them for the rest of the task.`;
}

function checkSliders(view, original, given, marks) {
  const { exercise, start } = view;
  const hasSlider = (name) => original.sliders.some((slider) => slider.name === name);
  const othersKept = [...view.starts].every(([name, value]) => hasSlider(name) || value === original.starts.get(name));
  if (view.model.structure !== original.model.structure || !othersKept) {
    throw new Wrong("This task is for the sliders alone. Press Reset to bring back its model.");
  }
  const system = systemFor(original.model, exercise.compare);
  const [run, right] = [given, new Map([...original.starts, ...exercise.values])].map((values) => solve(system, start, marks, values));
  const fault = departure(run, right, exercise);
  if (fault) throw new Wrong(fault);
  return "You have reached the target.";
}

/** A button, and its verdict. `present()` gives the view, the original one, the values and the times; or else null. */
export function createCheck(present) {
  const verdict = html("div", { class: "eb-verdict", role: "status" });

  function say(isRight, words) {
    verdict.dataset.right = isRight;
    write(verdict, `${isRight ? "Right." : "Not yet."} ${words}`);
  }

  const ask = button("Check my answer", () => {
    const now = present();
    try {
      if (!now) throw new Wrong("Mend the fault in the text first.");
      const { view, original, given, marks } = now;
      say(true, view.exercise.solution ? checkModel(view, marks) : checkSliders(view, original, given, marks));
    } catch (error) {
      if (!(error instanceof Wrong || error instanceof ModelError)) throw error;
      say(false, error.message);
    }
  });
  return { element: html("div", { class: "eb-check" }, ask, verdict), clear: () => write(verdict, "") };
}
