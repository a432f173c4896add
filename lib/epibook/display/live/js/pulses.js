// Pulses that fall due together act as one, by the rules of `System.as_one` in Python.

import { Failure } from "./schedule.js";

const close = (a, b, share) => a === b || Math.abs(a - b) <= share * Math.max(Math.abs(a), Math.abs(b));

/** The first `count` times are those of pulses. Join those that only rounding sets apart. */
export function coinciding(times, count) {
  const pulses = times.slice(0, count);
  return times.map((time, i) => (i < count ? Math.min(time, ...pulses.filter((x) => close(x, time, 1e-14))) : time));
}

/** The state after all the jumps that are `due`, whatever their order. */
export function afterPulses(due, t, y, p) {
  const inTurn = (jumps) => jumps.reduce((state, jump) => jump(t, state, p), y);
  const commute = (one, other) => {
    const [forward, backward] = [inTurn([one, other]), inTurn([other, one])];
    return forward.every((value, i) => close(value, backward[i], 1e-12));
  };
  if (due.every((one, i) => due.slice(0, i).every((other) => commute(one, other)))) return inTurn(due);
  const alone = due.map((jump) => jump(t, y, p));
  return y.map((old, i) => {
    const changed = alone.map((state) => state[i]).filter((value) => value !== old);
    if (changed.length > 1) throw new Failure("two pulses set one state at once. Give them different times.");
    return changed[0] ?? old;
  });
}
