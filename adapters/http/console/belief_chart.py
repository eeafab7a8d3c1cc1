"""Lays out a series' terms on both time axes: business days across, commits down.

A correction repaints days that an earlier row had already painted. A revocation only adds a new stretch at the right.
"""

from datetime import date
from itertools import groupby
from typing import NamedTuple

from domain.contracts import SeriesState
from projections.beliefs import Belief

LEFT = 230
TOP = 30
ROW = 48
WIDTH = 1180
_NARROWEST = 170
_COLOURS = 5


class Stretch(NamedTuple):
    x: int
    width: int
    day: date
    colour: str
    lines: tuple[str, str]
    superseded: bool


class Band(NamedTuple):
    y: int
    belief: Belief
    stretches: list[Stretch]


class Chart(NamedTuple):
    width: int
    height: int
    days: list[tuple[int, date]]
    bands: list[Band]


def _lines(state: SeriesState | None) -> tuple[str, str] | None:
    if state is None or state.status != "live":
        return state and (state.status.replace("_", " "), "")
    size = f"size {state.contract_size:f}{' + basket' if state.basket else ''}"
    return (f"strike {state.strike:f}, version {state.version}", size) if state.strike else (size, "")


def draw(beliefs: list[Belief]) -> Chart:
    days = list(beliefs[0].states)
    column = max((WIDTH - LEFT) // len(days), _NARROWEST)
    colours: dict[tuple[str, str], str] = {}
    bands = []
    for row, belief in enumerate(beliefs):
        stretches = []
        x = LEFT
        # A stretch is superseded if today's belief differs from it on the very day that it began.
        for lines, run in groupby(days, lambda day: _lines(belief.states[day])):  # noqa: B023
            first, *rest = run
            width = column * (1 + len(rest))
            if lines:
                is_live = lines[0].startswith(("strike", "size"))
                colour = colours.setdefault(lines, f"c{len(colours) % _COLOURS}") if is_live else "ended"
                stretches.append(Stretch(x, width, first, colour, lines, lines != _lines(beliefs[-1].states[first])))
            x += width
        bands.append(Band(TOP + row * ROW, belief, stretches))
    return Chart(
        LEFT + column * len(days),
        TOP + ROW * len(beliefs),
        [(LEFT + at * column, day) for at, day in enumerate(days)],
        bands,
    )
