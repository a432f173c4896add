// Turn a tape (see solvers/machine/tape.py) into a function. Its source is put together from the table
// below and from numbers alone, so nothing that a user wrote is ever run.

const call = (name) => (...parts) => `Math.${name}(${parts})`;
const infix = (sign) => (a, b) => `${a} ${sign} ${b}`;
const test = (sign) => (a, b) => `${a} ${sign} ${b} ? 1 : 0`;

const OPERATIONS = new Map([
  ...Object.entries({ add: "+", sub: "-", mul: "*", div: "/" }).map(([name, sign]) => [name, infix(sign)]),
  ...Object.entries({ lt: "<", le: "<=", eq: "===" }).map(([name, sign]) => [name, test(sign)]),
  ...["pow", "exp", "log", "sqrt", "sin", "cos", "abs", "min", "max"].map((name) => [name, call(name)]),
  ["neg", (a) => `-${a}`],
  ["where", (condition, a, b) => `${condition} !== 0 ? ${a} : ${b}`],
]);

function source([name, ...parts]) {
  const numbers = parts.map(Number);
  if (name === "t") return "t";
  if (name === "const") return String(numbers[0]);
  if (name === "y" || name === "p") return `${name}[${numbers[0]}]`;
  return OPERATIONS.get(name)(...numbers.map((i) => `v${i}`));
}

/** A function (t, y, p, out) that fills `out`, or a new array, with the tape's outputs. */
export function compile([steps, outputs]) {
  const lines = [
    ...steps.map((step, i) => `const v${i} = ${source(step)};`),
    ...outputs.map((position, i) => `out[${i}] = v${Number(position)};`),
  ];
  return new Function("t", "y", "p", `out = new Float64Array(${outputs.length})`, `${lines.join("\n")} return out;`);
}
