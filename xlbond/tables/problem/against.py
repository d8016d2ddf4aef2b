"""The `against` argument: the text `benchmark`, an index's holdings, or liabilities."""

from dataclasses import dataclass, replace
from itertools import islice

from xlbond.errors import InputError
from xlbond.notes import Note, Rank
from xlbond.positions.holdings import Holdings
from xlbond.positions.portfolio import price_bonds
from xlbond.pricing.net import Against
from xlbond.pricing.portfolio import Portfolio
from xlbond.tables.cells import Grid, unit_rules
from xlbond.tables.cells.labels import is_blank, quoted, to_label, word_key
from xlbond.tables.holdings.index import Pricer, read_index, with_index
from xlbond.tables.holdings.synonyms import ID
from xlbond.tables.problem.liabilities import (
    read_liabilities,
    time_column,
    with_plain_headers_named,
)
from xlbond.tables.ranges.layout import match_headers
from xlbond.tables.ranges.options import Options
from xlbond.wording import money

_CHOICES = (
    "Give the text 'benchmark', an index's holdings, or liabilities under the headers Time (or "
    "Date) and Amount."
)


@dataclass(frozen=True, eq=False)
class OtherSide:
    """The argument as read, to be set against a portfolio on any market."""

    options: Options
    has_benchmark: bool = False
    index: Holdings | None = None
    liabilities: Grid | None = None

    def against(
        self, portfolio: Portfolio, price: Pricer = price_bonds
    ) -> tuple[Portfolio, Against | None]:
        """The portfolio, with an index's other bonds as `price` prices them, and the other side."""
        if self.liabilities is not None:
            owed = read_liabilities(self.liabilities, portfolio.market, self.options)
            return against_liabilities(portfolio, owed)
        if self.index is not None:
            portfolio = with_index(portfolio, self.index, price)
        return _against_benchmark(portfolio) if self.has_benchmark else (portfolio, None)


def read_other_side(against: Grid | None, cashflows: Grid | None, options: Options) -> OtherSide:
    """Tell which of its three forms the argument has, and read an index."""
    cells = list(islice((cell for row in against or [] for cell in row if not is_blank(cell)), 2))
    if against is None or not cells:
        return OtherSide(options)
    if len(cells) == 1:
        if word_key(to_label(cells[0])) != "benchmark":
            raise InputError("against", f"holds {quoted(cells[0])}. {_CHOICES}")
        return OtherSide(options, has_benchmark=True)
    against = with_plain_headers_named(against)
    if time_column(against):
        return OtherSide(options, liabilities=against)
    try:
        index = read_index(against, options, cashflows)
    except InputError as error:
        if match_headers(against[0], {"ID": ID}):
            raise
        raise InputError("against", f"{_CHOICES} Read as an index, {error.problem}") from None
    return OtherSide(options, has_benchmark=True, index=index)


def against_liabilities(portfolio: Portfolio, liabilities: Portfolio) -> tuple[Portfolio, Against]:
    """The other side for priced liabilities, and the portfolio with their notes added."""
    size, notes = liabilities.value / portfolio.value, list(liabilities.notes)
    if size not in unit_rules.USUAL_LIABILITIES:
        question = (
            f"CHECK UNITS: the liabilities are worth {money(liabilities.value)} and the "
            f"assets {money(portfolio.value)}. Are both in the same money? Holdings sized by "
            "weight take their value from the option 'portfolio value'."
        )
        notes.append(Note(question, Rank.ALERT, 1.0))
    noted = replace(portfolio, notes=(*portfolio.notes, *notes))
    return noted, Against(liabilities=liabilities, size=size)


def _against_benchmark(portfolio: Portfolio) -> tuple[Portfolio, Against]:
    if portfolio.benchmark is None:
        raise InputError(
            "against",
            "is 'benchmark', but the holdings have no Benchmark weights. Add that column, or give "
            "the index's own holdings here.",
        )
    if portfolio.benchmark_total not in unit_rules.WHOLE_BENCHMARK:
        raise InputError(
            "against",
            f"the benchmark's weights add up to {portfolio.benchmark_total:.1%}, not 100%. List "
            "all of the index's bonds, with a size of 0 for those that are not held.",
        )
    return portfolio, Against(benchmark=portfolio.benchmark)
