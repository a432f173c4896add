// Carry one run from stop to stop, applying pulses and flipping switches, as solvers/ode/driver.py does.
// Steps land on the times to be drawn, so nothing is interpolated, and the work is bounded.

import { afterPulses, coinciding } from "./pulses.js";
import { Failure, firstTime, stops } from "./schedule.js";
import { dormandPrince, implicitEuler } from "./steppers.js";

const NEGLIGIBLE = 1e-12; // times the smallest initial value: the size of a state rising from zero
const MOST_STEPS = 120000;
const MOST_OPERATIONS = 1.5e8;
export const TOO_FAST = "the model is too stiff or too fast to follow in the browser. Try solve in Python.";

export class Run {
  /** `record(t, y)` is called after every step, and once more after every stop. */
  constructor(system, y, p, rtol, record) {
    Object.assign(this, { system, y, p, rtol, record, t: system.start });
    const sizes = [...y].map(Math.abs).filter((size) => size > 0);
    this.negligible = NEGLIGIBLE * (sizes.length ? Math.min(...sizes) : 1);
    this.slack = 1e-12 * (sizes.length ? Math.max(...sizes) : 1);
    this.floors = new Float64Array(y.length);
    this.guards = new Float64Array(system.modes);
    this.firstMode = p.length - system.modes;
    this.counts = [...system.compartments]; // those that have not been overdrawn yet
    this.overdrawn = [];
    const rates = (t, y, out) => system.rates(t, y, p, out);
    this.stepper = dormandPrince(rates, y.length);
    this.implicit = implicitEuler(rates, y.length);
    this.steps = this.operations = this.quickFlips = 0;
    this.lastFlip = -Infinity;
  }

  /** Run to the last of `times`, or throw a Failure. */
  finish(times) {
    const { system, p } = this;
    const known = coinciding([...system.times(this.t, null, p)], system.pulses.length);
    const out = [0];
    const curves = system.curves.map((curve) => (t) => curve(t, null, p, out)[0]);
    if (!this.y.every(Number.isFinite)) throw new Failure("an initial value is undefined.");
    this.span = times.at(-1) - this.t;
    this.h = 1e-5 * this.span;
    this.pulse(known);
    let next = 0;
    for (const end of stops(known, curves, this.t, times.at(-1))) {
      this.setModes(end);
      while (this.t < end) {
        while (times[next] <= this.t) next++;
        if (this.advance(Math.min(times[next], end))) this.setModes(end);
      }
      this.pulse(known);
    }
  }

  pulse(known) {
    const { pulses, start } = this.system;
    const due = pulses.filter((_, i) => known[i] === this.t);
    if (due.length && this.t === start) this.record(this.t, this.y);
    if (due.length) this.y = afterPulses(due, this.t, this.y, this.p);
    if (pulses.some((_, i) => Number.isNaN(known[i])) || !this.y.every(Number.isFinite)) {
      throw new Failure("a pulse's time or value is undefined.");
    }
    this.noteOverdrawn();
    this.record(this.t, this.y);
  }

  /** Read a guard on time in the middle of the stretch, where its sign is beyond doubt. */
  setModes(end) {
    const { system, p, y } = this;
    const [now, middle] = [this.t, (this.t + end) / 2].map((t) => system.guards(t, y, p));
    for (let i = 0; i < system.modes; i++) p[this.firstMode + i] = (i < system.watched ? now : middle)[i] > 0;
  }

  /** Try a step of length h. The result is its error as a share of what is allowed. */
  attempt(stepper, h) {
    const { y, floors } = this;
    this.operations += stepper.cost * (this.system.size + 8 * y.length);
    if (++this.steps > MOST_STEPS || this.operations > MOST_OPERATIONS) {
      throw new Failure(TOO_FAST);
    }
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

  noteFlip() {
    const quick = this.t - this.lastFlip < 1e-9 * Math.max(Math.abs(this.t), this.span);
    [this.lastFlip, this.quickFlips] = [this.t, quick ? this.quickFlips + 1 : 0];
    this.record(this.t, this.y);
    if (this.quickFlips > 20) {
      throw new Failure("a condition on the states switches on and off without end. Make the switch gradual.");
    }
  }
}
