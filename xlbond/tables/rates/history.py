"""A dated table of rates, as a treasury, a central bank or a vendor publishes it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from xlbond.arrays import Bools, Dates, Floats
from xlbond.errors import InputError
from xlbond.market.factors import DTS, ExchangeRate, Factor
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.par import ParCurve
from xlbond.market.history.rates import REAL, History
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import NO_VALUE, counted, listed, quoted, to_label, word_key
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.cells.units import PER, RATE, SPREAD, RateKind, unit_note
from xlbond.tables.ranges.options import Options
from xlbond.tables.ranges.table import Table
from xlbond.tables.rates.history_checks import (
    WEEK,
    holds_changes,
    shrunken_column,
    too_restless,
    yields_as_spreads,
)
from xlbond.tables.rates.published.codes import Quantity, RateSeries
from xlbond.tables.rates.published.layouts import find_history, history_dates
from xlbond.tables.rates.published.series import factor_of, holds_bill_rates, table_series

# FRED's and Bloomberg's workbooks mark a holiday with #N/A.
NO_QUOTE = NO_VALUE | {"#n/a", "#n/a n/a", "#nv", "bank holiday"}
MOST_FACTORS = 500

BILL_RATES = (
    "holds the Treasury's bill rates (bank discount and coupon equivalent, up to 52 weeks), not "
    "its yield curve. The two download under the same name: get 'Daily Treasury Par Yield Curve "
    "Rates' instead. To use the bills' coupon-equivalent yields, set the option 'tenors=all'."
)
_FAR_FROM_ZERO = 0.005


@dataclass(frozen=True, eq=False)
class HistoryTable:
    """A history as it is quoted. `par` has its curves, if they are par yields.

    `unwanted_bills` is set for the Treasury's bill file, unless its tenors were asked for.
    `with_real` is set if real yields were asked for by name, to discount on. `quantity` is what
    the publisher says that the nominal tenors are.
    """

    history: History
    notes: tuple[str, ...]
    unwanted_bills: bool
    with_real: bool
    par: tuple[ParCurve, ...]
    quantity: Quantity


def read_history(grid: Grid, options: Options, argument: str = "history") -> HistoryTable:
    """The columns that the option `tenors` names, or all, oldest date first, as decimals."""
    table = find_history(argument, grid, options)
    notes = list(table.notes)
    filled = [each for each in table.others() if any(map(is_number, table.cells(each)))]
    if empty := [table.headers[each] for each in table.others() if each not in filled]:
        notes.append(
            f"These columns of the history have no numbers, so we left them out: {listed(empty)}."
        )
    dates = history_dates(table, notes)
    series = _chosen(table_series(table, filled, notes), options)
    quantity = _quantity_of(table, series)
    if not 0 < len(series) <= MOST_FACTORS:
        raise InputError(
            argument,
            f"has {counted(len(series), 'column')} of rates. Give a Date column, then from 1 to "
            f"{MOST_FACTORS} columns headed by a tenor, such as 10Y, or by a spread group.",
        )
    order = np.argsort(dates, kind="stable")
    table, dates = table.take(order.tolist()), dates[order]
    rates = _rates(table, dates, series, notes)
    _blank_false_zeros(dates, rates, notes)
    has_quote = ~np.isnan(rates).all(axis=1)
    if not has_quote.all():
        notes.append(
            f"We left out {counted(int((~has_quote).sum()), 'date')} of the history with no quote."
        )
    kept = has_quote & ~_repeats(table, dates, rates, notes)
    bills = holds_bill_rates(table)
    if bills:
        notes.append("These are Treasury bill rates, read as their coupon-equivalent yields.")
    history = History(dates[kept], tuple(each.factor for each in series.values()), rates[kept])
    notes += filter(None, [yields_as_spreads(history)])
    is_par = options.curve == "par"
    return HistoryTable(
        history,
        tuple(notes),
        unwanted_bills=bills and "tenors" not in options.extra,
        with_real=f"{REAL}:" in to_label(options.extra.get("tenors")).casefold(),
        par=history.par_curves(options.compounding, options.par_frequency) if is_par else (),
        quantity=quantity,
    )


def with_dts(history: History, estimator: Estimator) -> History:
    """The history with a column for DTS, if the option `dts` names a spread to make it from."""
    source = estimator.dts
    if source is not None and DTS in history.factors:
        raise InputError(
            "options",
            "the history has a column DTS already, which sizes the moves of spreads. Remove "
            "the option 'dts'.",
        )
    if isinstance(source, Factor):
        spreads = [each for each in history.factors if each.is_spread]
        if source not in spreads:
            choices = f"one of {listed(each.label for each in spreads)}, or " if spreads else ""
            raise InputError(
                "options",
                f"'dts' names '{source.label}', which is not a spread in the history or among its "
                f"'tenors'. Give {choices}an assumed deviation such as 30%.",
            )
        rates = np.column_stack([history.rates, history.rates[:, history.factors.index(source)]])
        history = replace(history, factors=(*history.factors, DTS), rates=rates)
    for column, factor in enumerate(history.factors):
        if factor.is_proportion and (wrong := history.rates[:, column] <= 0).any():
            name = source.label if factor == DTS and isinstance(source, Factor) else factor.label
            raise InputError(
                "history",
                f"{name} is not above zero on {history.dates[wrong][0]}, so it has no relative "
                "change. Give its level on every date, or choose another series or window.",
            )
    return history


def _chosen(series: dict[int, RateSeries], options: Options) -> dict[int, RateSeries]:
    """The series that the option `tenors` names."""
    columns = [each.factor for each in series.values()]
    text = to_label(options.extra.get("tenors"))
    if word_key(text) in ("", "all"):
        return series
    wanted = set()
    for part in filter(str.strip, re.split(r"[,;|]", text)):
        whole = factor_of(part.strip())
        found = [whole] if whole in columns else [factor_of(each) for each in part.split()]
        if not set(found) <= set(columns):
            raise InputError(
                "options",
                f"'tenors' names '{part.strip()}', for which the history has no rates. "
                f"It has: {listed((each.label for each in columns), 30)}.",
            )
        wanted.update(found)
    return {column: each for column, each in series.items() if each.factor in wanted}


def _quantity_of(table: Table, series: dict[int, RateSeries]) -> Quantity:
    """The kind of rate that all the nominal tenors are. Zero rates are never bootstrapped."""
    kinds = {s.quantity for s in series.values() if s.factor.is_tenor and s.factor.key != REAL}
    if kinds == {Quantity.ZERO} and table.options.curve == "par":
        raise InputError(
            table.argument,
            "holds zero rates, as its headers or title say, and curve=par would bootstrap them "
            "again. Set curve=zero, here and wherever its curve is used.",
        )
    return kinds.pop() if len(kinds) == 1 else Quantity.UNSTATED


def _rates(table: Table, dates: Dates, series: dict[int, RateSeries], notes: list[str]) -> Floats:
    """Tenors share one unit, and spreads another: a bill near zero must not be judged alone."""
    found: dict[int, Floats] = {}
    tenors = [column for column, each in series.items() if each.factor.is_tenor]
    currencies = [at for at, each in series.items() if isinstance(each.factor, ExchangeRate)]
    spreads = [column for column in series if column not in (*tenors, *currencies)]
    for group, what, kind in ((tenors, "rates", RATE), (spreads, "spreads", SPREAD)):
        if group:
            if all(series[column].in_percent for column in group):
                kind = _as_published(kind)
            found |= zip(group, _in_decimals(table, dates, group, what, kind, notes).T, strict=True)
    found |= {column: table.numbers(column, np.nan, "small", NO_QUOTE) for column in currencies}
    rates = np.column_stack([found[column] for column in series])
    if table.options.rate_unit is None and holds_changes(rates):
        raise InputError(
            table.argument,
            "its numbers change sign so often that they look like changes. Give the rates "
            "themselves. If these are rates, set the option 'rate unit'.",
        )
    return rates


def _as_published(kind: RateKind) -> RateKind:
    """The kind for series that are published in percent, as they are unless plainly converted."""

    def judge(values: Floats) -> str | None:
        unit = kind.judge(values)
        is_rounded = bool((values.round(2) == values).all())
        is_converted = unit == "bp" or (unit == "decimal" and not is_rounded)
        return unit if is_converted or np.median(values) > 60 else "percent"

    return replace(kind, judge=judge, quoted_alike=False)


def _in_decimals(
    table: Table, dates: Dates, columns: list[int], what: str, kind: RateKind, notes: list[str]
) -> Floats:
    """Columns that share a unit. One that had to be judged is checked against their moves."""
    unit = _unit_in_titles(table, columns)
    rates, judged = table.judged_rates(columns, kind, np.nan, NO_QUOTE, unit)
    if judged == "decimal" and too_restless(dates, rates):
        raise InputError(
            table.argument,
            f"the {what} are small enough to be decimals, but then they would move by "
            f"more than 0.3% on most days. Set the option '{kind.option}=percent' or "
            f"'{kind.option}=decimal'.",
        )
    if judged and judged != "decimal":
        _refuse_two_units(table, columns, rates)
    if judged:
        notes.append(unit_note(f"The history's {what}", judged))
    return rates


def _refuse_two_units(table: Table, columns: list[int], rates: Floats) -> None:
    """Columns pasted from two sources may differ in unit. Only a header can then settle it."""
    bare = [i for i, column in enumerate(columns) if table.header(column).unit not in PER]
    if (shrunken := shrunken_column(rates[:, bare])) is not None:
        raise InputError(
            table.argument,
            f"the column {quoted(table.headers[columns[bare[shrunken]]])} looks to be in another "
            "unit than those beside it. Add (decimal), (%) or (bp) to its header.",
        )


def _unit_in_titles(table: Table, columns: list[int]) -> str | None:
    """The H.15 download gives each column's unit in a row above the header."""
    for row in table.titles:
        says_percent = all(word_key(to_label(row[each])).startswith("percent") for each in columns)
        if says_percent:
            return "percent"
    return None


