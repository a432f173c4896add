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

from ...model import Model, latex, require_model
from ..canvas import figure
from ..style import INK, colours
from .layout import Arrow, Points, arrange

_TEXT, _NAME = 12, 16  # font sizes of a rate and of a state
_LONGEST = 80  # a wider rate, in points, moves to the key


def diagram(model: Model) -> Figure:
    """The flow diagram: a box for each state, and an arrow for each flow, labelled by its rate.

    A flow with several inputs or outputs passes through its rate. A dashed arrow carries
    influence and no individuals. A key below holds long rates, definitions, equations and pulses.

    >>> [text.get_text() for text in diagram(Model("I -> R; k")).axes[0].texts]
    ['$I$', '$R$', '$k$']
    """
    require_model(model)
    names = [_typeset(sympy.Symbol(state)) for state in model.states]
    arrows, junctions, key = _flow_arrows(model)
    sizes = [complex(max(42, _measure(name, _NAME).real + 18), 34) for name in names]
    sizes += [_measure(rate) + 12 + 10j for rate in junctions]
    centres = arrange(sizes, arrows)

    fig, ax = figure()
    palette = list(colours(model.states).values())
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
    outline = np.concatenate([corners, *(arrow.path for arrow in arrows)])
    _frame(fig, ax, outline, key + _notes(model))
    return fig


def _flow_arrows(model: Model) -> tuple[list[Arrow], list[str], list[str]]:
    """The arrows, the rates of the junctions (boxes that follow the states), and the long rates."""
    arrows: list[Arrow] = []
    junctions: list[str] = []
    key: list[str] = []
    carriers = []

    def add(source: int | None, target: int | None, label: str) -> None:
        arrows.append(Arrow(source, target, label, _measure(label)))

    for flow in model.flows:
        net = {model.states.index(state): count for state, count in flow.change.items()}
        if not net:
            continue
        rate = flow.written
        if len(net) == 1:  # to or from outside: the count joins the rate
            rate *= abs(sum(net.values()))
            net = {box: sympy.sign(count) for box, count in net.items()}
        label = _typeset(rate)
        if _measure(label).real > _LONGEST:
            key.append(f"({len(key) + 1})  " + (f"{flow.name}:  " if flow.name else "") + label)
            label = f"({len(key)})"
        sources: dict[int | None, int] = {box: -n for box, n in net.items() if n < 0} or {None: 1}
        targets: dict[int | None, int] = {box: n for box, n in net.items() if n > 0} or {None: 1}
        if [*sources.values(), *targets.values()] == [1, 1]:
            add(next(iter(sources)), next(iter(targets)), label)
        else:
            junction = len(model.states) + len(junctions)
            junctions.append(label)
            for box, count in sources.items():
                add(box, junction, f"×{count}" * (count != 1))
            for box, count in targets.items():
                add(junction, box, f"×{count}" * (count != 1))
        carriers.append((flow.rate.as_numer_denom()[0], arrows[-1]))
    return arrows + _influences(model, carriers, arrows), junctions, key


def _influences(
    model: Model, carriers: list[tuple[sympy.Expr, Arrow]], solid: list[Arrow]
) -> list[Arrow]:
    """Dashed arrows from a state to a flow or equation that it drives in another population."""
    links = [(a.source, a.target) for a in solid if None not in (a.source, a.target)]
    boxes = list(dict.fromkeys(box for arrow in solid for box in (arrow.source, arrow.target)))
    groups = {box: group for group in connected_components((boxes, links)) for box in group}
    dashed = []
    for box, state in enumerate(map(sympy.Symbol, model.states)):
        for rate, arrow in carriers:
            end = arrow.source if arrow.target is None else arrow.target
            if rate.has(state) and box not in groups[end]:
                dashed.append(Arrow(box, end, dashed=True, onto=arrow))
        for other in _without_flows(model):
            if other != state.name and model.equations[other].has(state):
                dashed.append(Arrow(box, model.states.index(other), dashed=True))
    return dashed


def _without_flows(model: Model) -> list[str]:
    return [s for s in model.states if not any(s in flow.change for flow in model.flows)]


def _notes(model: Model) -> list[str]:
    """What arrows cannot show: equations, the definitions in use, and pulses."""
    names = {value: sympy.Symbol(name) for name, value in model.definitions.items()}
    names = {value: name for value, name in names.items() if not value.is_Atom}
    lines = []
    used = set().union(*(flow.written.free_symbols for flow in model.flows))
    for state in _without_flows(model):
        rate = model.equations[state].xreplace(names)
        used |= rate.free_symbols
        lines.append(f"$d${_typeset(sympy.Symbol(state))}$/dt$ = {_typeset(rate)}")
    pending = dict(model.definitions)
    while name := next((each for each in pending if sympy.Symbol(each) in used), None):
        value = pending.pop(name)
        value = value.xreplace({other: names[other] for other in names if other != value})
        used |= value.free_symbols
        lines.append(f"{_typeset(sympy.Symbol(name))} = {_typeset(value)}")
    for pulse in model.pulses:
        jumps = [f"{_typeset(sympy.Symbol(s))} ← {_typeset(x)}" for s, x in pulse.changes.items()]
        lines.append(f"at $t$ = {_typeset(pulse.time)}:  " + ",  ".join(jumps))
    return lines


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
