"""Print how many times faster a warm solve is than odeint, at equal error."""

import numpy as np
from scipy.integrate import odeint
from timing import at_equal_error

import epibook as eb

SIR = eb.Model("S -> I; beta*S*I/763 \n I -> R; gamma*I \n S(0) = 762 \n I(0) = 1")
DAYS = np.arange(15.0)


def rates(y, _, beta, gamma):
    infection, recovery = beta * y[0] * y[1] / 763, gamma * y[1]
    return -infection, infection - recovery, recovery


def by_odeint(tolerance):
    return lambda: odeint(rates, [762, 1, 0], DAYS, (1.66, 0.45), rtol=tolerance, atol=tolerance).T


if __name__ == "__main__":
    result = at_equal_error(
        lambda: eb.solve(SIR, DAYS, {"beta": 1.66, "gamma": 0.45}).y,
        {"odeint": by_odeint},
        by_odeint(1e-13)(),
    )
    print(f"SIR, 15 outputs: {result.ratio('odeint'):.0f} x odeint", result)
