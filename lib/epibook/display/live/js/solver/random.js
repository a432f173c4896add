// Random runs of the model by Gillespie's method, to draw behind the solution of its equations.

import { divide, multiply, namesIn, number, subtract, symbol } from "../model/formulas.js";
import { Failure, withinLimits } from "./limits.js";

const POINTS = 240;
const MOST_EVENTS = 3e6; // in all the runs together

/** Numbers between 0 and 1, by the generator known as mulberry32. */
function generator(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let x = Math.imul(state ^ (state >>> 15), 1 | state);
    x = (x + Math.imul(x ^ (x >>> 7), 61 | x)) ^ x;
    return (((x ^ (x >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** Nobody meets themselves, so under mass action 2 A reacts at k A (A - 1), not k A^2. */
function propensity({ rate, reactants }) {
  const others = (name, k) => divide(subtract(symbol(name), number(k + 1)), symbol(name));
  return multiply([rate, ...[...reactants].flatMap(([name, n]) => Array.from({ length: Math.min(n, 20) - 1 }, (_, k) => others(name, k)))]);
}

function hasPlainFlows({ flows, pulses, triggers, parts }) {
  const isPlain = ({ rate, change }) => !namesIn(rate).has("t") && [...change.values()].every(Number.isInteger);
  return flows.every(isPlain) && !(pulses.length || triggers.length || parts.typed.size || parts.noises.length) && (parts.volume?.value ?? Number(!parts.volume)) === 1;
}

/** A function from a first state, the parameters and a seed to the runs, or to a message. */
export function createRandomRuns({ model, system, start, span, runs: count }) {
  const t = Array.from({ length: POINTS + 1 }, (_, i) => span[0] + ((span[1] - span[0]) * i) / POINTS);
  const none = (message) => ({ t, runs: [], message });
  if (!hasPlainFlows(model)) return () => none("Random runs need plain flows, with no time in the rates, and no events, noise or volume.");
  const [ratesOf, columnsOf] = [system.code(model.flows.map((flow) => (model.massAction ? propensity(flow) : flow.rate))), system.columns];
  const places = new Map(system.states.map((name, i) => [name, i]));
  const changes = model.flows.map(({ name, change }) =>
    [...change, [name, 1]].filter(([state]) => places.has(state)).map(([state, amount]) => [places.get(state), amount]));
  const rates = new Float64Array(changes.length);

  function draw(first, p, seed) {
    const runs = [];
    let events = 0;
    for (let run = 0; run < count; run++) {
      // Each run has its own numbers, so that it changes gradually as a slider moves.
      const [uniform, y, rows] = [generator(seed * count + run), first.map(Math.round), []];
      for (let time = start; ; events++) {
        const total = ratesOf(time, y, p, rates).reduce((sum, rate) => sum + (rate >= 0 ? rate : NaN), 0);
        if (!(total < Infinity) || y.some((x) => x < 0)) {
          return none("There are no random runs: a rate or a count is negative or not finite.");
        }
        if (events > MOST_EVENTS) throw new Failure();
        time -= Math.log(uniform()) / total;
        while (rows.length < t.length && t[rows.length] < time) rows.push(columnsOf(t[rows.length], y, p));
        if (rows.length === t.length) break;
        let [flow, left] = [0, uniform() * total];
        while (flow < rates.length - 1 && (left -= rates[flow]) > 0) flow++;
        for (const [state, amount] of changes[flow]) y[state] += amount;
      }
      runs.push(Array.from(rows[0], (_, column) => rows.map((row) => row[column])));
    }
    return { t, runs, message: null };
  }

  return (first, p, seed) => {
    try {
      return withinLimits(() => draw(first, p, seed));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      return none("The random runs have too many events to draw.");
    }
  };
}
