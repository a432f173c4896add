"""The book's colours."""

import re
from collections.abc import Iterable
from itertools import cycle

# Okabe and Ito's palette, without its yellow and its black, which vanish on a white and on a
# dark page. Grey, indigo, olive and wine fill their places.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"),
    *("#808080", "#7B68C8", "#999933", "#A8426F"),
)
INK = "#222222"
_RESERVED = dict(zip("SIRE", PALETTE, strict=False))
# The vaccinated, the dead, and the isolated, whom authors call either J or Q.
_USUAL = {"V": PALETTE[4], "D": PALETTE[6], "J": PALETTE[7], "Q": PALETTE[7]}
USUAL_COLOURS = _RESERVED | _USUAL
FREE_COLOURS = PALETTE[4:] + PALETTE[:4]  # in the order in which other names get them


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name, safe for colour-blind readers.

    S, I, R, E, V, D and J or Q have the same colour throughout the book. A name such as `I_h`,
    `E1` or `N*I` takes its letter's colour if that is free. Colours repeat only after the tenth.

    >>> colours(["S", "I", "V"])
    {'S': '#0072B2', 'I': '#D55E00', 'V': '#CC79A7'}
    """
    names = list(dict.fromkeys(names))
    chosen = {name: _RESERVED[name] for name in names if name in _RESERVED}
    for name in names:
        letters = set(re.findall(r"\b([SIRE])\d*(?:_\w+)?\b", name))
        colour = _RESERVED[letters.pop()] if len(letters) == 1 else _USUAL.get(name)
        if colour and colour not in chosen.values():
            chosen[name] = colour
    free = [colour for colour in FREE_COLOURS if colour not in chosen.values()]
    rest = cycle(free + list(chosen.values()))
    return {name: chosen.get(name) or next(rest) for name in names}
