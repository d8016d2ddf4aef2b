"""Named crises, each of which moves the curve and every class of bond together.

`crises.csv` has the moves in basis points, and docs/sets.md has their sources. A column with
no currency holds the dollar's move.
"""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files
from math import ceil

import numpy as np

from xlbond.arrays import Floats
from xlbond.market.curves import nominal_key
from xlbond.market.factors import BASIS_POINT, ClassSpread, Factor, tenor_years
from xlbond.market.history.rates import History
from xlbond.market.history.spans import Span

DOLLAR = "USD"
FROM_HISTORY = "history"
# The ellipsoid that goes with the crises, for the moves that none of them made.
RECORD_RADIUS = 3.0
# The share of a history's moves that are milder than its tail.
TAIL_CONFIDENCE = 0.975
# With this year, three months are 92 days, as the longest quarters are.
_LONGEST_YEAR = 366
# A history covers a crisis if it has rates this close to its first and last day.
_LONG_WEEKEND = np.timedelta64(4, "D")
_LINKERS = ClassSpread.LINKER_YEARS


@dataclass(frozen=True, eq=False)
class Crisis:
    """`moves` has the figures that are known, as decimals, by the header of their column."""

    name: str
    start: date
    end: date
    moves: Mapping[str, float]

    def curve(self, currency: str) -> dict[float, float]:
        """The moves of a currency's curve, by years; none if they are not known."""
        parts = ((key.rpartition(":"), move) for key, move in self.moves.items())
        own = (
            (tenor_years(part[2]), move) for part, move in parts if (part[0] or DOLLAR) == currency
        )
        return {years: move for years, move in own if years}

    def class_move(self, name: str, currency: str) -> float:
        """A class with no figure stays still, but emerging bonds then follow credit."""
        move = self.moves.get(f"{currency}:{name}", self.moves.get(name))
        if move is None and name == "Emerging":
            return (self.moves.get("Investment grade", 0) + self.moves.get("High yield", 0)) / 2
        return move or 0.0


@dataclass(frozen=True, eq=False)
class CrisisMoves:
    """A row of `moves` for each crisis. `sources` names the curves that gave each its rates."""

    crises: Sequence[Crisis]
    factors: tuple[Factor, ...]
    moves: Floats
    sources: list[set[str]]


@cache
def all_crises() -> tuple[Crisis, ...]:
    """Every crisis, in order of its first day."""
    text = files(__package__).joinpath("crises.csv").read_text(encoding="utf-8")
    return tuple(
        Crisis(
            row.pop("Crisis"),
            date.fromisoformat(row.pop("From")),
            date.fromisoformat(row.pop("To")),
            {key: int(move) * BASIS_POINT for key, move in row.items() if move},
        )
        for row in csv.DictReader(text.splitlines())
    )


def crises_within(horizon: Span, as_of: date | None = None) -> list[Crisis]:
    """The crises that took no longer than the horizon, and had ended by a day."""
    longest = ceil(horizon.years * _LONGEST_YEAR)
    return [
        each
        for each in all_crises()
        if (each.end - each.start).days <= longest and each.end <= (as_of or date.max)
    ]


def dollar_tenors() -> list[Factor]:
    """The tenors for which every crisis has a figure."""
    return [Factor.tenor(years) for years in all_crises()[0].curve(DOLLAR)]


def crisis_moves(
    crises: Sequence[Crisis], tenors: Sequence[Factor], history: History | None, currency: str
) -> CrisisMoves:
    """The crises' moves of these tenors, and of the classes.

    Rates come from the history where it covers a crisis, else from the figures for the curve's
    currency, else from the dollar's. Real tenors move linkers in place of their class's factor.
    """
    curves: dict[str, list[int]] = {}
    for place, each in enumerate(tenors):
        curves.setdefault(each.key, []).append(place)
    has_real = any(nominal_key(key) is not None for key in curves)
    names = [name for name in ClassSpread.NAMES if not (has_real and name in _LINKERS)]
    moves, sources = np.empty((len(crises), len(tenors) + len(names))), list[set[str]]()
    for row, crisis in zip(moves, crises, strict=True):
        seen = {} if history is None else _curves_seen(history, crisis)
        sources.append(set())
        for key, places in curves.items():
            points, source = _curve_move(crisis, key, seen, currency)
            years = [tenors[place].years or 0.0 for place in places]
            row[places] = np.interp(years, list(points), list(points.values()))
            sources[-1].add(source)
        row[len(tenors) :] = [crisis.class_move(name, currency) for name in names]
    return CrisisMoves(crises, (*tenors, *map(ClassSpread.of, names)), moves, sources)


def _curve_move(
    crisis: Crisis, key: str, seen: Mapping[str, dict[float, float]], currency: str
) -> tuple[dict[float, float], str]:
    if key in seen:
        return seen[key], FROM_HISTORY
    if (nominal := nominal_key(key)) is not None:
        points, source = _curve_move(crisis, nominal, seen, currency)
        years = np.union1d(list(points), list(_LINKERS.values()))
        beyond = [crisis.class_move(name, nominal.upper() or currency) for name in _LINKERS]
        real = np.interp(years, list(points), list(points.values()))
        real += np.interp(years, list(_LINKERS.values()), beyond)
        return dict(zip(years.tolist(), real.tolist(), strict=True)), source
    own = key.upper() or currency
    return (points, own) if (points := crisis.curve(own)) else (crisis.curve(DOLLAR), DOLLAR)


def _curves_seen(history: History, crisis: Crisis) -> dict[str, dict[float, float]]:
    """The moves, by years, of each curve that the history quotes at both ends of the crisis."""
    days = np.array([crisis.start, crisis.end], "datetime64[D]")
    seen = {}
    for columns, tenors in history.curves:
        rows = np.searchsorted(history.dates, days, side="right") - 1
        for _ in range(_LONG_WEEKEND.item().days):  # Another curve's market may have been open.
            rows -= (rows >= 0) & ~history.quoted[rows][:, columns].any(axis=1)
        if rows.min() >= 0 and (days - history.dates[rows]).max() <= _LONG_WEEKEND:
            moves = history.moves(rows[:1], rows[1:])[0, columns]
            if (known := ~np.isnan(moves)).any():
                points = zip(tenors[known].tolist(), moves[known].tolist(), strict=True)
                seen[history.factors[columns[0]].key] = dict(points)
    return seen
