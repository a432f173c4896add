"""Where the boxes, arrows and labels of a diagram go.

Boxes are first shuffled on a grid until arrows are short and seldom cross. Each arrow then takes
the route, and its label the spot, that touches least of the rest. A point is a complex number
x + iy, measured in typographic points, and so is a size: width + i height.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Square = tuple[int, int]
PAGE = 600  # the width that a diagram should keep within
# The directions, in degrees and the best first, of an arrow from or to the world outside.
_TURNS_IN = 180, 90, 270, 135, 225, 45, 315, 0
_TURNS_OUT = 270, 0, 90, 315, 45, 225, 135, 180


@dataclass(eq=False)
class Arrow:
    """An arrow between two boxes, by number. None is the world outside."""

    source: int | None
    target: int | None
    label: str = ""
    size: complex = 0
    dashed: bool = False
    onto: "Arrow | None" = None  # ends on the middle of this arrow, and not on its target
    path: Points = field(default_factory=lambda: np.empty(0, complex))
    spot: complex = 0


def arrange(sizes: Sequence[complex], arrows: Sequence[Arrow]) -> Points:
    """Give each arrow its `path` and its label's `spot`; return the centres of the boxes."""
    links = [a for a in arrows if a.source is not None and a.target is not None]
    pitch = max(size.real for size in sizes) + 56
    cells = _grid(len(sizes), max(3, int(PAGE / pitch)), links)
    column, row = (np.unique(each, return_inverse=True)[1] for each in zip(*cells, strict=True))
    boxes = np.array(sizes, complex)
    gaps = np.full(column.max(), 46.0)
    for arrow in links:
        left, right = sorted((column[arrow.source], column[arrow.target]))
        if right == left + 1:
            gaps[left] = max(gaps[left], arrow.size.real + 22)
    widths = np.array([boxes.real[column == each].max() for each in range(column.max() + 1)])
    x = np.concatenate([[0], np.cumsum(gaps + (widths[:-1] + widths[1:]) / 2)])
    order = sorted(arrows, key=lambda a: (a.dashed, a in links))  # free ends choose first
    for stretch in (1, 1.15, 1.35, 1.7, 2.2):  # make room until no label is touched
        centres = stretch * (x[column] - 96j * row)
        for arrow in arrows:
            arrow.path, arrow.spot = np.empty(0, complex), math.inf
            if arrow in links and not arrow.onto:  # a clear straight run has the right of way
                straight = next(_routes(arrow, arrows, centres, boxes))
                if not _inside(straight, centres, boxes).any():
                    arrow.path = straight
        for _ in range(3):
            clashes = [_route(arrow, arrows, centres, boxes) for arrow in order]
        if not any(clashes):
            break
    return np.asarray(centres, complex)


