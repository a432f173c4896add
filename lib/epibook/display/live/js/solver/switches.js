// Take the jumps out of formulas, so that no step ever straddles one. See solvers/machine/switches.py,
// which explains modes, guards, levels and landmarks.

import { ZERO, apply, compare, multiply, number, remembering, replacing, spendParts, subtract, symbol, withParts } from "../model/formulas.js";

// What a formula changes with.
const [TIME, EVENTS, FLOWS] = [1, 2, 4];
const isWatched = (kind) => Boolean(kind & FLOWS) || kind === (TIME | EVENTS);
const MAY_BEND = ["pow", "exp", "abs", "tanh", "cosh", "atan"];

const distinct = (formulas) => [...new Map(formulas.map((x) => [x.key, x])).values()];
const isPositive = (x) => compare("lt", ZERO, x);
/** A comparison x < y holds while y - x is positive, and x <= y while x - y is not. */
const guardOf = ({ op, parts: [x, y] }) => (op === "lt" ? subtract(y, x) : subtract(x, y));

export function findSwitches(written, states, held) {
  const kinds = new Map([["t", TIME], ...states.map((name) => [name, held.has(name) ? EVENTS : FLOWS])]);
  const varies = remembering((x, visit) => x.parts.reduce((kind, part) => kind | visit(part), kinds.get(x.name) ?? 0));
  const [ofTime, ofStates, jumps, knots] = [[], [], [], new Set()]; // the first two hold levels, with their formulas
  const writtenOut = (levels) => replacing(new Map(levels.map(([level, formula]) => [level.key, formula])));

  function levelFor(x) {
    const level = symbol(`#level${ofTime.length + ofStates.length}`);
    const levels = isWatched(varies(x)) ? ofStates : ofTime;
    spendParts(levels.length);
    levels.push([level, writtenOut(levels)(x)]);
    if (levels === ofStates) kinds.set(level.name, EVENTS);
    else if (x.op === "floor") jumps.push(apply("sin", [multiply([number(Math.PI), x.parts[0]])])); // 0 at each whole number
    return level;
  }

  const withLevels = remembering((whole, visit) => {
    if (whole.rows && whole.parts[0].name === "t") {
      for (const time of whole.rows.times) knots.add(time);
      return whole.op === "steps" ? levelFor(whole) : whole;
    }
    const x = withParts(whole, whole.parts.map((part) => visit(part)));
    return x.op === "floor" && ![0, EVENTS].includes(varies(x)) ? levelFor(x) : x;
  });
  const formulas = written.map((x) => withLevels(x));

  const [onStates, onTime, bends] = [[], [], []];
  const survey = remembering((x, visit) => {
    for (const part of x.parts) visit(part);
    if (x.op === "lt" || x.op === "le") (isWatched(varies(x)) ? onStates : varies(x) === TIME ? onTime : []).push(x);
    const corners = ["min", "max"].includes(x.op) ? x.parts.flatMap((a, i) => x.parts.slice(0, i).map((b) => subtract(b, a))) : [];
    for (const part of MAY_BEND.includes(x.op) ? x.parts : corners) if (varies(part) === TIME) bends.push(part);
  });
  for (const x of formulas) survey(x);

  const strays = ofStates.map(([level, formula]) => apply("abs", [subtract(formula, level)]));
  const [watched, timed] = [distinct([...strays, ...onStates.map(guardOf)]), distinct(onTime.map(guardOf))];
  const guards = [...watched, ...timed];
  const signs = new Map(guards.map((guard, i) => [guard.key, symbol(`#mode${i}`)]));
  const byMode = replacing(new Map([...onStates, ...onTime].map((test) => {
    const mode = signs.get(guardOf(test).key);
    return [test.key, test.op === "lt" ? isPositive(mode) : compare("le", mode, ZERO)];
  })));
  const inTime = writtenOut(ofTime);
  const readings = [
    [guards.length + ofStates.length, ofTime.map(([, formula]) => formula), true],
    [guards.length, ofStates.map(([, formula]) => formula), false],
    [0, watched.map(isPositive), false],
    [watched.length, timed.map(isPositive), true],
  ];
  return {
    smooth: formulas.map((x) => byMode(x)),
    guards,
    watched: watched.length,
    modes: [...guards.map((_, i) => `#mode${i}`), ...[...ofStates, ...ofTime].map(([level]) => level.name)],
    landmarks: distinct([...jumps, ...timed, ...bends].map((x) => inTime(x))),
    knots: [...knots].sort((a, b) => a - b),
    readings: readings.filter(([, each]) => each.length),
  };
}
