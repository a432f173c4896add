"""Split a series into waves, to see at which periods it oscillates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..solvers.inputs import read_numbers


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum:
    """The `amplitude` of the wave at each `frequency`, in cycles per unit of time.

    >>> t = np.arange(400)
    >>> waves = spectrum(t, np.cos(2 * np.pi * t / 50) + np.cos(2 * np.pi * t / 20) / 2)
    >>> waves.peaks(2)["period"].round().tolist()
    [50.0, 20.0]
    """

    frequency: Array
    amplitude: Array
    mean: float

    def peaks(self, count: int = 3) -> pd.DataFrame:
        """Tabulate the highest peaks away from frequency 0, the highest first."""
        a = self.amplitude
        tops = 1 + np.flatnonzero((a[1:-1] > a[:-2]) & (a[1:-1] >= a[2:]))
        tops = tops[np.argsort(-a[tops], kind="stable")[:count]]
        # The vertex of the parabola through three points places a peak between them.
        shift = (a[tops - 1] - a[tops + 1]) / (a[tops - 1] - 2 * a[tops] + a[tops + 1]) / 2
        frequency = self.frequency[tops] + shift * self.frequency[1]
        return pd.DataFrame({"period": 1 / frequency, "frequency": frequency, "amplitude": a[tops]})

    @property
    def period(self) -> float:
        """The period of the highest peak, or NaN if there is none."""
        return float(next(iter(self.peaks(1)["period"]), np.nan))

    def __repr__(self) -> str:
        return f"<Spectrum: the strongest period is {self.period:.4g}>"


def spectrum(
    times: ArrayLike, values: ArrayLike, *, keep_mean: bool = False, taper: bool = False
) -> Spectrum:
    """Give `A(f) = (2/n) |Σ x_k exp(-2πi f t_k)|`, so that a cosine of amplitude a peaks at a.

    The mean is taken out first, since it would tower over the rest at f = 0; `keep_mean` gives the
    plain discrete transform instead. `taper` fades both ends out by a Hann window, which keeps a
    strong peak from spilling over weak ones. Peaks closer than 1/(span of the times) merge.

    >>> t = np.arange(400)
    >>> round(spectrum(t, 5 + np.cos(2 * np.pi * t / 37)).period)
    37
    """
    t, x = read_numbers(times, "times"), read_numbers(values, "values")
    if t.shape != x.shape or t.size < 4:
        raise InputError(
            f"Give four or more times and a value for each, not {t.size} and {x.size}."
        )
    step = (t[-1] - t[0]) / (t.size - 1)
    if not (step > 0 and np.allclose(np.diff(t), step, rtol=0.01, atol=0)):
        raise InputError("The times must rise in equal steps. Resample the series with np.interp.")
    weights = np.hanning(t.size) if taper else np.ones(t.size)
    level = 0 if keep_mean else np.average(x, weights=weights) if np.ptp(x) else x[0]
    length = t.size if keep_mean else 8 * t.size  # padding with zeros samples A(f) more finely
    amplitude = 2 * np.abs(np.fft.rfft(weights * (x - level), length)) / weights.sum()
    amplitude[[0] if length % 2 else [0, -1]] /= 2  # these have no mirror image
    return Spectrum(np.fft.rfftfreq(length, step), amplitude, float(x.mean()))
