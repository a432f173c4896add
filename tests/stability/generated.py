"""Compartment models made at random, with an R0 known by construction, and their disguises."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

import epibook as eb

S, V, E, I, A, R, W, X, Y = sp.symbols("S V E I A R W X Y")
DISGUISES = ("shuffled", "renamed", "states", "time", "multiplied out", "equations", "numbers")
NAMES = "N beta lambda Q Z_1 gamma x pop H μ D C T O zeta k".split()


@dataclass(frozen=True)
class Generated:
    """Each flow is a change, a rate, and whether it is a new infection."""

    flows: list
    values: dict
    initial: dict
    infected: list
    free: dict

    @property
    def r0(self):
        """By the textbook's recipe, from what the generator knows."""
        rows = [
            [
                sum(c.get(x, 0) * rate for c, rate, new in self.flows if new == kind)
                for x in self.infected
            ]
            for kind in (True, False)
        ]
        at = self.values | self.free | dict.fromkeys(self.infected, 0)
        F, rest = (np.array(sp.Matrix(x).jacobian(self.infected).subs(at), float) for x in rows)
        return np.abs(np.linalg.eigvals(F @ np.linalg.inv(-rest))).max()


def generate(seed, for_life=False):
    """With immunity `for_life`, a closed population rests on its initial values."""
    random, flows, values = np.random.default_rng(seed), [], {}

    def maybe(chance=0.4):
        return random.random() < chance

    def rate(low=0.05, high=0.9):
        values[name := sp.Symbol(f"p{len(values)}")] = float(f"{random.uniform(low, high):.2g}")
        return name

    def flow(source, target, speed, new=False):
        flows.append(({x: n for x, n in ((source, -1), (target, 1)) if x}, speed, new))

    is_open, vaccine, latent, silent, water, vector = (
        maybe(c) for c in (0.6, 0.4, 0.5, 0.3, 0.25, 0.2)
    )
    hosts = [S, *[V] * vaccine, *[E] * latent, I, *[A] * silent, R]
    first = E if latent else I
    force = rate(0.2, 2) * I + (rate() * A if silent else 0)
    force *= [1, 1 / sum(hosts), 1 / (1 + rate() * I), sp.exp(-rate() * I)][random.integers(4)]
    force += (rate() * W if water else 0) + (rate() * Y if vector else 0)
    flow(S, first, force * S, new=True)
    if vaccine:
        flow(S, V, (up := rate()) * S)
        flow(V, S, (down := rate()) * V)
        if maybe(0.7):
            flow(V, first, (1 - rate()) * force * V, new=True)
    if latent:
        leaving, share = rate(), rate() if silent else 1
        flow(E, I, share * leaving * E)
        if silent:
            flow(E, A, (1 - share) * leaving * E)
    elif silent:
        flow(I, A, rate() * I)
    for state in [I, *[A] * silent]:
        flow(state, R, rate() * state)
    if silent and maybe():
        flow(A, I, rate() * A)
    if (not is_open or maybe()) and not for_life:
        flow(R, S, rate() * R)
    if water:
        flow(None, W, rate() * I / (sum(hosts) if maybe() else 1))
        flow(W, None, rate() * W)
    if vector:
        flow(None, X, turnover := rate())
        flow(X, Y, rate() * X * I, new=True)
        flow(X, None, turnover * X)
        flow(Y, None, turnover * Y)
    mu = 0
    if is_open:
        mu, vertical = rate(0.01, 0.04), rate() if maybe(0.3) else 0
        flow(None, S, mu * (1 - vertical * I))
        if vertical:
            flow(None, first, vertical * mu * I, new=True)
        for state in hosts:
            flow(state, None, mu * state)
        if maybe():
            flow(I, None, rate() * I)
    immune = (up / (up + down + mu)).subs(values) if vaccine else 0
    recovered = 0.3 if for_life and not is_open else 0
    free = {S: (1 - recovered) * (1 - immune), V: (1 - recovered) * immune, R: recovered, X: 1}
    everyone = [*hosts, *[W] * water, *[X, Y] * vector]
    initial = {S: 0.69, I: 0.01, R: 0.3} | ({X: 0.5} if vector else {})
    infected = [x for x in everyone if x in (E, I, A, W, Y)]
    return Generated(flows, values, initial, infected, {x: free.get(x, 0) for x in everyone})


@dataclass(frozen=True)
class Disguised:
    """A state x is called `names[x]`, and is `units[x]` times as large. Time runs at `speed`."""

    model: eb.Model
    names: dict
    units: dict
    speed: float

    def plain(self, state):
        """Undo the disguise of a dict of states."""
        return {x: state[name] / self.units[x] for x, name in self.names.items()}


def disguise(made, how, seed=0):
    random, states = np.random.default_rng(seed), list(made.free)
    names = dict(
        zip(
            states,
            random.permutation(NAMES) if "renamed" in how else map(str, states),
            strict=False,
        )
    )
    units = {x: float(f"1e{random.integers(-6, 7)}") if "states" in how else 1 for x in states}
    speed = float(f"1e{random.integers(-4, 5)}") if "time" in how else 1
    new = {x: sp.Symbol(names[x]) / sp.nsimplify(units[x], rational=True) for x in states}
    new |= {x: sp.Rational(str(value)) for x, value in made.values.items() if "numbers" in how}

    def terms(rate):
        rate = sp.nsimplify(speed, rational=True) * rate.xreplace(new)
        if "multiplied out" not in how:
            return [rate]
        return sp.Add.make_args(sp.expand_mul(rate, deep=False))

    def written(parts):
        return " + ".join(f"({part})" for part in parts)

    def side(change, sign):
        return " + ".join(f"{units[x]:.6f} {names[x]}" for x, n in change.items() if n == sign)

    if "equations" in how:
        lines = [
            f"d{names[x]}/dt = "
            + written(
                c[x] * sp.nsimplify(units[x], rational=True) * t
                for c, rate, _ in made.flows
                if x in c
                for t in terms(rate)
            )
            for x in states
        ]
    else:
        lines = [
            f"{side(c, -1)} -> {side(c, 1)}; {written(terms(rate))}" for c, rate, _ in made.flows
        ]
    lines += [f"{x} = {value}" for x, value in made.values.items() if "numbers" not in how]
    lines += [f"{names[x]}(0) = {value * units[x]:.12g}" for x, value in made.initial.items()]
    lines = random.permutation(lines) if "shuffled" in how else lines
    return Disguised(eb.Model("\n".join(lines)), {x: str(names[x]) for x in states}, units, speed)
