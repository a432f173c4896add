"""Numbers as a source prints them: the digits are part of the claim."""

import cmath
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

from ...errors import InputError

_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_REAL})(?:(?P<percent> ?%)| ?(?P<imag>[+-] ?{_REAL})[ij])?"
    rf"|(?P<pure>[+-]?{_REAL})[ij]"
)


@dataclass(frozen=True)
class Printed:
    """A printed number. It agrees with every value that rounds, or can be cut, to its digits.

    >>> [Printed.read("0.27").agrees(value) for value in (0.264, 0.266, 0.279, 0.28)]
    [False, True, True, False]
    >>> Printed.read("27%").show(0.269124)
    '26.91%'
    """

    real: Decimal
    imag: Decimal
    percent: bool
    scientific: bool

    @classmethod
    def read(cls, text: str) -> "Printed":
        """Read a decimal, a percentage or a complex number."""
        parts = _NUMBER.fullmatch(text.strip().replace("−", "-"))
        if not parts:
            raise InputError(
                f"{text!r} is not a number. Write it like 1.66, 2.5e-3, 27% or -0.08+0.13i, with "
                "no thousands separator."
            )
        real, imag = parts["real"], (parts["imag"] or parts["pure"] or "").replace(" ", "")
        # A part that is not printed is zero, to as many places as the other.
        zero = Decimal(real or imag) * 0
        real_part, imag_part = Decimal(real or zero), Decimal(imag or zero)
        return cls(real_part, imag_part, bool(parts["percent"]), "e" in text.lower())

    def agrees(self, value: Any) -> bool:
        """Whether `value` gives these digits. For a percentage, `value` is the fraction."""
        number = self._scaled(value)
        return _agrees(self.real, number.real) and _agrees(self.imag, number.imag)

    def show(self, value: Any) -> str:
        """`value` in the printed style, with a digit or two more."""
        number = self._scaled(value)
        whole = isinstance(value, Integral) and not self.scientific
        text = f"{number.real:.0f}" if whole else self._show(self.real, number.real)
        imag = self._show(self.imag, abs(number.imag))
        if float(imag):
            text += f" {'-' if number.imag < 0 else '+'} {imag}i"
        return text + "%" * self.percent

    def _scaled(self, value: Any) -> complex:
        try:
            if isinstance(value, str | bool) or getattr(value, "dtype", None) == "bool":
                raise TypeError
            return complex(value) * (100 if self.percent else 1)
        except (TypeError, ValueError):
            raise InputError(f"Give a computed number, not {value!r}.") from None

    def _show(self, printed: Decimal, value: float) -> str:
        if not cmath.isfinite(value):
            return str(value)
        digits = len(printed.as_tuple().digits)
        more = 2 if digits <= 3 else 1
        if self.scientific and printed:
            return f"{value:z.{digits - 1 + more}e}"
        return f"{value:z.{max(0, more - int(printed.as_tuple().exponent))}f}"


def _agrees(printed: Decimal, value: float) -> bool:
    if not cmath.isfinite(value):
        return False
    _, digits, exponent = printed.as_tuple()
    # Drop binary noise first, or 0.7 - 0.4 = 0.2999... could be cut to 0.2.
    ours = Fraction(f"{value:.{max(12, len(digits) + 2)}e}")
    theirs, unit = Fraction(printed), Fraction(10) ** int(exponent)
    rounded = abs(ours - theirs) <= unit / 2
    cut = ours * theirs > 0 and 0 <= abs(ours) - abs(theirs) < unit
    return rounded or cut