def _grid(count: int, columns: int, links: Sequence[Arrow]) -> list[Square]:
    """A (column, row) for each box, by simulated annealing from a fixed seed."""
    weights: dict[tuple[int, int], float] = {}
    for arrow in links:
        assert arrow.source is not None and arrow.target is not None
        pair = arrow.source, arrow.target
        if pair not in weights and pair[::-1] not in weights:
            closes_loop = arrow.source in _downstream(arrow.target, list(weights))
            weights[pair] = 0.15 if closes_loop or arrow.dashed else 1
    chance = random.Random(0)
    rows = 2 + count // columns
    best = cells = [(box % columns, box // columns) for box in range(count)]
    lowest = cost = _untidiness(cells, weights, set(range(count)))
    steps = min(120 * count**2, 12_000)
    for step in range(steps):
        box, goal = chance.randrange(count), (chance.randrange(columns), chance.randrange(rows))
        trial = [cells[box] if cell == goal else cell for cell in cells]
        trial[box] = goal
        moved = {each for each in range(count) if trial[each] != cells[each]}
        change = _untidiness(trial, weights, moved) - _untidiness(cells, weights, moved)
        heat = 1.2 * (1 - 3 * step / steps % 1) + 0.02  # cools three times over
        if change < -heat * math.log(1 - chance.random()):
            cells, cost = trial, cost + change
            if cost < lowest - 1e-6:
                best, lowest = cells, cost
    return best


def _downstream(box: int, pairs: list[tuple[int, int]]) -> set[int]:
    reached = {box}
    while further := {b for a, b in pairs if a in reached} - reached:
        reached |= further
    return reached


def _untidiness(
    cells: list[Square], weights: dict[tuple[int, int], float], moved: set[int]
) -> float:
    """The part of a grid's cost that depends on the `moved` boxes."""

    def side(a: int, b: int, c: int) -> int:
        (ax, ay), (bx, by), (cx, cy) = cells[a], cells[b], cells[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    cost = sum(0.02 * cells[box][0] + 0.1 * cells[box][1] * (1 - box / len(cells)) for box in moved)
    pending = dict(weights)
    for (a, b), weight in weights.items():
        (ax, ay), (bx, by) = cells[a], cells[b]
        touched = a in moved or b in moved
        if touched:
            del pending[a, b]
            cost += weight * (abs(bx - ax) + 1.6 * abs(by - ay) + 2.5 * (bx < ax))
            cost += 0.6 * (ax != bx and ay != by and weight < 1)
            for c, d in pending:
                if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
                    cost += 3 + 4 * min(weight, weights[c, d])
        if abs(bx - ax) > 1 or abs(by - ay) > 1:  # it may have to bend around a box
            for box in range(len(cells)) if touched else moved:
                x, y = cells[box]
                if (x - ax) * (x - bx) + (y - ay) * (y - by) < 0 and side(a, b, box) == 0:
                    cost += weight * (1.5 if ay == by and weight < 1 else 7)
    return cost


def _inside(points: Points, centres: Points, sizes: Points) -> NDArray[np.bool_]:
    """Whether each point (row) lies in each box (column)."""
    offset = points[:, None] - centres
    return np.asarray((abs(offset.real) < sizes.real / 2) & (abs(offset.imag) < sizes.imag / 2))


def _routes(
    arrow: Arrow, arrows: Sequence[Arrow], centres: Points, sizes: Points
) -> Iterator[Points]:
    """The ways in which an arrow could run, the most natural first."""
    ends = [end for end in (arrow.source, None if arrow.onto else arrow.target) if end is not None]
    start, stop = centres[ends[0]], centres[ends[-1]]
    if arrow.onto:
        stop = arrow.onto.path[len(arrow.onto.path) // 2]
    if start == stop:
        entering = arrow.source is None
        turns = _TURNS_IN if entering else _TURNS_OUT
        size = sizes[ends[0]]
        tips = [
            start + way.real * (size.real / 2 + 34) + 1j * way.imag * (size.imag / 2 + 32)
            for way in np.exp(1j * np.radians(turns))
        ]
        step = -1 if entering else 1
        curves = [np.linspace(start, tip, 40, dtype=np.complex128)[::step] for tip in tips]
    else:
        twins = [a for a in arrows if {a.source, a.target} == set(ends) and not a.onto]
        across = 1j * (stop - start) / abs(stop - start)
        across *= -1 if (stop.real, stop.imag) < (start.real, start.imag) else 1
        s = np.linspace(0, 1, int(abs(stop - start) / 1.5))
        line = start + s * (stop - start)
        curves = [line + across * (6 - 12 * twins.index(arrow) if len(twins) == 2 else 0)]
        arch = across * 4 * s * (1 - s)
        curves += [line + way * rise * arch for rise in (24, 42, 62, 76, 96) for way in (1, -1)]
    for curve in curves:
        path = curve[~_inside(curve, centres[ends], sizes[ends] + 5 + 5j).any(axis=1)]
        yield path[:-2] if arrow.onto else path


def _route(arrow: Arrow, arrows: Sequence[Arrow], centres: Points, sizes: Points) -> bool:
    """Move one arrow and its label to their best place. Say whether they still cover something."""
    others = [a for a in arrows if a is not arrow and len(a.path)]
    labelled = [a for a in others if a.label]
    spots = np.concatenate([centres, [a.spot for a in labelled]])
    extents = np.concatenate([sizes, [a.size for a in labelled]]) + 4 + 4j
    lines = np.concatenate([np.empty(0, complex), *(a.path[::2] for a in others)])
    middle, lowest, clash = centres.mean(), math.inf, False
    for rank, path in enumerate(_routes(arrow, arrows, centres, sizes)):
        if rank > lowest:
            break
        blocked = _inside(path, spots, extents).any(axis=0).sum()
        crossings = (abs(path[2:-2:2, None] - lines) < 4).any(axis=1).sum()
        places, covered = np.zeros(1, complex), np.zeros(1, int)
        if arrow.label:
            places = _label_spots(arrow, path, middle)
            covered = _inside(places, spots, extents + arrow.size).sum(axis=1)
            covered += _inside(places, np.append(lines, path), np.array(arrow.size + 5 + 5j)).any(1)
        costs = rank + 100 * blocked + 2 * crossings + 60 * covered + 0.2 * np.arange(len(places))
        if costs.min() < lowest - 1e-6:
            lowest, arrow.path, arrow.spot = costs.min(), path, places[costs.argmin()]
            clash = bool(blocked or covered[costs.argmin()])
    return clash


def _label_spots(arrow: Arrow, path: Points, middle: complex) -> Points:
    """Places for a label: past a free end, or beside the path, the outer side first."""

    def beside(point: complex, way: complex) -> complex:
        way /= abs(way)
        room = abs(way.real) * arrow.size.real + abs(way.imag) * arrow.size.imag
        return point + way * (room + 10) / 2

    if arrow.source is None or arrow.target is None:
        tip, base = (path[0], path[-1]) if arrow.source is None else (path[-1], path[0])
        return np.array([beside(tip, tip - base)])
    spots = []
    for share in (0.5, 0.38, 0.62, 0.25, 0.75):
        i = int(share * (len(path) - 1))
        way = 1j * (path[i + 1] - path[i])
        if ((path[i] - middle + 1 + 2j) * way.conjugate()).real < 0:
            way = -way
        spots += [beside(path[i], way), beside(path[i], -way)]
    return np.array(spots)
