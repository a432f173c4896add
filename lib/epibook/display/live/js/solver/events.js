// Events that fall due together act as one, by the rules of `System.as_one` in Python.

import { Failure } from "./limits.js";

const close = (a, b) => a === b || Math.abs(a - b) <= 1e-12 * Math.max(Math.abs(a), Math.abs(b));

/** The state after all the jumps that are `due`, whatever their order. */
export function afterEvents(due, t, y, p) {
  const inTurn = (jumps) => jumps.reduce((state, jump) => jump(t, state, p), y);
  const commute = (one, other) => {
    const [forward, backward] = [inTurn([one, other]), inTurn([other, one])];
    return forward.every((value, i) => close(value, backward[i]));
  };
  if (due.every((one, i) => due.slice(0, i).every((other) => commute(one, other)))) return inTurn(due);
  const alone = due.map((jump) => jump(t, y, p));
  return y.map((old, i) => {
    const changed = alone.map((state) => state[i]).filter((value) => value !== old);
    if (changed.length > 1) throw new Failure("two pulses set one state at once. Give them different times.");
    return changed[0] ?? old;
  });
}
