// Formulas as trees, with the little algebra that Python's parser gets from SymPy: numbers are worked
// out, and like terms and like factors are joined.
//
// A formula has an `op`, its `parts`, and a `key` that equal formulas share. A number also has a
// `value`, a symbol a `name`, and a long table its `rows`. A product keeps a number that divides as
// the factor n^-1, since 49 times 1/49 is below 1.

import { ModelError } from "./wording.js";

const MOST_PARTS = 2e6; // in all the formulas of one model
let partsLeft = MOST_PARTS;

/** Call this before reading a model. No text can then keep the page busy for long. */
export function allowAnotherModel() {
  partsLeft = MOST_PARTS;
}

export function spendParts(count) {
  partsLeft -= count;
  if (partsLeft < 0) throw new ModelError("This model is too large for the browser. Use fewer groups, or solve it in Python.");
}

/** A key is two 32-bit hashes, of the label and of the parts' own. */
function make(op, parts, label = "", more = {}) {
  spendParts(parts.length + 3);
  let [a, b] = [0x811c9dc5, 0x9e3779b9];
  const mix = (x, y) => {
    a = Math.imul(a ^ x, 0x85ebca6b);
    b = Math.imul(b ^ y, 0xc2b2ae35) + a;
    a = ((a << 13) | (a >>> 19)) + b;
    b ^= b >>> 15;
  };
  for (const letter of `${op} ${label}`) mix(letter.codePointAt(0), letter.codePointAt(0));
  for (const part of parts) mix(part.a, part.b);
  return { op, parts, a: a | 0, b, key: `${(a >>> 0).toString(36)}.${(b >>> 0).toString(36)}`, ...more };
}

export const number = (value) => make("number", [], value, { value });
export const symbol = (name) => make("symbol", [], name, { name });
export const truth = (holds) => make("truth", [], holds, { value: Number(holds) });
export const ZERO = number(0);
export const ONE = number(1);
export const TIME = symbol("t");
const MINUS_ONE = number(-1);

export const isNumber = (x) => x.op === "number";
export const isCondition = (x) => ["truth", "lt", "le", "eq", "and", "or", "not"].includes(x.op);
export const termsOf = (x) => (x.op === "add" ? x.parts : [x]);
export const factorsOf = (x) => (x.op === "mul" ? x.parts : [x]);
const byKey = (x, y) => x.a - y.a || x.b - y.b;
const isDivisor = (x) => x.op === "pow" && x.parts.every(isNumber);

/** A term as the number in it, and its other factors. */
export function splitNumber(term) {
  let [size, rest] = [1, []];
  for (const factor of factorsOf(term)) {
    if (isNumber(factor)) size *= factor.value;
    else if (isDivisor(factor)) size /= factor.parts[0].value;
    else rest.push(factor);
  }
  return [size, rest];
}

export function add(terms) {
  const alike = new Map();
  let constant = 0;
  for (const term of terms.flatMap(termsOf)) {
    spendParts(1);
    const [size, rest] = splitNumber(term);
    const key = rest.map((factor) => factor.key).join();
    const old = alike.get(key);
    if (!rest.length) constant += size;
    else alike.set(key, old ? { size: old.size + size, rest } : { size, rest, term });
  }
  const joined = [...alike.values()].map(({ size, rest, term }) => term ?? multiply([number(size), ...rest]));
  const parts = [number(constant), ...joined].filter((term) => term.value !== 0).sort(byKey);
  return parts.length > 1 ? make("add", parts) : (parts[0] ?? ZERO);
}

/** The product of `factors`, over that of `divisors`. */
export function multiply(factors, divisors = []) {
  const powers = new Map();
  let [above, below] = [1, 1];
  for (const [list, sign] of [[factors, 1], [divisors, -1]]) {
    for (const factor of list.flatMap(factorsOf)) {
      spendParts(1);
      const raised = factor.op === "pow" && isNumber(factor.parts[1]);
      const [base, exponent] = raised ? [factor.parts[0], sign * factor.parts[1].value] : [factor, sign];
      if (!isNumber(base)) powers.set(base.key, [base, exponent + (powers.get(base.key)?.[1] ?? 0)]);
      else if (exponent > 0) above *= base.value;
      else below *= base.value;
    }
  }
  const parts = [...powers.values()].filter(([, exponent]) => exponent !== 0)
    .map(([base, exponent]) => (exponent === 1 ? base : make("pow", [base, number(exponent)]))).sort(byKey);
  if (!parts.length || above === 0) return number(above / below);
  if (Number.isInteger(above / below)) [above, below] = [above / below, 1];
  if (above === -1 && below === 1 && parts.length === 1 && parts[0].op === "add") return add(parts[0].parts.map(negate));
  if (above !== 1) parts.unshift(number(above));
  if (below !== 1) parts.push(make("pow", [number(below), MINUS_ONE]));
  return parts.length > 1 ? make("mul", parts) : parts[0];
}

