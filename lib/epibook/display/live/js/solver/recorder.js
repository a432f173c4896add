// Flatten formulas into a tape: a list of simple operations, each done only once. See solvers/machine/tape.py.

import { ZERO, add, apply, isNumber, lookUp, multiply, namesIn, negate, number, power, remembering } from "../model/formulas.js";
import { splitNumber, spendParts, subtract } from "../model/formulas.js";

const FOLDED = { min: "min", max: "max", and: "min", or: "max" };

/** A table of ramps as value + slope (x - time), with all three from the row in force. */
function bySteps({ rows, parts: [x] }) {
  const { times, values } = rows;
  const slopes = times.map((time, i) => (i + 1 < times.length ? (values[i + 1] - values[i]) / (times[i + 1] - time) : 0));
  const [value, slope, time] = [values, slopes, times].map((column) => lookUp("steps", { times, values: column }, x));
  return add([value, multiply([slope, apply("max", [subtract(x, time), ZERO])])]);
}

/** The steps and the outputs of some formulas. `inputs` maps each name to a step such as ["y", 0] or ["p", 2]. */
export function tape(formulas, inputs) {
  const [steps, onStates, positions] = [[], [], new Map()];

  function step(name, ...parts) {
    const key = `${name} ${parts}`;
    if (!positions.has(key)) {
      spendParts(2);
      positions.set(key, steps.length);
      steps.push([name, ...parts]);
      onStates.push(name === "y" || (!["p", "const", "column"].includes(name) && parts.some((i) => onStates[i])));
    }
    return positions.get(key);
  }

  const fold = (name, list) => list.reduce((a, b) => step(name, a, b));
  const productOf = (list) => (list.length ? fold("mul", list) : step("const", 1));

  function sum({ parts }) {
    const isLoss = (term) => splitNumber(term)[0] < 0;
    const [gains, losses] = [parts.filter((term) => !isLoss(term)), parts.filter(isLoss).map(negate)];
    const [gain, loss] = [gains, losses].map((terms) => (terms.length ? fold("add", terms.map(visit)) : null));
    return gain === null ? step("neg", loss) : loss === null ? gain : step("sub", gain, loss);
  }

  /** In a product such as C I/N, I/N is 0 for a group with nobody in it. */
  function product(factors) {
    const divides = (x) => x.op === "pow" && x.parts[1].value < 0;
    const divisors = factors.filter(divides).map(({ parts: [base, exponent] }) => power(base, negate(exponent)));
    const isGroup = (x) => [...namesIn(x)].some((name) => name.includes("["));
    let [above, below] = [factors.filter((x) => !divides(x)).map(visit), divisors];
    const people = above.filter((i) => onStates[i]);
    if (people.length && divisors.some(isGroup)) {
      const [part, whole] = [productOf(people), productOf(divisors.filter(isGroup).map(visit))];
      const ratio = step("div", part, whole);
      const share = step("where", whole, ratio, step("where", part, ratio, visit(ZERO)));
      [above, below] = [[...above.filter((i) => !onStates[i]), share], divisors.filter((x) => !isGroup(x))];
    }
    return below.length ? step("div", productOf(above), productOf(below.map(visit))) : productOf(above);
  }

  function raised(x) {
    const [base, { value }] = x.parts;
    if (value < 0) return product([x]);
    if ([2, 3, 4].includes(value)) return productOf(Array(value).fill(visit(base)));
    return value === 0.5 ? step("sqrt", visit(base)) : step("pow", ...x.parts.map(visit));
  }

  const record = remembering((x) => {
    if (isNumber(x) || x.op === "truth") return step("const", x.value);
    if (x.name) return x.name === "t" ? step("t") : step(...inputs.get(x.name));
    if (x.op === "add") return sum(x);
    if (x.op === "mul") return product(x.parts);
    if (x.op === "pow") return raised(x);
    if (x.op === "not") return step("eq", visit(x.parts[0]), visit(number(0)));
    if (x.op === "ramps") return visit(bySteps(x));
    if (x.op === "steps") return step("lookup", step("column", x.rows.times), step("column", x.rows.values), visit(x.parts[0]));
    return FOLDED[x.op] ? fold(FOLDED[x.op], x.parts.map(visit)) : step(x.op, ...x.parts.map(visit));
  });
  const visit = (x) => record(x);
  const outputs = formulas.map(visit);
  return [steps, outputs];
}
