// What the functions and tables of a formula mean, once their arguments have been read. See model/calls.py.

import { ONE, TIME, ZERO, add, apply, compare, divide, isCondition, isNumber, lookUp } from "./formulas.js";
import { multiply, negate, number, power, splitNumber, subtract, where } from "./formulas.js";
import { brief } from "./wording.js";

export const FUNCTIONS = "exp log sqrt abs min max sin cos tan asin acos atan sinh cosh tanh floor ceil mod factorial where".split(" ");
const ROWS_AS_CASES = 12; // a longer table of numbers is searched, not written out
const MOST_ROWS_WITH_NAMES = 200;

const FACTORIALS = { times: Array.from({ length: 172 }, (_, n) => n), values: [1] };
for (let n = 1; n < 172; n++) FACTORIALS.values.push(n * FACTORIALS.values[n - 1]);

const floor = (x) => apply("floor", [x]);
const IN_OTHER_TERMS = new Map([
  ["ln", (x) => apply("log", [x])],
  ["sqrt", (x) => power(x, number(0.5))],
  ["ceil", (x) => negate(floor(negate(x)))],
  ["mod", (x, y) => subtract(x, multiply([y, floor(divide(x, y))]))],
  ["factorial", (x) => lookUp("steps", FACTORIALS, floor(x))],
]);

/** Apply a function. Its arguments begin at the token `first`. */
export function called(token, given, first) {
  const [name, values] = [token.text, given.map(asNumber)];
  if (name === "where") {
    if (values.length !== 3) throw token.error("where takes three arguments. Write where(condition, a, b).");
    return where(asCondition(given[0], first), values[1], values[2]);
  }
  if (name === "min" || name === "max") {
    if (values.length < 2) throw token.error(`${name} needs two or more arguments: ${name}(a, b).`);
  } else if (name === "mod") {
    if (values.length !== 2 || values[1].value === 0) throw token.error("mod takes a number and a divisor that is not 0. Write mod(t, 7).");
  } else if (values.length !== 1) {
    throw token.error(`${name} takes one argument. Write ${name}(x).`);
  }
  return finite(IN_OTHER_TERMS.get(name)?.(...values) ?? apply(name, values), token);
}

/** A function of time from `rows` of a token, a time and a value. The token `name` says "steps" or "ramps". */
export function tableOf(name, rows) {
  const dated = rows.filter(({ time }) => isNumber(time));
  dated.slice(1).forEach(({ token, time }, i) => {
    if (time.value > dated[i].time.value) return;
    throw token.error(`The times of a table must rise, but ${brief(time.value)} follows ${brief(dated[i].time.value)}. ` +
      "Put the rows in order, with each time once.");
  });
  if (rows.length > ROWS_AS_CASES && rows.every(({ time, value }) => isNumber(time) && isNumber(value))) {
    return lookUp(name.text, { times: rows.map(({ time }) => time.value), values: rows.map(({ value }) => value.value) }, TIME);
  }
  if (rows.length > MOST_ROWS_WITH_NAMES) {
    throw name.error(`A table with names in it can have ${MOST_ROWS_WITH_NAMES} rows. Multiply a long table of numbers by a ` +
      "parameter, or by a short table.");
  }
  // From the last row backwards: before each row's time, the stretch that leads up to it holds.
  let result = rows.at(-1).value;
  for (let i = rows.length - 1; i > 0; i--) {
    const [from, to] = [rows[i - 1], rows[i]];
    if (name.text === "ramps" && from.time.key === to.time.key) continue;
    const rise = () => multiply([subtract(to.value, from.value), subtract(TIME, from.time)], [subtract(to.time, from.time)]);
    result = where(compare("lt", TIME, to.time), name.text === "ramps" ? add([from.value, rise()]) : from.value, result);
  }
  return name.text === "ramps" ? where(compare("lt", TIME, rows[0].time), rows[0].value, result) : result;
}

/** Count a condition as 1 where it holds and 0 elsewhere. */
export const asNumber = (x) => (isCondition(x) ? where(x, ONE, ZERO) : x);

/** Take a condition as it is, and a flag as true if it is positive. */
export function asCondition(x, token) {
  if (isCondition(x)) return x;
  if (x.op === "where" && x.parts[1].value === 1 && x.parts[2].value === 0) return x.parts[0];
  if (["symbol", "where", "steps"].includes(x.op)) return compare("lt", ZERO, x);
  throw token.error("Expected a condition here. Write a comparison, such as t < 30.");
}

/** Refuse a constant, or a constant factor, that no floating-point number can hold. */
export function finite(x, token) {
  if (Number.isFinite(splitNumber(x)[0])) return x;
  throw token.error("This is not a finite real number. Check its sign and its size.");
}
