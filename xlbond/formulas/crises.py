"""RB_CRISES: the built-in crises, as scenarios."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated

import numpy as np

from xlbond.errors import InputError, NoAnswerError
from xlbond.formulas.declare import formula
from xlbond.formulas.history import shared_history
from xlbond.market.factors import Factor
from xlbond.market.history import crises
from xlbond.market.history.rates import History
from xlbond.market.history.spans import Span
from xlbond.notes import Note, Rank
from xlbond.reports.columns import table_of
from xlbond.reports.history import scenarios_table
from xlbond.reports.output_choice import TableOutput, output_name
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import to_label
from xlbond.tables.ranges.options import Options, read_options
from xlbond.tables.rates.estimator import ESTIMATOR_KEYS, read_date, read_span
from xlbond.tables.rates.history import BILL_RATES
from xlbond.wording import listed, word_key

_QUARTER = Span(3, "M")
# The history's options are accepted too, so that one range of settings serves both formulas.
_KEYS = (*ESTIMATOR_KEYS, "as of", "components", "factors")


@formula(example='=RB_CRISES("horizon=3M; as of=2021-12-31; curve=par", History)')
def rb_crises(
    options: Annotated[
        Grid | None,
        "horizon (3M): the longest that a crisis may have taken; as of: the day by which it had "
        "ended; currency (USD); factors: the tenors to give; curve=par if the history is of par "
        "yields.",
    ] = None,
    history: Annotated[
        Grid | None, "Your own rates, which give the curve's move in each crisis that they cover."
    ] = None,
    output: TableOutput = None,
) -> Grid:
    """Named crises since 1994, as a scenarios table for RB_STRESS or RB_SCENARIOS. Each moves the
    curve and every class of bond together."""
    settings = read_options(options, _KEYS)
    horizon, as_of = read_span(settings, "horizon", 5) or _QUARTER, read_date(settings, "as of")
    if not (chosen := crises.crises_within(horizon, as_of)):
        ended = f" and had ended by {as_of}" if as_of else ""
        raise NoAnswerError(
            "options",
            f"none of the crises took {horizon} or less{ended}. Set a longer 'horizon', such as "
            "3M, or a later 'as of'.",
        )
    rates = None if history is None else _known_rates(history, settings, as_of)
    currency = (settings.currency or crises.DOLLAR).upper()
    found = crises.crisis_moves(chosen, _tenors(settings, rates), rates, currency)
    if word_key(output_name(output, "table")) != "table":
        return table_of({}, _notes(found, horizon, rates is not None, currency), output)
    names = [each.name for each in chosen]
    header, *rows = scenarios_table(names, found.factors, found.moves, settings)
    remarks = (
        [f"{_day(each.start)} to {_day(each.end)}", " and ".join(sorted(sources))]
        for each, sources in zip(chosen, found.sources, strict=True)
    )
    return [[*header, "Period", "Rates from"], *(a + b for a, b in zip(rows, remarks, strict=True))]


def _day(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def _known_rates(history: Grid, options: Options, as_of: date | None) -> History:
    table = shared_history(history, options)
    if table.unwanted_bills:
        raise InputError("history", BILL_RATES)
    known = table.history.rows(table.history.dates <= np.datetime64(as_of or date.max))
    return known.bootstrapped(table.par)


def _tenors(options: Options, history: History | None) -> list[Factor]:
    """Those among the option `factors`, or else the history's, or else the dollar's."""
    if text := to_label(options.extra.get("factors")):
        named = dict.fromkeys(map(Factor.parse, re.split("[,|]", text)))
    else:
        quoted = zip(history.factors, history.quotes, strict=True) if history else ()
        named = {each: None for each, count in quoted if count}
    return [each for each in named if each.is_tenor] or crises.dollar_tenors()


def _notes(
    found: crises.CrisisMoves, horizon: Span, has_history: bool, currency: str
) -> Iterator[Note]:
    count, pairs = len(found.crises), zip(found.crises, found.sources, strict=True)
    yield Note(
        f"The crises are the {count} since 1994 that took {horizon} or less. Their spreads moved "
        "as dollar bonds' did, and those of municipal, emerging and mortgage bonds are estimates "
        "from the returns of funds."
    )
    borrowed = [each.name for each, sources in pairs if crises.DOLLAR in sources]
    if borrowed and (has_history or currency != crises.DOLLAR):
        remedy = "give a daily history that covers them"
        if currency == crises.DOLLAR:
            remedy += ", or set the option 'currency' to GBP or EUR"
        yield Note(
            f"In {len(borrowed)} of the {count} crises the curve moves as US Treasuries did, "
            f"since we have no other rates for them ({listed(borrowed, 2)}). For another "
            f"market's moves, {remedy}.",
            Rank.ASSUMPTION if currency == crises.DOLLAR else Rank.WARNING,
        )
