"""The outputs `limits` and `breaches`: where each limit stands, and what it costs."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.solve.construction import Allocation
from xlbond.solve.program.limits import Count, Limit, Turnover
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.problem.measures import LimitRow

_BINDS_WITHIN = 1e-6
_HEADER = ("Measure", "Of", "Min", "Max", "Value", "Binds", "Shadow price", "At", "Relative to")


def limits_table(
    rows: Sequence[LimitRow], solved: Allocation, prices: Mapping[Limit, float]
) -> Grid:
    """A row on each of several members shows the one nearest its bound, named under `At`.

    Whole lots seldom land on a bound, so a limit also binds if it did before rounding, and the
    shadow prices are those of the unrounded answer.
    """
    unrounded = solved.unrounded or solved
    return [list(_HEADER), *(_row(row, solved.weights, unrounded.weights, prices) for row in rows)]


def breaches_table(rows: Sequence[LimitRow], today: Floats) -> Grid:
    """A row for each limit that today's portfolio breaks, and each member of it that does."""
    table: Grid = [["Measure", "Of", "At", "Side", "Limit", "Value", "Breach"]]
    for row in rows:
        # Limits on trading say nothing of a portfolio as it stands, and nor do orders.
        is_on_trading = isinstance(row.measure, Turnover) or row.name == "Trades"
        for limit in (each for each in row.sides if not (each.remedy or is_on_trading)):
            room, values = limit.room(today), row.measure.values(today) - row.reference
            for member in np.argsort(room)[: np.count_nonzero(room < -_BINDS_WITHIN)].tolist():
                table.append(_breach(row, limit, member, float(values[member])))
    return table


def _breach(row: LimitRow, limit: Limit, member: int, value: float) -> list[Cell]:
    at, bound = row.measure.members[member], float(limit.bounds[member])
    figures = [f"{n:.2%}" if row.measure.is_share else f"{n:,.2f}" for n in (value, bound)]
    subject = " of ".join(filter(None, [row.name, at or row.of]))
    if row.relative_to:
        subject += f", less the {row.relative_to.lower()}'s,"
    where = "over its Max" if limit.sign > 0 else "under its Min"
    words = f"{subject} is {figures[0]}, {where} of {figures[1]}"
    return [row.name, row.of or None, at or None, limit.side, bound, value, words]


def binds(limit: Limit, weights: Floats) -> Bools:
    """Which of the limit's members are at their bound."""
    sizes = np.abs(limit.measure.values(weights) / limit.measure.unit).clip(1)
    return np.asarray(np.abs(limit.room(weights)) <= _BINDS_WITHIN * sizes)


def _row(
    row: LimitRow, weights: Floats, unrounded: Floats, prices: Mapping[Limit, float]
) -> list[Cell]:
    values = row.measure.values(weights) - row.reference
    member = int(np.argmax(values))
    if row.sides:
        rooms = np.min([limit.room(weights) for limit in row.sides], axis=0)
        member = int(rooms.round(9).argmin())
    answers = (weights,) if isinstance(row.measure, Count) else (weights, unrounded)
    binding = [side for side in row.sides if any(binds(side, each).any() for each in answers)]
    price = sum(prices.get(limit, np.nan) for limit in binding)
    return [
        row.name,
        row.of or None,
        _bound(row.sides, -1, member),
        _bound(row.sides, 1, member),
        float(values[member]),
        bool(binding),
        None if np.isnan(price) else price + 0.0,
        row.measure.members[member] or None,
        row.relative_to or None,
    ]


def _bound(sides: Sequence[Limit], sign: int, member: int) -> float | None:
    return next((float(limit.bounds[member]) for limit in sides if limit.sign == sign), None)
