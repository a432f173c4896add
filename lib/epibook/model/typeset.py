"""Write expressions and models as LaTeX, the way a textbook would."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from .groups import split_name, stem_of
from .special import Ramps, Steps, Summed

_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega""".split()
_LETTERS = {name: f"\\{name}" for name in _GREEK}
_LETTERS |= zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", list(_LETTERS.values()), strict=True)


def latex(expression: sp.Basic) -> str:
    r"""Typeset an expression, with rate constants before states, and S before I.

    >>> from epibook.model import parse_expression
    >>> print(latex(parse_expression("I*S*beta_1/N")))
    \frac{\beta_{1} S I}{N}
    """
    return str(_Printer({"order": "none"}).doprint(sp.sympify(expression, strict=True)))


def typeset_formulas() -> None:
    """In a notebook, show SymPy's formulas as the book does: β S I, not I S β.

    Plain text is not affected.

    >>> typeset_formulas()
    >>> Model("S -> I; beta*S*I").equations["I"]
    I*S*beta
    """
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    for kind in (sp.Basic, sp.MatrixBase) if shell else ():
        formatter = shell.display_formatter.formatters["text/latex"]
        formatter.for_type(kind, lambda formula: rf"$\displaystyle {latex(formula)}$")


class _Printer(LatexPrinter):
    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return symbol.name if "\\" in stem_of(symbol.name) else _symbol(symbol.name)

    def _print_Summed(self, total: Summed, exp: str | None = None) -> str:
        letter, term = total.args
        inside = rf"\left({self._print(term)}\right)" if term.is_Add else self._print(term)
        text = rf"\sum_{{{_label(letter.name[1:-1])}}} {inside}"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text

    def _needs_mul_brackets(self, factor: sp.Expr, first: bool = False, last: bool = False) -> bool:
        if isinstance(factor, Summed | sp.Mod):
            return isinstance(factor, Summed) and not last
        return bool(super()._needs_mul_brackets(factor, first, last))

    def _print_Mod(self, remainder: sp.Mod, exp: str | None = None) -> str:
        return _call("mod", ", ".join(map(self._print, remainder.args)), exp)

    def _print_Steps(self, table: Steps | Ramps, exp: str | None = None) -> str:
        rows, x = table.args
        inside = rf"{self._print(x)};\ {len(rows.times)}\ \mathrm{{rows}}"
        return _call(type(table).__name__.lower(), inside, exp)

    _print_Ramps = _print_Steps

    def _as_ordered_terms(self, total: sp.Add, order: str | None = None) -> list[sp.Expr]:
        """Gains come before losses."""
        # SymPy orders terms by name, so let it order stand-ins whose names sort as we wish.
        ranked = sorted(total.free_symbols, key=lambda symbol: _rank(str(symbol)))
        stand_ins = {symbol: sp.Symbol(f"x{i:06}") for i, symbol in enumerate(ranked)}
        renamed = [term.xreplace(stand_ins) for term in total.args]
        ordered = sp.Add(*renamed, evaluate=False).as_ordered_terms()
        terms = [total.args[renamed.index(term)] for term in ordered]
        return sorted(terms, key=lambda term: term.could_extract_minus_sign())

    def _print_Mul(self, product: sp.Expr) -> str:
        def place(factor: sp.Expr) -> tuple[Any, ...]:
            base = factor.base if factor.is_Pow else factor
            return (1, *_rank(base.name)) if base.is_Symbol else (0 if factor.is_number else 2,)

        number, rest = product.as_coeff_Mul()
        factors = sorted(rest.as_ordered_factors(), key=place)
        for i, (base, power) in enumerate(factor.as_base_exp() for factor in factors):
            if number < 0 and power in (1, -1) and base.is_Add and base.as_coeff_Add()[0] < 0:
                number, factors[i] = -number, (-base) ** power  # 1 - x, not -(x - 1)
        ordered = sp.Mul(*[number] * (number != 1), *factors, evaluate=False)
        text = self._print(ordered) if ordered.is_Add else super()._print_Mul(ordered)
        return re.sub(r"(?<=[\w}]) (?=\\mathrm)|(\\mathrm{\w+}) (?=[\w\\])", r"\1\\,", text)

    def _print_matrix_contents(self, matrix: sp.MatrixBase) -> str:
        """Fractions keep their full size, and rows get the room for them."""
        rows = [" & ".join(map(self._print, row)) for row in matrix.tolist()]
        if any(r"\frac" in row for row in rows):
            rows = [r"\displaystyle " + row.replace(" & ", r" & \displaystyle ") for row in rows]
            return r"\begin{matrix}" + r" \\[8pt] ".join(rows) + r"\end{matrix}"
        return r"\begin{matrix}" + r" \\ ".join(rows) + r"\end{matrix}"


def signed_sum(terms: Iterable[sp.Expr]) -> str:
    """Typeset a sum in the order given."""
    parts = [part for part in map(latex, terms) if part != "0"]
    text = " ".join(part if part.startswith("-") else f"+ {part}" for part in parts)
    return text.removeprefix("+ ") or "0"


def _call(name: str, inside: str, power: str | None) -> str:
    return rf"\mathrm{{{name}}}\left({inside}\right)" + (f"^{{{power}}}" if power else "")


def _rank(whole: str) -> tuple[bool, int, str]:
    name = stem_of(whole) or whole
    if name == "t":
        return False, 9, name
    if name[0] in "k\\" or name.rstrip("0123456789").partition("_")[0] in _LETTERS:
        return False, 0, whole  # the usual names of rate constants
    state_like = name[0].isascii() and name[0].isupper() and name not in _GREEK
    return state_like, "SEIR".find(name[0]) % 5, whole


def _symbol(name: str) -> str:
    stem, labels = split_name(name)
    stem, subscripts = unicodedata.normalize("NFKC", stem), []
    if parts := re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))", stem):
        stem, subscripts = parts[1], [_word(x) for x in (parts[2] or parts[3]).split("_")]
    subscripts += map(_label, labels)
    return f"{_word(stem)}_{{{','.join(subscripts)}}}" if subscripts else _word(stem)


def _label(label: str) -> str:
    """A label is a user's text: none of it may be read as a command."""
    if re.fullmatch(r"\w+", label):
        return _word(label)
    if re.fullmatch(r"[^\W\d_] ?[-+] ?\d+", label):  # as in S[a+1]
        return label
    signs = {" ": r"\ ", "-": r"\text{-}", "_": r"\_", "%": r"\%", "'": "{'}"}
    signs |= {sign: f"{{{sign}}}" for sign in "+<>=./()≤≥"}
    return r"\mathrm{" + "".join(x if x.isalnum() else signs.get(x, "{?}") for x in label) + "}"


def _word(word: str) -> str:
    if word in _LETTERS or len(word) <= 1 or word.isdigit():
        return _LETTERS.get(word, word.replace("_", r"\_"))
    return r"\mathrm{" + word.replace("_", r"\_") + "}"
