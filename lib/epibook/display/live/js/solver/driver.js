// Carry one run from stop to stop, applying events and flipping switches, as solvers/ode/driver.py does.
// Steps land on the times to be drawn, so nothing is interpolated, and the work is bounded.

import { afterEvents } from "./events.js";
import { Failure, TOO_FAST, spend } from "./limits.js";
import { firstTime, plan } from "./schedule.js";
import { dormandPrince, implicitEuler } from "./steppers.js";

const NEGLIGIBLE = 1e-12; // times the smallest initial value: the size of a state rising from zero
const MOST_STEPS = 120000;
const MOST_IMPLICIT = 400; // states; for more, one implicit step would be all the work allowed
const MOST_ROUNDS = 1000; // of events that set each other off at one moment
const WITHOUT_END = "an event fires without end. Leave a gap between the levels that set it off and undo it.";

export class Run {
  /** `record(t, y)` is called after every step, and once more after every stop. */
  constructor(system, start, y, p, rtol, record) {
    Object.assign(this, { system, y, p, rtol, record, start, t: start });
    const sizes = [...y].map(Math.abs).filter((size) => size > 0);
    this.negligible = NEGLIGIBLE * (sizes.length ? sizes.reduce((a, b) => Math.min(a, b)) : 1);
    this.slack = 1e-12 * (sizes.length ? sizes.reduce((a, b) => Math.max(a, b)) : 1);
    this.floors = new Float64Array(y.length);
    this.guards = new Float64Array(system.modes);
    this.firstMode = p.length - system.modes;
    this.counts = [...system.compartments]; // those that have not been overdrawn yet
    this.overdrawn = [];
    const rates = (t, y, out) => system.rates(t, y, p, out);
    this.stepper = dormandPrince(rates, y.length);
    this.implicit = y.length <= MOST_IMPLICIT ? implicitEuler(rates, y.length) : this.stepper;
    this.steps = this.quickFlips = 0;
    this.lastFlip = -Infinity;
    this.fired = []; // when each trigger last did
    this.flipsSinceFiring = Infinity;
  }

  /** Run to the last of `times`, or throw a Failure. */
  finish(times) {
    const { system, p } = this;
    if (!this.y.every(Number.isFinite)) throw new Failure("an initial value is undefined.");
    const { stops, due } = plan(system, p, this.t, times);
    this.due = due;
    this.true = system.conditionsAsWritten(this.t, this.y, p);
    this.span = times.at(-1) - this.t;
    this.h = 1e-5 * this.span;
    let next = 0;
    for (const end of stops) {
      this.settle((this.t + end) / 2);
      while (this.t < end) {
        while (times[next] <= this.t) next++;
        if (this.advance(Math.min(times[next], end)) && this.t < end) this.settle((this.t + end) / 2);
      }
    }
    this.settle(this.t + 1e-12 * Math.max(Math.abs(this.start), Math.abs(this.t)));
  }

  /** Apply the pulses that are due, and each trigger that turns true, until none does. */
  settle(middle) {
    const { system, p, t } = this;
    let due = this.due.get(t) ?? [];
    this.due.delete(t);
    for (let round = 0; ; round++, due = []) {
      this.setModes(middle);
      const was = this.true;
      this.true = system.conditions(t, this.y, p);
      const first = system.jumps.length - was.length;
      this.true.forEach((now, i) => now > was[i] && due.push(first + i));
      if (!due.length) break;
      for (const trigger of due.filter((i) => i >= first)) this.noteFiring(trigger, round);
      if (round === 0 && t === this.start) this.record(t, this.y);
      this.y = afterEvents(due.map((i) => system.jumps[i]), t, this.y, p);
      if (!this.y.every(Number.isFinite)) throw new Failure("a pulse's time or value is undefined.");
    }
    this.noteOverdrawn();
    this.record(t, this.y);
  }

  /** Read the modes of time in the middle of the stretch, where they are beyond doubt. */
  setModes(middle) {
    for (const [first, formulas, ofTimeAlone] of this.system.readings) {
      this.p.set(formulas(ofTimeAlone ? middle : this.t, this.y, this.p), this.firstMode + first);
    }
  }

