"""Write expressions and models as LaTeX, the way a textbook would."""

import re
import unicodedata
from collections.abc import Iterable

import sympy as sp

_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega""".split()
_LETTERS = {name: f"\\{name}" for name in _GREEK} | {
    unicodedata.lookup(
        f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER "
        + name.upper().replace("LAMBDA", "LAMDA")
    ): f"\\{name}"
    for name in _GREEK
}


def latex(expression: sp.Basic) -> str:
    r"""Typeset an expression, with rate constants before states, and S before I.

    >>> from epibook.model import parse_expression
    >>> print(latex(parse_expression("I*S*beta_1/N")))
    \frac{\beta_{1} S I}{N}
    """
    expression = sp.sympify(expression, strict=True)
    # SymPy orders factors by name, so print stand-ins whose names sort as we wish.
    ranked = sorted(expression.free_symbols, key=lambda symbol: _rank(symbol.name))
    stand_ins = {symbol: sp.Symbol(f"x{i:06}") for i, symbol in enumerate(ranked)}
    names = {stand_in: _symbol(symbol.name) for symbol, stand_in in stand_ins.items()}
    return str(sp.latex(expression.xreplace(stand_ins), symbol_names=names))


def signed_sum(terms: Iterable[sp.Expr]) -> str:
    """Typeset a sum in the order given."""
    text = " ".join(
        part if part.startswith("-") else f"+ {part}" for part in map(latex, terms) if part != "0"
    )
    return text.removeprefix("+ ") or "0"


def _rank(name: str) -> tuple[bool, int, str]:
    if name == "t":
        return False, 9, name
    state_like = name[0].isascii() and name[0].isupper() and name not in _GREEK
    return state_like, "SEIR".find(name[0]) % 5, name


def _symbol(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    parts = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))", name)
    if not parts:
        return _word(name)
    subscripts = (parts[2] or parts[3]).split("_")
    return f"{_word(parts[1])}_{{{','.join(map(_word, subscripts))}}}"


def _word(word: str) -> str:
    if word in _LETTERS or len(word) <= 1 or word.isdigit():
        return _LETTERS.get(word, word.replace("_", r"\_"))
    return r"\mathrm{" + word.replace("_", r"\_") + "}"
