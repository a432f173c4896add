"""`diagram`: a model as boxes and arrows, drawn from its flows."""

import re

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.textpath import text_to_path
from sympy.utilities.iterables import connected_components

from ...model import Flow, Model, latex, require_model
from ...model.assemble import condition_of
from ...model.groups import stem_of
from ...model.special import Summed
from ..canvas import figure
from ..style import INK, colours
from .layout import Arrow, Points, arrange

_TEXT, _NAME = 12, 16  # font sizes of a rate and of a state
_LONGEST = 80  # a wider rate, in points, moves to the key


def diagram(model: Model) -> Figure:
    """The flow diagram: a box for each state, and an arrow for each flow, labelled by its rate.

    A flow with several inputs or outputs passes through its rate. A dashed arrow carries
    influence and no individuals. A key below holds long rates, definitions, equations and events.
    A family of states, such as S[a], has one box.

    >>> [text.get_text() for text in diagram(Model("I -> R; k")).axes[0].texts]
    ['$I$', '$R$', '$k$']
    """
    require_model(model)
    outline = model.outline
    settings = {stem_of(state) for state in model.held} - {*model.shown}
    stems = [stem for stem in outline.states if stem not in settings]
    names = [_name(outline.states[stem]) for stem in stems]
    arrows, junctions, key = _flow_arrows(model, stems)
    sizes = [complex(max(42, _measure(name, _NAME).real + 18), 34) for name in names]
    sizes += [_measure(rate) + 12 + 10j for rate in junctions]
    centres = arrange(sizes, arrows)

    fig, ax = figure()
    palette = list(colours(stems).values())
    for box, text in enumerate(names + junctions):
        centre, size, is_state = centres[box], sizes[box], box < len(names)
        colour = palette[box] if is_state else "#999999"
        shape = FancyBboxPatch(_xy(centre - size / 2), *_xy(size), "round,pad=0,rounding_size=6")
        shape.set(facecolor=to_rgba(colour, 0.16), edgecolor=colour, linewidth=1.8 * is_state)
        ax.add_patch(shape)
        _write(ax, centre, text, _NAME if is_state else _TEXT)
    for arrow in arrows:
        _draw(ax, arrow)

    boxes = [*zip(centres, sizes, strict=True), *((a.spot, a.size) for a in arrows if a.label)]
    corners = [centre + way * size / 2 for centre, size in boxes for way in (1, -1)]
    extent = np.concatenate([corners, *(arrow.path for arrow in arrows)])
    _frame(fig, ax, extent, key + _notes(model))
    return fig


def _flow_arrows(model: Model, boxes: list[str]) -> tuple[list[Arrow], list[str], list[str]]:
    """The arrows, the rates of the junctions (boxes that follow the states), and the long rates."""
    arrows: list[Arrow] = []
    junctions: list[str] = []
    key: list[str] = []
    carriers = []

    def add(source: int | None, target: int | None, label: str) -> None:
        arrows.append(Arrow(source, target, label, _measure(label)))

    for flow, _ in model.outline.flows:
        if not (net := {boxes.index(stem): count for stem, count in _between_boxes(flow).items()}):
            continue
        rate = flow.written
        if len(net) == 1:  # to or from outside: the count joins the rate
            rate *= abs(sum(net.values()))
            net = {box: sympy.sign(count) for box, count in net.items()}
        label = _typeset(rate)
        if _measure(label).real > _LONGEST:
            name = f"{stem_of(flow.name)}:  " if flow.name else ""
            key.append(f"({len(key) + 1})  {name}{label}")
            label = f"({len(key)})"
        sources: dict[int | None, int] = {box: -n for box, n in net.items() if n < 0} or {None: 1}
        targets: dict[int | None, int] = {box: n for box, n in net.items() if n > 0} or {None: 1}
        if [*sources.values(), *targets.values()] == [1, 1]:
            add(next(iter(sources)), next(iter(targets)), label)
        else:
            junction = len(boxes) + len(junctions)
            junctions.append(label)
            for box, count in sources.items():
                add(box, junction, f"×{count}" * (count != 1))
            for box, count in targets.items():
                add(junction, box, f"×{count}" * (count != 1))
        numerator = _by_family(model, flow.written).as_numer_denom()[0]
        carriers.append((numerator, arrows[-1]))
    return arrows + _influences(model, boxes, carriers, arrows), junctions, key


def _between_boxes(flow: Flow) -> dict[str, sympy.Rational]:
    """What a flow adds to each family. To move from one group to another adds nothing."""
    net: dict[str, sympy.Rational] = {}
    for state, count in flow.change.items():
        net[stem_of(state)] = net.get(stem_of(state), 0) + count
    return {stem: count for stem, count in net.items() if count != 0}


def _by_family(model: Model, formula: sympy.Expr) -> sympy.Expr:
    """Drop the subscripts and sums of a formula, and write out its definitions."""

    def plain(written: sympy.Expr) -> sympy.Expr:
        stems = {x: sympy.Symbol(stem_of(x.name)) for x in written.free_symbols if "[" in x.name}
        return written.replace(Summed, lambda _, term: term).xreplace(stems)

    written_out: dict[sympy.Symbol, sympy.Expr] = {}
    for name, value in model.outline.definitions.items():  # each comes after those that it needs
        written_out.setdefault(sympy.Symbol(stem_of(name)), plain(value).xreplace(written_out))
    return plain(formula).xreplace(written_out)


