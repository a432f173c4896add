"""Write expressions and models as LaTeX, the way a textbook would."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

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
        return symbol.name if "\\" in symbol.name else _symbol(symbol.name)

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


def _rank(name: str) -> tuple[bool, int, str]:
    if name == "t":
        return False, 9, name
    if name[0] in "k\\" or name.rstrip("0123456789").partition("_")[0] in _LETTERS:
        return False, 0, name  # the usual names of rate constants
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
