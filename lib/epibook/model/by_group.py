"""Turn a family's name, or a formula with letters, into one plain formula for each group."""

from collections import defaultdict
from itertools import product

from ..errors import InputError, require_known
from .expressions import parse_line
from .groups import Chosen, Labels, join_name, split_name
from .model import Model


def each_group(
    model: Model, formula: str, letter: str | None = None
) -> tuple[list[str], dict[Labels, str]]:
    """Give the letters, and what the formula stands for in each group.

    With a `letter`, a family is added up over its other subscripts.
    """
    if isinstance(formula, str) and formula in model.families:
        letters = list(model.letters(formula))
        parts = {split_name(member)[1]: member for member in model.families[formula]}
    elif letters := free_letters(model, formula):
        choices = product(*(model.groups[each] for each in letters))
        parts = {x: for_groups(formula, dict(zip(letters, x, strict=True))) for x in choices}
    else:
        model.expression(formula)
        raise InputError(
            f"{formula} has no groups. Name a family, such as 'I', or write a formula with a "
            "letter in it, such as 'I[a]/N[a]'."
        )
    if letter is None:
        return letters, parts
    require_known("index", [letter], model.groups)
    suited = [i for i, each in enumerate(letters) if model.groups[each] == model.groups[letter]]
    if not suited or (formula not in model.families and len(letters) > 1):
        raise InputError(f"{formula} cannot be totalled by {letter}. Write sum(...) in a formula.")
    place, totals = letters.index(letter) if letter in letters else suited[0], defaultdict(list)
    for labels, part in parts.items():
        totals[labels[place],].append(part)
    return [letter], {label: " + ".join(each) for label, each in totals.items()}


def free_letters(model: Model, formula: str) -> list[str]:
    """List the letters that a formula leaves unsummed."""
    letters = (
        subscript
        for token, sums in parse_line(formula).subscripted
        for subscript in split_name(token.text)[1]
        if subscript in model.groups and subscript not in (each.text for each in sums)
    )
    return list(dict.fromkeys(letters))


def for_groups(formula: str, chosen: Chosen) -> str:
    """Write labels in place of a formula's unsummed letters."""
    lines = formula.splitlines()
    for token, sums in reversed(parse_line(formula).subscripted):
        stem, subscripts = split_name(token.text)
        free = {x: label for x, label in chosen.items() if x not in (each.text for each in sums)}
        member, line = join_name(stem, (free.get(x, x) for x in subscripts)), lines[token.row - 1]
        lines[token.row - 1] = (
            line[: token.column] + member + line[token.column :].partition("]")[2]
        )
    return "\n".join(lines)


def drawn_by_group(model: Model, formula: str, label: str) -> dict[str, str]:
    """Give the label of each curve that a formula makes: one for each group, if it has letters."""
    if "[" not in formula or not free_letters(model, formula):
        return {formula: label}
    parts = each_group(model, formula)[1]
    if label == formula:
        return {part: part for part in parts.values()}
    return {part: ", ".join([*filter(None, [label]), *labels]) for labels, part in parts.items()}
