// Random runs of the model by Gillespie's method, to draw behind the solution of its equations.

import { compile } from "./tape.js";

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

/** A function from a first state, the parameters and a seed to the runs, or to a message. */
export function createRandomRuns({ program, span }) {
  const [ratesOf, columnsOf] = [program.random.rates, program.tapes.columns].map(compile);
  const { changes, runs: count } = program.random;
  const t = Array.from({ length: POINTS + 1 }, (_, i) => span[0] + ((span[1] - span[0]) * i) / POINTS);
  const rates = new Float64Array(changes.length);

  return (first, p, seed) => {
    const runs = [];
    let events = 0;
    for (let run = 0; run < count; run++) {
      // Each run has its own numbers, so that it changes gradually as a slider moves.
      const [uniform, y, rows] = [generator(seed * count + run), first.map(Math.round), []];
      for (let time = program.start; ; events++) {
        const total = ratesOf(time, y, p, rates).reduce((sum, rate) => sum + (rate >= 0 ? rate : NaN), 0);
        if (!(total < Infinity) || y.some((x) => x < 0)) {
          return { t, runs: [], message: "There are no random runs: a rate or a count is negative or not finite." };
        }
        if (events > MOST_EVENTS) return { t, runs: [], message: "The random runs have too many events to draw." };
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
  };
}
