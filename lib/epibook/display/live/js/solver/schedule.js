// Find in advance the times at which the solver must stop, as solvers/machine/schedule.py does.

import { Failure, spend } from "./limits.js";
import { lastRow } from "./tape.js";

const MOST_POINTS = 2 ** 15;
const MOST_REPEATS = 20000;

/** The first time after `low` at which `happened` is true. It is true at `high`. */
export function firstTime(happened, low, high) {
  for (let i = 0; i < 60; i++) {
    const middle = (low + high) / 2;
    if (middle <= low || middle >= high) break;
    if (happened(middle)) high = middle;
    else low = middle;
  }
  return high;
}

function summit(height, low, high) {
  for (let i = 0; i < 60; i++) {
    const third = (high - low) / 3;
    if (height(low + third) < height(high - third)) low += third;
    else high -= third;
  }
  return (low + high) / 2;
}

export const inOrder = (times) => [...new Set(times)].sort((a, b) => a - b);

/** A grid fine enough to show every turn of a curve, and a bracket around each turn. */
function survey(value, known, start, end) {
  for (let points = 512; points <= MOST_POINTS; points *= 4) {
    const uneven = (k) => (k + 0.5 * ((k * 0.6180339887) % 1)) / points; // no period can hide in it
    const spread = Array.from({ length: points + 3 }, (_, k) => start + (end - start) * uneven(k - 1));
    const grid = inOrder([...spread, start, end, ...known]);
    spend(100 * grid.length);
    const values = grid.map(value);
    const brackets = [];
    let [direction, since] = [0, 0];
    for (let i = 1; i < grid.length; i++) {
      const rise = values[i] - values[i - 1];
      if (!(Math.abs(rise) > 1e-13 * Math.abs(values[i]))) continue;
      if (direction * rise < 0) brackets.push([direction, grid[since], grid[i]]);
      [direction, since] = [Math.sign(rise), i - 1];
    }
    if (brackets.length < points / 8) return { grid, brackets };
  }
  throw new Failure("a rate switches or turns too often to follow in the browser.");
}

/** A curve's turning points, then its zeros. It has at most one zero between two turns. */
function scan(value, known, start, end) {
  const { grid, brackets } = survey(value, known, start, end);
  const turns = brackets.map(([direction, low, high]) => summit((t) => direction * value(t), low, high));
  const times = inOrder([...grid, ...turns]);
  const positive = times.map((t) => value(t) > 0);
  const zeros = times.flatMap((t, i) =>
    i && positive[i] !== positive[i - 1] ? [firstTime((s) => value(s) > 0 === positive[i], times[i - 1], t)] : []);
  return [...turns, ...zeros];
}

const same = (a, b) => Math.abs(a - b) <= 1e-14 * Math.max(Math.abs(a), Math.abs(b));

/** Move a time to one of the `fixed` ones, if only rounding sets them apart. */
function nearest(time, fixed) {
  const row = lastRow(fixed, time);
  return fixed.slice(row, row + 2).find((each) => same(each, time)) ?? time;
}

/** Each time from `start` on at which a pulse is due, with the number of that pulse. */
function pulseTimes(system, p, start, end) {
  const values = system.pulses(start, null, p);
  const count = values.length / 2;
  const found = [];
  for (let i = 0; i < count; i++) {
    const [first, period] = [values[i], values[count + i]];
    if (Number.isNaN(first)) throw new Failure("a pulse's time or value is undefined.");
    if (!(period > 0 && end - Math.max(first, start) < MOST_REPEATS * period)) {
      throw new Failure("a pulse fires without end, or too often to follow in the browser.");
    }
    const skipped = Math.max(0, Math.floor((start - first) / period));
    const repeats = Math.floor((end - first) / period) + 2 - skipped;
    spend(1000 * Math.max(1, Math.min(repeats, MOST_REPEATS) || 1));
    if (!Number.isFinite(first + period) || !(repeats <= MOST_REPEATS + 3)) found.push([first, i]);
    else for (let k = 0; k < repeats; k++) found.push([first + (skipped + k) * period, i]);
  }
  return found.filter(([time]) => start <= time && time < Infinity).sort((a, b) => a[0] - b[0]);
}

/** The `stops` after `start`, ending with the last output, and the pulses `due` at each time. */
export function plan(system, p, start, outputs) {
  const end = outputs.at(-1);
  const order = system.orders(start, null, p);
  if (order.some((time, i) => i % 2 && !(order[i - 1] <= time))) {
    throw new Failure("the times of a table are out of order. Move them so that they rise.");
  }
  const due = new Map();
  let [fixed, last] = [[start, ...outputs], NaN];
  for (const [time, pulse] of pulseTimes(system, p, start, end)) {
    if (!same(last, time)) last = nearest(time, fixed);
    if (!due.has(last)) due.set(last, []);
    due.get(last).push(pulse);
  }
  fixed = inOrder([...fixed, ...due.keys()]);
  const inside = (times) => times.filter((t) => start < t && t < end);
  const known = inside([...due.keys(), ...system.marks(start, null, p), ...system.knots]);
  const out = [0];
  const found = system.curves.flatMap((curve) => scan((t) => curve(t, null, p, out)[0], known, start, end));
  return { stops: [...inOrder(inside([...known, ...found].map((t) => nearest(t, fixed)))), end], due };
}