def _blank_false_zeros(dates: Dates, rates: Floats, notes: list[str]) -> None:
    """Some downloads write 0 for a holiday. Only earlier rows are consulted, for a backtest."""
    rows = np.arange(len(dates))[:, None]
    previous = np.maximum.accumulate(np.where(np.abs(rates) > 0, rows, 0), axis=0)
    level = np.take_along_axis(rates, previous, axis=0)
    false = (rates == 0) & (np.abs(level) > _FAR_FROM_ZERO)
    # A run of zeros is judged by how it began.
    began = np.minimum(previous + 1, len(dates) - 1)
    false &= dates[began] - dates[previous] <= WEEK
    if false.any():
        rates[false] = np.nan
        notes.append(
            f"The history has {counted(int(false.sum()), 'zero')} just after a rate above 0.5%, "
            f"the first on {dates[false.any(axis=1)][0]}. We read such a zero as a missing quote, "
            "and not as a fall to 0%."
        )


def _repeats(table: Table, dates: Dates, rates: Floats, notes: list[str]) -> Bools:
    """Downloads pasted end to end may overlap, so long as they agree."""
    repeated: Bools = np.diff(dates, prepend=dates[0] - WEEK) == np.timedelta64(0, "D")
    for row in np.flatnonzero(repeated).tolist():
        if not np.array_equal(rates[row], rates[row - 1], equal_nan=True):
            raise InputError(
                table.argument,
                f"{table.where(row - 1)} and {table.where(row)} have the same date but different "
                "rates. Keep one row for each date, with a column for each tenor.",
            )
    if repeated.any():
        notes.append(f"{counted(int(repeated.sum()), 'repeated row')} counted once.")
    return repeated