export const negate = (x) => multiply([MINUS_ONE, x]);
export const subtract = (x, y) => add([x, negate(y)]);
export const divide = (x, y) => multiply([x], [y]);

export function power(base, exponent) {
  if (isNumber(base) && isNumber(exponent)) return number(base.value ** exponent.value);
  if (exponent.value === 0 || base.value === 1) return ONE;
  if (Math.abs(exponent.value) === 1) return exponent.value > 0 ? base : divide(ONE, base);
  if (Number.isInteger(exponent.value) && base.op === "mul") return multiply(base.parts.map((factor) => power(factor, exponent)));
  if (Number.isInteger(exponent.value) && base.op === "pow") return power(base.parts[0], multiply([base.parts[1], exponent]));
  return make("pow", [base, exponent]);
}

/** One of the functions that JavaScript's Math has under the same name. */
export function apply(name, parts) {
  if (!parts.every(isNumber)) return make(name, parts);
  const values = parts.map(({ value }) => value);
  return number(values.length > 1 ? values.reduce((x, y) => Math[name](x, y)) : Math[name](values[0]));
}

/** `op` is lt, le or eq. */
export function compare(op, x, y) {
  if (!isNumber(x) || !isNumber(y)) return make(op, [x, y]);
  return truth({ lt: x.value < y.value, le: x.value <= y.value, eq: x.value === y.value }[op]);
}

/** `op` is and, or or. */
export function join(op, conditions) {
  const decides = Number(op === "or");
  if (conditions.some((x) => x.op === "truth" && x.value === decides)) return truth(Boolean(decides));
  const open = [...new Map(conditions.filter((x) => x.op !== "truth").map((x) => [x.key, x])).values()];
  return open.length > 1 ? make(op, open.sort(byKey)) : (open[0] ?? truth(!decides));
}

export function not(x) {
  if (x.op === "truth") return truth(!x.value);
  if (x.op === "lt" || x.op === "le") return compare(x.op === "lt" ? "le" : "lt", x.parts[1], x.parts[0]);
  return x.op === "not" ? x.parts[0] : make("not", [x]);
}

export function where(condition, yes, no) {
  if (condition.op === "truth") return condition.value ? yes : no;
  return yes.key === no.key ? yes : make("where", [condition, yes, no]);
}

/** A long table of numbers, read at x. `op` is steps or ramps, and `rows` has `times` and `values`. */
export function lookUp(op, rows, x) {
  if (isNumber(x) && op === "steps") return number(rows.values[Math.max(rows.times.findLastIndex((time) => time <= x.value), 0)]);
  rows.key ??= make("rows", [], `${rows.times} ${rows.values}`).key;
  return make(op, [x], rows.key, { rows });
}

/** The same kind of formula, with other parts. */
export function withParts(x, parts) {
  if (parts.every((part, i) => part.key === x.parts[i].key)) return x;
  if (x.op === "add") return add(parts);
  if (x.op === "mul") return multiply(parts);
  if (x.op === "and" || x.op === "or") return join(x.op, parts);
  if (["lt", "le", "eq"].includes(x.op)) return compare(x.op, ...parts);
  if (x.rows) return lookUp(x.op, x.rows, parts[0]);
  return { pow: power, not, where }[x.op]?.(...parts) ?? apply(x.op, parts);
}

/** A function of formulas that works out its result once for each. `rule` gets the formula, and the function itself. */
export function remembering(rule) {
  const results = new Map();
  return function visit(x) {
    if (!results.has(x.key)) {
      spendParts(x.parts.length / 4);
      results.set(x.key, rule(x, visit));
    }
    return results.get(x.key);
  };
}

/** A function that puts formulas in for others. `replacements` is a Map by their keys. */
export const replacing = (replacements) =>
  remembering((x, visit) => replacements.get(x.key) ?? withParts(x, x.parts.map(visit)));

/** The names in a formula, leaving out the parts that `partsOf` does not give. */
export function namesIn(formula, partsOf = (x) => x.parts) {
  const names = new Set();
  remembering((x, visit) => (x.name ? names.add(x.name) : partsOf(x).forEach((part) => visit(part))))(formula);
  return names;
}
