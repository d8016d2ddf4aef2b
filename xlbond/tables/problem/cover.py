"""The limit `Cash cover`: the money received by each date, over the liabilities due by then."""

from collections.abc import Callable

import numpy as np

from xlbond.errors import InputError
from xlbond.solve.program.limits import Weighted
from xlbond.tables.problem.inputs import Inputs

# With more due dates than this, only the last of each year is checked.
_MOST_DATES = 120
SAME_TIME = 1e-9


def cash_cover(inputs: Inputs, horizon: float, refuse: Callable[[str], InputError]) -> Weighted:
    """A measure with a member for each due date up to the horizon, in years. Cash earns nothing."""
    owed = inputs.against.liabilities if inputs.against else None
    if owed is None:
        raise refuse("Cash cover needs liabilities. Give them as the argument 'against'.")
    dates, date_of = np.unique(owed.flows.time, return_inverse=True)
    totals = np.cumsum(np.bincount(date_of, owed.flows.amount * owed.flows.each(owed.units)))
    checked = np.flatnonzero((dates <= horizon + SAME_TIME) & (totals > 0))
    if not len(checked):
        raise refuse(
            "no liability is due within the time that this Cash cover gives under Of. Lengthen "
            "that time, or clear it."
        )
    if len(checked) > _MOST_DATES:
        checked = checked[np.diff(np.ceil(dates[checked] - SAME_TIME), append=np.inf) > 0]
        inputs.note("Cash cover is checked at the last due date of each year.")
    if owed.legs.inflation_linked.any():
        inputs.note("Cash cover counts indexed payments in today's money, with no inflation.")
    portfolio, flows, count = inputs.portfolio, inputs.portfolio.flows, len(checked)
    cells = (
        np.searchsorted(dates[checked] + SAME_TIME, flows.time) * len(portfolio.ids) + flows.bond
    )
    received = np.bincount(cells, portfolio.receipts, (count + 1) * len(portfolio.ids))
    by_then = np.cumsum(received.reshape(count + 1, -1)[:-1], axis=0)
    members = [f"{years:.4g}Y" for years in dates[checked].tolist()]
    return Weighted(by_then / totals[checked, None], members=members)
