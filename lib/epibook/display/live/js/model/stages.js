// Split a state into stages, so that the wait in it is no longer exponential. See model/stages.py.

import { ONE, ZERO, add, compare, divide, factorsOf, isNumber, multiply, number, remembering } from "./formulas.js";
import { replacing, splitNumber, symbol, termsOf, where } from "./formulas.js";
import { joinName, stemOf, subscriptsOf } from "./groups.js";
import { statesOf } from "./statements.js";

/** What one event of a flow adds to each state that it changes. */
export function changeOf({ reactants, products }) {
  const net = [...new Map([...reactants, ...products]).keys()].map((x) => [x, (products.get(x) ?? 0) - (reactants.get(x) ?? 0)]);
  return new Map(net.filter(([, count]) => count !== 0));
}

/** Divide a rate by a state, if that is a factor of each of its terms and cases. If not, give null. */
function perIndividual(rate, state) {
  return remembering((x, share) => {
    if (x.name === state || x.value === 0) return x.name ? ONE : ZERO;
    if (x.op === "mul") {
      const at = x.parts.findIndex((factor) => share(factor));
      return at < 0 ? null : multiply(x.parts.map((factor, i) => (i === at ? share(factor) : factor)));
    }
    const shares = (x.op === "add" ? x.parts : x.op === "where" ? x.parts.slice(1) : []).map((part) => share(part));
    if (!shares.length || shares.includes(null)) return null;
    return x.op === "add" ? add(shares) : where(x.parts[0], ...shares);
  })(rate);
}

/** The terms of a formula, with a number multiplied into a bracket, as SymPy has them. */
function spreadTerms(formula) {
  return termsOf(formula).flatMap((term) => {
    const [size, rest] = splitNumber(term);
    if (rest.length !== 1 || rest[0].op !== "add") return [term];
    return spreadTerms(rest[0]).map((each) => multiply([number(size), each]));
  });
}

function isPlainlyPositive(x) {
  if (x.op === "add") return x.parts.every(isPlainlyPositive);
  if (factorsOf(x).length === 1) return x.op === "symbol" || (isNumber(x) && x.value >= 0);
  const [size, rest] = splitNumber(x);
  return size >= 0 && rest.every(isPlainlyPositive);
}

/** The `names` of the stages of each state that has some. `formula` puts their sum in for the state. */
export class Stages {
  constructor(lines) {
    this.names = new Map();
    for (const line of lines.filter(({ stages }) => stages > 1)) {
      const [state, count] = line.reactants[0] ?? [statesOf(line)[0], 0];
      if (count !== 1 || line.reactants.length > 1 || line.products.some(([{ text }]) => text === state.text)) {
        throw state.error("Stages divide the wait in one state, so the flow must take one individual from one state:  " +
          "E -> I; sigma*E; 3 stages");
      }
      const before = this.names.get(state.text)?.length ?? line.stages;
      if (before !== line.stages) {
        throw state.error(`Another flow gives ${state.text} ${before} stages. Use the same number, or none here: this flow ` +
          "then acts on every stage.");
      }
      const stage = (_, k) => joinName(stemOf(state.text), [...subscriptsOf(state.text), k + 1]);
      this.names.set(state.text, Array.from({ length: line.stages }, stage));
    }
    const totals = new Map([...this.names].map(([state, stages]) => [symbol(state).key, add(stages.map(symbol))]));
    this.formula = totals.size ? replacing(totals) : (x) => x;
  }

  /** A state's stages, or else the state itself. */
  of(state) {
    return this.names.get(state) ?? [state];
  }

  /** The flows that one becomes: as many as the state that it leaves has stages. */
  flows(flow, line) {
    // Someone in stages who stands on both sides, and only infects, stays in their stage.
    const change = changeOf(flow);
    const [taken, given] = [[flow.reactants, -1], [flow.products, 1]].map(([side, sign]) =>
      [...side].map(([x, n]) => [x, this.names.has(x) ? sign * (change.get(x) ?? 0) : n]).filter(([, n]) => n > 0));
    const renamed = (side, name) => new Map(side.map(([x, n]) => [name(x), n]));
    const left = taken.filter(([x]) => this.names.has(x));
    if (!left.length) {
      return [{ name: flow.name, reactants: new Map(taken), products: renamed(given, (x) => this.of(x)[0]), rate: this.formula(flow.rate) }];
    }
    const [[source, count]] = left;
    if (left.length > 1 || count !== 1) {
      throw statesOf(line)[0].error(`${source} has stages, so a flow can take only one individual from such states.`);
    }
    const share = perIndividual(flow.rate, source);
    if (!share && line.stages > 1) {
      throw line.rate.start.next.error(`A wait in stages needs a rate in proportion to ${source}, such as sigma*${source}.`);
    }
    const [each, stages] = [this.formula(share ?? divide(flow.rate, symbol(source))), this.of(source)];
    return stages.map((stage, k) => {
      const rate = multiply([each, number(line.stages), symbol(stage)]);
      if (line.stages > 1 && k < stages.length - 1) {
        return { name: null, reactants: new Map([[stage, 1]]), products: new Map([[stages[k + 1], 1]]), rate };
      }
      // People enter the first stage. But to age or to travel does not begin a wait anew.
      const sameWait = (x) => line.stages === 1 && stemOf(x) === stemOf(source) && this.of(x).length === stages.length;
      const products = renamed(given, (x) => this.of(x)[sameWait(x) ? k : 0]);
      return { name: flow.name, reactants: renamed(taken, (x) => (x === source ? stage : x)), products, rate };
    });
  }

  /** Apply an event to the stages. Losses come from all of them, and gains go to the first. */
  changes(changes) {
    return new Map([...changes].flatMap(([state, value]) => {
      if (!this.names.has(state)) return [[state, this.formula(value)]];
      const terms = spreadTerms(value);
      const shares = terms.map((term) => perIndividual(term, state));
      let [kept, gain] = [add(shares.filter(Boolean)), add(terms.filter((_, i) => !shares[i]))];
      if (!isPlainlyPositive(gain)) {
        const isLoss = compare("lt", gain, ZERO);
        [kept, gain] = [add([kept, where(isLoss, divide(gain, symbol(state)), ZERO)]), where(isLoss, ZERO, gain)];
      }
      return this.of(state).map((stage, k) => [stage, this.formula(add([multiply([kept, symbol(stage)]), k ? ZERO : gain]))]);
    }));
  }
}
