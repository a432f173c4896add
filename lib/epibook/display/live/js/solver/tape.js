// Turn a tape (see recorder.js) into a function. Its source is put together from the table
// below and from numbers alone, so nothing that a user wrote is ever run.

import { ModelError } from "../model/wording.js";
import { spend } from "./limits.js";

const MOST_STEPS = 60000; // each is a variable, and a function has room for only so many

const call = (name) => (...parts) => `Math.${name}(${parts})`;
const infix = (sign) => (a, b) => `${a} ${sign} ${b}`;
const test = (sign) => (a, b) => `${a} ${sign} ${b} ? 1 : 0`;

const OPERATIONS = new Map([
  ...Object.entries({ add: "+", sub: "-", mul: "*", div: "/" }).map(([name, sign]) => [name, infix(sign)]),
  ...Object.entries({ lt: "<", le: "<=", eq: "===" }).map(([name, sign]) => [name, test(sign)]),
  ..."pow exp log sqrt abs min max floor".split(" ").map((name) => [name, call(name)]),
  ..."sin cos tan asin acos atan sinh cosh tanh".split(" ").map((name) => [name, call(name)]),
  ["lookup", (times, values, x) => `${values}[lastRow(${times}, ${x})]`],
  ["neg", (a) => `-${a}`],
  ["where", (condition, a, b) => `${condition} !== 0 ? ${a} : ${b}`],
]);

/** The place of the last of some rising times that is not after x, or else 0. */
export function lastRow(times, x) {
  let [low, high] = [0, times.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (times[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

function source([name, ...parts], position) {
  if (name === "column") return `columns[${position}]`;
  const numbers = parts.map(Number);
  if (name === "t") return "t";
  if (name === "const") return String(numbers[0]);
  if (name === "y" || name === "p") return `${name}[${numbers[0]}]`;
  return OPERATIONS.get(name)(...numbers.map((i) => `v${i}`));
}

/** A function (t, y, p, out) that fills `out`, or a new array, with the tape's outputs. */
export function compile([steps, outputs]) {
  if (steps.length > MOST_STEPS) throw new ModelError("This model is too large for the browser. Use fewer groups, or solve it in Python.");
  const lines = [
    `spend(${steps.length + outputs.length + 10});`,
    ...steps.map((step, i) => `const v${i} = ${source(step, i)};`),
    ...outputs.map((position, i) => `out[${i}] = v${Number(position)};`),
  ];
  const columns = steps.map(([name, numbers]) => name === "column" && Float64Array.from(numbers, Number));
  const body = `(t, y, p, out = new Float64Array(${outputs.length})) => { ${lines.join("\n")} return out; }`;
  return new Function("columns", "lastRow", "spend", `return ${body};`)(columns, lastRow, spend);
}