  /** Try a step of length h. The result is its error as a share of what is allowed. */
  attempt(stepper, h) {
    const { y, floors } = this;
    spend(stepper.cost * 8 * y.length);
    if (++this.steps > MOST_STEPS) throw new Failure(TOO_FAST);
    stepper.step(this.t, y, h);
    let worst = 0;
    for (let i = 0; i < y.length; i++) {
      if (y[i] === 0) floors[i] = this.negligible;
      else if (Math.abs(y[i]) > floors[i]) floors[i] = 1e-290;
      const size = Math.max(Math.abs(y[i]), Math.abs(stepper.next[i]), floors[i]);
      worst = Math.max(worst, size < Infinity ? Math.abs(stepper.error[i]) / (this.rtol * size) : NaN);
    }
    return Number.isNaN(worst) ? Infinity : worst;
  }

  /** Take at most one step towards `target`. The result says whether a switch flipped. */
  advance(target) {
    // If an implicit step can be far longer, stability is what holds the steps back: it is stiff.
    const cramped = this.steps % 200 === 199 && this.stepper !== this.implicit && 30 * this.h < target - this.t;
    if (cramped && this.attempt(this.implicit, 30 * this.h) <= 1) this.stepper = this.implicit;

    const { stepper, t } = this;
    const lands = 1.01 * this.h >= target - t;
    let reached = lands ? target : t + this.h;
    const h = reached - t;
    const error = this.attempt(stepper, h);
    const proposed = h * Math.max(0.2, Math.min(10, 0.88 * error ** (-1 / stepper.order)));
    this.h = lands && error <= 1 ? Math.max(this.h, proposed) : proposed;
    if (this.h < 4e-15 * Math.abs(t) || this.h < 1e-100 * this.span) {
      throw new Failure("the solution blows up, or a rate is undefined.");
    }
    if (error > 1) return false;

    const eventful = (time) => this.flipped(time, stepper.next) || this.negative(stepper.next) >= 0;
    const interrupted = eventful(reached);
    if (interrupted) {
      reached = firstTime((time) => (this.attempt(stepper, time - t), eventful(time)), t, reached);
      this.attempt(stepper, reached - t);
    }
    this.t = reached;
    this.y.set(stepper.next);
    this.record(reached, this.y);
    if (!interrupted) return false;
    this.noteOverdrawn();
    if (!this.flipped(reached, this.y)) return false;
    this.noteFlip();
    return true;
  }

  flipped(t, y) {
    const { system, guards, p } = this;
    if (system.watched) system.guards(t, y, p, guards);
    for (let i = 0; i < system.watched; i++) if (guards[i] > 0 !== p[this.firstMode + i] > 0) return true;
    return false;
  }

  /** The first compartment that is below zero by more than rounding, or -1. */
  negative(y) {
    for (let i = 0; i < y.length; i++) if (this.counts[i] && y[i] < -this.slack) return i;
    return -1;
  }

  noteOverdrawn() {
    for (let i; (i = this.negative(this.y)) >= 0; this.counts[i] = false) this.overdrawn.push([i, this.t]);
  }

  noteFiring(trigger, round) {
    const gap = this.t - (this.fired[trigger] ?? -Infinity);
    const closesIn = gap > 0 && gap < 1e-9 * Math.max(Math.abs(this.t), this.span);
    if (closesIn || round > MOST_ROUNDS) throw new Failure(WITHOUT_END);
    [this.fired[trigger], this.flipsSinceFiring] = [this.t, 0];
  }

  noteFlip() {
    const quick = this.t - this.lastFlip < 1e-9 * Math.max(Math.abs(this.t), this.span);
    [this.lastFlip, this.quickFlips] = [this.t, quick ? this.quickFlips + 1 : 0];
    this.flipsSinceFiring++;
    if (this.quickFlips > 20) {
      if (this.flipsSinceFiring < 10) throw new Failure(WITHOUT_END);
      throw new Failure("a condition on the states switches on and off without end. Make the switch gradual.");
    }
  }
}
