"""Signs that tonight's inputs are stale, cut short, or another fund's."""

from collections.abc import Iterator
from datetime import date, timedelta

from xlbond.excel.refresh.nightly.comparison import Comparison
from xlbond.excel.refresh.nightly.day import Snapshot
from xlbond.excel.refresh.report import CellMessage
from xlbond.wording import counted, listed, money

# Markets are never shut for longer, even over a holiday.
OLDEST_RATES = timedelta(days=7)
# Shares of the earlier value.
_LEAST_KEPT, _LARGEST_FLOW, _LARGEST_RETURN = 0.5, 0.05, 0.1
_SAME_PRICE = 1e-8
_MOST_NAMED = 3


def stale_rates(settlement: date, last_rates: date | None) -> Iterator[CellMessage]:
    """A warning if the curve is much older than the holdings."""
    if last_rates and settlement - last_rates > OLDEST_RATES:
        yield CellMessage(
            "Rates",
            f"The holdings are dated {settlement}, but the latest rates are those of {last_rates}, "
            f"{(settlement - last_rates).days} days earlier. The curve is out of date, and any "
            "move in rates since then counts as spread. Give newer rates with --set History=@FILE.",
        )


def date_gone_back(before: Snapshot, today: Snapshot) -> Iterator[CellMessage]:
    """A warning if the workbook held a later date."""
    if today.date < before.date:
        yield CellMessage(
            "Holdings",
            f"The date went back from {before.date} to {today.date}, and the value from "
            f"{money(before.value)} to {money(today.value)}. The workbook now shows the older "
            "holdings. Check that this is the latest export.",
        )


def same_export(today: Snapshot) -> CellMessage:
    """The warning for an export that the workbook already holds."""
    return CellMessage(
        "Holdings",
        f"The export is the one that the workbook already holds, dated {today.date} and worth "
        f"{money(today.value)}. If you expected newer holdings, check that the export ran.",
    )


def odd_holdings(comparison: Comparison) -> Iterator[CellMessage]:
    """The gravest sign, if any, that the holdings are not the earlier ones a little later."""
    before, today = comparison.before, comparison.today
    gone = {c: each for c, each in before.positions.items() if c not in today.positions}
    lost = sum(each.value for each in gone.values())
    values = f"from {money(before.value)} on {before.date} to {money(today.value)}"
    if lost > (1 - _LEAST_KEPT) * before.value and today.positions.keys() - before.positions.keys():
        message = (
            f"Only {1 - lost / before.value:.0%} of the earlier portfolio is still held, and the "
            f"value went {values}. Check that this export is of the same fund."
        )
    elif lost > 0 and comparison.inflow < -lost / 2:
        message = (
            f"The export lacks {counted(len(gone), 'position')} worth {money(lost)}, with no cash "
            f"or bonds in their place: {listed(map(comparison.name_of, gone), _MOST_NAMED)}. The "
            f"value went {values}. Unless money was paid out, the file is incomplete."
        )
    elif abs(comparison.inflow) > _LARGEST_FLOW * before.value:
        message = (
            f"The value went {values}, and prices do not explain {money(abs(comparison.inflow))} "
            "of that. Unless money was paid in or out, check the export's sizes and their unit."
        )
    elif abs(comparison.untraded.value / before.value - 1) > _LARGEST_RETURN:
        message = f"Prices alone took the value {values}. Check the export's prices."
    elif today.date > before.date and _has_the_same_prices(before, today):
        message = (
            f"Every price is the same as on {before.date}, though the date is now {today.date}. "
            "The results may rest on old prices. Check that this is the latest export."
        )
    else:
        return
    yield CellMessage("Holdings", message)


def _has_the_same_prices(before: Snapshot, today: Snapshot) -> bool:
    moves = [
        abs((new.price or 0.0) - (old.price or 0.0))
        for code, new in today.positions.items()
        if (old := before.positions.get(code)) and new.price and not new.is_cash
    ]
    return bool(moves) and max(moves) < _SAME_PRICE
