"""RB_HISTORY: from a dated table of rates to the inputs of the other formulas."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Annotated

import numpy as np

from xlbond.errors import InputError
from xlbond.formulas.cache import cached
from xlbond.formulas.declare import formula
from xlbond.instruments.short_rate import HIGHEST_VOLATILITY, reach
from xlbond.market.factors import labels_of
from xlbond.market.history.estimates import Estimate, estimate
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.rates import LONG_STEP, History
from xlbond.market.history.scenarios import past_moves
from xlbond.market.history.spans import CALENDAR_YEAR, MONTH, YEAR
from xlbond.notes import Note, Rank
from xlbond.reports import history as results
from xlbond.reports import history_notes
from xlbond.reports.note_list import joined_notes
from xlbond.reports.output_choice import choose_output
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.ranges.options import Options, read_options
from xlbond.tables.rates.estimator import (
    ESTIMATOR_KEYS,
    read_count,
    read_date,
    read_estimator,
    read_span,
)
from xlbond.tables.rates.history import BILL_RATES, HistoryTable, read_history, with_dts
from xlbond.tables.rates.history_checks import suspect_jump

_KEYS = (*ESTIMATOR_KEYS, "as of", "components")
_VOLATILITY_TENOR, _VOLATILITY_STEP = 10.0, 0.0005
_TABLES = ("covariance", "centre", "curve", "scenarios", "loadings", "drivers", "specific")


@formula(example='=RB_HISTORY(History, "covariance", "horizon=1M; window=5Y; curve=par")')
def rb_history(
    history: Annotated[Grid, "A Date column and a column for each tenor or spread, as downloaded."],
    output: Annotated[
        Grid | None,
        "covariance (default), centre, curve, scenarios, loadings, drivers, specific, volatility, "
        "or summary, which says what was used and assumed.",
    ] = None,
    options: Annotated[
        Grid | None,
        "horizon (1Y), window (all), half life, as of, tenors, basis (changes or levels), step, "
        "components, scaling (observed or independent), dts (a spread, or a size such as 30%); "
        "curve=par if the rates are par yields.",
    ] = None,
) -> Grid:
    """A covariance of moves, today's curve, past scenarios or principal components, from a
    history of rates. Results are decimals, ready for the other formulas."""
    report = _report(history, options)
    tables = {name: getattr(report, name) for name in (*_TABLES, "volatility")}
    return choose_output(output, "covariance", tables, report.summary)


@dataclass(frozen=True, eq=False)
class _HistoryReport:
    """`quotes` is the window, as it was published."""

    quotes: History
    estimator: Estimator
    options: Options
    table: HistoryTable
    staleness: str | None
    unused_dates: int

    def covariance(self) -> Grid:
        labels = labels_of(self._vetted().factors)
        return results.labelled("Factor", labels, labels, self._found.covariance)

    def centre(self) -> Grid:
        found = self._vetted()
        return results.moves_table(found.factors, ["Move"], found.centre, self.options)

    def curve(self) -> Grid:
        self._refuse_bills()
        if self.staleness:
            raise InputError(
                "history",
                f"{self.staleness} Add later rates to the history (for US rates, run 'xlbond "
                "download treasury'). To use the old ones in RB_HISTORY, set 'as "
                f"of={self.quotes.dates[-1]}'.",
            )
        if self.quotes.curves and not (self.quotes.is_nominal.any() or self.table.with_real):
            raise InputError(
                "history",
                "has only real yields, which are no curve for nominal payments. Join it to a "
                "history of nominal rates with RB_JOIN.",
            )
        return results.curve_table(self.quotes, self.table.with_real, self.options)

    def scenarios(self) -> Grid:
        found, horizon = self._vetted(), self.estimator.horizon
        if isinstance(self.estimator.dts, float):  # An assumed size has no past; the spreads do.
            found = estimate(self._sample, replace(self.estimator, dts=None))
        # A monthly series has no move over a week.
        slowest = LONG_STEP * max(horizon.years * CALENDAR_YEAR, found.evidence[0].step)
        seen = {each.factor for each in found.evidence if each.step <= slowest}
        factors = [each for each in found.factors if each in seen]
        step = read_span(self.options, "step") or min(horizon, MONTH, key=lambda span: span.years)
        sample = self._sample.columns([self._sample.factors.index(each) for each in factors])
        past = past_moves(sample, self.estimator, step)
        if not past.names:
            raise InputError(
                "history",
                f"no two of the dates from {sample.dates[0]} to {sample.dates[-1]} are {horizon} "
                "apart, so there is no scenario. Set another horizon, as in 'horizon=1M', or give "
                "more dates.",
            )
        return results.scenarios_table(past.names, factors, past.moves, self.options)

    def loadings(self) -> Grid:
        found, names = self._vetted(), self._components
        labels = labels_of(found.factors)
        return results.labelled("Factor", labels, names, found.loadings()[:, : len(names)])

    def drivers(self) -> Grid:
        self._vetted()
        names = self._components
        return results.labelled("Factor", names, names, np.eye(len(names)))

    def specific(self) -> Grid:
        found = self._vetted()
        sizes = np.linalg.norm(found.loadings()[:, len(self._components) :], axis=1)
        return results.moves_table(found.factors, ["Size"], sizes, self.options)

    def volatility(self) -> Grid:
        """The short rate's yearly deviation that makes the ten-year rate move as it did."""
        self._vetted()
        found = estimate(self._sample, replace(self.estimator, basis="changes"))
        nominal = set(compress(self._sample.factors, self._sample.is_nominal))
        tenors = {
            place: each.years
            for place, each in enumerate(found.factors)
            if each in nominal and each.years
        }
        if not tenors:
            raise InputError(
                "history",
                "has no nominal rates, so it gives no volatility. Add columns for tenors such "
                "as 2Y and 10Y.",
            )
        place = min(tenors, key=lambda each: abs(tenors[each] - _VOLATILITY_TENOR))
        yearly = np.sqrt(found.covariance[place, place] / self.estimator.horizon.years)
        short = float(yearly * tenors[place] / reach(np.array(tenors[place])))
        # Rounded, so that one more day of history does not change every price.
        return [
            [min(round(round(short / _VOLATILITY_STEP) * _VOLATILITY_STEP, 6), HIGHEST_VOLATILITY)]
        ]

    def summary(self) -> dict[str, Cell]:
        bills = f"The history {BILL_RATES}" if self.table.unwanted_bills else None
        doubts = filter(None, [bills, suspect_jump(self.quotes), self.staleness])
        notes = [
            *(Note(each, Rank.WARNING) for each in doubts),
            *self.table.notes,
            *history_notes.method_notes(self.estimator, self.table, self._sample),
            *history_notes.length_notes(self.estimator, self._found),
            *history_notes.coverage_notes(self._sample, self.estimator, self._found),
            *history_notes.curve_notes(self.quotes, self.table.with_real, self.unused_dates),
        ]
        rows = results.summary_rows(
            self._sample, self.estimator, self._found, len(self._components)
        )
        rows["Notes"] = joined_notes(notes)
        rows |= results.evidence_rows(self.estimator, self._found)
        return rows | {"Quoted as": self.table.quantity.value}

    @cached_property
    def _sample(self) -> History:
        return with_dts(self.quotes.bootstrapped(self.table.par), self.estimator)

    @cached_property
    def _found(self) -> Estimate:
        return estimate(self._sample, self.estimator)

    @cached_property
    def _components(self) -> list[str]:
        count = min(read_count(self.options, "components", 3), len(self._found.factors))
        return [f"PC{number + 1}" for number in range(count)]

    def _vetted(self) -> Estimate:
        """The estimate, for a table: having no Notes, it must refuse what a note would flag."""
        self._refuse_bills()
        if jump := suspect_jump(self.quotes):
            raise InputError("history", jump)
        return self._found

    def _refuse_bills(self) -> None:
        if self.table.unwanted_bills:
            raise InputError("history", BILL_RATES)


