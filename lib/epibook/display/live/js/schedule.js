// Find in advance the times at which the solver must stop, as solvers/machine/schedule.py does.

const MOST_POINTS = 2 ** 15;

/** Something that stops a run, in words for the reader. */
export class Failure extends Error {}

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

/** The stops after `start`, ending with `end`: the `known` times and the landmarks of the curves. */
export function stops(known, curves, start, end) {
  const inside = (times) => times.filter((t) => start < t && t < end);
  const found = curves.flatMap((value) => scan(value, inside(known), start, end));
  return [...inOrder(inside([...known, ...found])), end];
}
