// From the reader's values to columns of numbers, with a message if something went wrong.

import { format } from "./dom.js";
import { Run, TOO_FAST } from "./driver.js";
import { extent, multiples, roundStep } from "./scales.js";
import { Failure, inOrder } from "./schedule.js";
import { compile } from "./tape.js";

const RTOL = 1e-7;
const MOST_DRAWN = 40000; // points; drawing them costs more than computing them
const FINER_RTOL = 3e-9;
const AGREEMENT = 5e-5; // of a column's peak: half of what is promised, as the finer run errs too

/** The times at which the cursor stops: a few hundred round ones, and those of the data. */
function marksOf(spec) {
  const [first, last] = spec.span;
  const observed = [...spec.data, ...spec.choices.flatMap(({ data }) => data)].flatMap(({ t }) => t);
  const round = multiples(roundStep((last - first) / 600), first, last);
  const times = [first, last, ...round, ...(observed.length <= 2000 ? observed : [])];
  return inOrder(times.filter((t) => first <= t && t <= last));
}

/** A function from the values of `spec.inputs` to the result of a run. */
export function createRunner(spec) {
  const { program } = spec;
  const system = { ...program, size: program.tapes.rates[0].length };
  for (const [name, tape] of Object.entries(program.tapes)) system[name] = compile(tape);
  for (const name of ["jumps", "curves"]) system[name] = program[name].map(compile);
  system.readings = program.readings.map(([first, tape, ofTimeAlone]) => [first, compile(tape), ofTimeAlone]);
  const marks = marksOf(spec);
  const marked = new Set(marks);

  return (values, rtol = RTOL) => {
    const given = new Map([...program.fixed, ...spec.inputs.map(({ name }, i) => [name, values[i]])]);
    const p = Float64Array.from([...program.parameters.map((name) => given.get(name)), ...Array(program.modes).fill(0)]);
    const y = system.initial(program.start, null, p).map((x, i) => given.get(program.starts[i]) ?? x);
    const first = y.slice();
    const opening = system.columns(program.start, y, p);
    const [t, columns, row] = [[], Array.from(opening, () => []), opening.slice()];
    const shown = y.slice();
    const [sunkAt, lost] = [[], new Set()];

    const run = new Run(system, y, p, rtol, (time, state) => {
      // A state that climbs back from the smallest floats returns at the wrong time.
      for (let i = 0; i < state.length; i++) {
        if (state[i] > 0 && state[i] < 1e-270) sunkAt[i] ??= time;
        else if (state[i] > 1e-250 && state[i] < 1e-200 && i in sunkAt) lost.add(i);
      }
      if (time < marks[0]) return;
      if (rtol === RTOL && t.length > MOST_DRAWN) throw new Failure(TOO_FAST);
      // A count that has not been overdrawn is below zero only through rounding.
      for (let i = 0; i < state.length; i++) shown[i] = run.counts[i] ? Math.max(state[i], 0) : state[i];
      system.columns(time, shown, p, row);
      t.push(time);
      for (let i = 0; i < row.length; i++) columns[i].push(row[i]);
    });
    let failure = null;
    try {
      run.finish(marks);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failure = `The curves stop at t = ${format(run.t)}: ${error.message}`;
    }

    const when = run.overdrawn.map(([i, time]) => `${program.states[i]} at t = ${format(time)}`).join(", and ");
    const messages = [when && `A compartment falls below zero: ${when}. From then on the curves mean nothing.`, failure];
    for (const i of lost) {
      const name = program.states[i];
      messages.push(`${name} is too small to follow from t = ${format(sunkAt[i])}, so the time of its return is wrong.`);
    }
    const stops = [];
    t.forEach((time, i) => marked.has(time) && time !== t[i + 1] && stops.push(i));
    return { t, columns, first, p, opening, stops, failed: failure !== null, messages: messages.filter(Boolean) };
  };
}

/** Repeat a run with shorter steps. If what is `drawn` changes, as in chaos, say when; else give null. */
export function doubt(runner, run, drawn) {
  const finer = runner(run.values, FINER_RTOL);
  const allowed = run.columns.map((column) => AGREEMENT * Math.max(...extent([column]).map(Math.abs)));
  const parted = finer.stops.findIndex((i, k) =>
    drawn.some(({ column: c }) => Math.abs(run.columns[c][run.stops[k]] - finer.columns[c][i]) > allowed[c]));
  if (parted < 0) return null;
  const when = format(finer.t[finer.stops[parted]]);
  return `From t = ${when} the tiniest errors grow large, as in chaos. Trust the pattern there, not the values.`;
}