@cached
def _report(history: Grid, options: Grid | None) -> _HistoryReport:
    settings = read_options(options, _KEYS)
    estimator = read_estimator(settings, YEAR)
    table = shared_history(history, settings)
    known, staleness = table.history, None
    if as_of := read_date(settings, "as of"):
        known = known.rows(known.dates <= np.datetime64(as_of))
        if not known.dates.size:
            raise InputError(
                "options",
                f"the date ('as of') is {as_of}, before the history begins on "
                f"{table.history.dates[0]}. Choose a later date, or give older rates.",
            )
    current = _up_to_last_curve(known)
    if as_of and (age := (as_of - current.dates[-1].item()).days) > current.longest_step:
        staleness = (
            f"The date ('as of') is {as_of}, but the last rates before it are {age:,} days older, "
            f"of {current.dates[-1]}."
        )
    unused = len(known.dates) - len(current.dates)
    return _HistoryReport(estimator.sample(current), estimator, settings, table, staleness, unused)


def _up_to_last_curve(history: History) -> History:
    """The history without its last rows, if its spreads run on long after its curve has ended."""
    rows = np.flatnonzero(history.quoted[:, history.is_nominal].any(axis=1))
    if rows.size and np.isnan(history.latest[history.is_nominal]).all():
        return history.rows(slice(rows[-1] + 1))
    return history


def shared_history(history: Grid, options: Options) -> HistoryTable:
    """The history, read and bootstrapped once for all the calls that read it alike."""
    reading = Options(
        curve=options.curve,
        compounding=options.compounding,
        par_frequency=options.par_frequency,
        date_order=options.date_order,
        date_system=options.date_system,
        decimal_mark=options.decimal_mark,
        rate_unit=options.rate_unit,
        spread_unit=options.spread_unit,
        extra={key: cell for key, cell in options.extra.items() if key == "tenors"},
    )
    return _read_once(history, reading)


_read_once = cached(read_history)