def _influences(
    model: Model, boxes: list[str], carriers: list[tuple[sympy.Expr, Arrow]], solid: list[Arrow]
) -> list[Arrow]:
    """Dashed arrows from a state to a flow or equation that it drives in another population."""
    links = [(a.source, a.target) for a in solid if None not in (a.source, a.target)]
    ends = list(dict.fromkeys(box for arrow in solid for box in (arrow.source, arrow.target)))
    joined = {box: part for part in connected_components((ends, links)) for box in part}
    equations = {stem_of(x): _by_family(model, y) for x, y in model.outline.equations.items()}
    dashed = []
    for box, state in enumerate(map(sympy.Symbol, boxes)):
        for rate, arrow in carriers:
            end = arrow.source if arrow.target is None else arrow.target
            if rate.has(state) and box not in joined[end]:
                dashed.append(Arrow(box, end, dashed=True, onto=arrow))
        for other, rate in equations.items():
            if other != state.name and rate.has(state):
                dashed.append(Arrow(box, boxes.index(other), dashed=True))
    return dashed


def _notes(model: Model) -> list[str]:
    """What arrows cannot show: moves between groups, stages, equations, definitions and events."""
    outline, lines = model.outline, []
    for flow, stages in outline.flows:
        if flow.change and not _between_boxes(flow):
            sides = (" + ".join(map(_name, side)) for side in (flow.reactants, flow.products))
            lines.append(f"{' → '.join(sides)}:  {_typeset(flow.written)}")
        if stages > 1:
            lines.append(f"the wait in {_name(next(iter(flow.reactants)))} has {stages} stages")
    for line, strength in outline.noises:
        sides = (" + ".join(_name(x.text) for x, _ in side) for side in line[1:3])
        lines.append(f"{' → '.join(sides)} has noise of strength {_typeset(strength)}")
    lines += [f"$d${_name(x)}$/dt$ = {_typeset(rate)}" for x, rate in outline.equations.items()]
    events = []
    formulas = [*(flow.written for flow, _ in outline.flows), *outline.equations.values()]
    for event in outline.events:
        formulas += [event.head.value, *(change.right.value for change in event.changes)]
        jumps = [f"{_name(x.name.text)} ← {_typeset(x.right.value)}" for x in event.changes]
        when = f"at $t$ = {_typeset(event.head.value)}"
        if event.word.text == "when":
            when = f"when {_typeset(condition_of(event.head))}"
        when += f", and then every {_typeset(event.every.value)}" if event.every else ""
        events.append(f"{when}:  " + ",  ".join(jumps))
    used = {stem_of(x.name) for formula in formulas for x in formula.free_symbols}
    pending = dict(outline.definitions)
    while name := next((each for each in pending if stem_of(each) in used), None):
        used |= {stem_of(x.name) for x in pending[name].free_symbols}
        lines.append(f"{_name(name)} = {_typeset(pending.pop(name))}")
    indices = [f"groups ${letters}$:  ${labels}$" for letters, labels in outline.indices()]
    return [*dict.fromkeys(lines), *events, *indices]


def _name(name: str) -> str:
    return _typeset(sympy.Symbol(name))


def _typeset(expression: sympy.Expr) -> str:
    """An expression in the part of LaTeX that Matplotlib knows, or failing that as plain text."""
    text = latex(expression).replace(r"\frac", r"\dfrac")
    # Matplotlib has no `cases`, so a switch goes on one line.
    text = re.sub(r"\\left\((\\begin{cases}.*?\\end{cases})\\right\)", r"\1", text)
    text = text.replace(r"\begin{cases}", "(").replace(r"\end{cases}", ")").replace(r"\\", r";\ ")
    text = text.replace(r"& \text{for}", r"\ \mathrm{if}\,").replace("& ", r"\ ")
    try:
        _measure(f"${text}$")
    except ValueError:
        return str(expression)
    return f"${text}$"


def _measure(text: str, size: float = _TEXT) -> complex:
    font = FontProperties(size=size)
    width, height, _ = text_to_path.get_text_width_height_descent(text, font, "$" in text)
    return complex(width, max(height, size))


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _write(ax: Axes, point: complex, text: str, size: float, align: str = "center") -> None:
    ax.text(*_xy(point), text, size=size, color=INK, ha=align, va="center")


def _draw(ax: Axes, arrow: Arrow) -> None:
    path, colour = arrow.path, "#777777" if arrow.dashed else INK
    dashes = (0, (4, 3)) if arrow.dashed else "-"
    ax.plot(path[:-2].real, path[:-2].imag, color=colour, linewidth=1.2, linestyle=dashes)
    head = FancyArrowPatch(_xy(path[-4]), _xy(path[-1]), arrowstyle="-|>", shrinkA=0, shrinkB=0)
    head.set(color=colour, mutation_scale=14)
    ax.add_patch(head)
    if arrow.label:
        _write(ax, arrow.spot, arrow.label, _TEXT)


def _frame(fig: Figure, ax: Axes, outline: Points, key: list[str]) -> None:
    """Put the key under the drawing, and size the figure so that a unit is one point."""
    left, right = outline.real.min(), outline.real.max()
    bottom, top = outline.imag.min() - 10 * bool(key), outline.imag.max()
    sizes = [_measure(line) for line in key]
    start = (left + right - max((size.real for size in sizes), default=0)) / 2
    for line, size in zip(key, sizes, strict=True):
        bottom -= size.imag + 8
        _write(ax, complex(start, bottom + size.imag / 2), line, _TEXT, "left")
    margin = 12 + max(0, left - start)
    fig.set_layout_engine("none")
    fig.set_size_inches((right - left + 2 * margin) / 72, (top - bottom + 24) / 72)
    ax.set(xlim=(left - margin, right + margin), ylim=(bottom - 12, top + 12))
    ax.set_position((0, 0, 1, 1))
    ax.set_axis_off()
