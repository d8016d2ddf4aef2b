"""What each column of an export is, where its header does not say.

The options come first. Then a column that the table needs is told by what its cells hold.
"""

import re
from collections.abc import Callable
from datetime import date
from itertools import chain

import numpy as np
from stdnum import cusip, isin

from xlbond.errors import InputError
from xlbond.instruments.tolerances import HIGHEST_COUPON
from xlbond.positions.currencies import median
from xlbond.tables.cells import Cell, Grid, unit_rules
from xlbond.tables.cells.dates import read_spelling
from xlbond.tables.cells.headers import CURRENCIES
from xlbond.tables.cells.labels import quoted, to_label, to_labels
from xlbond.tables.holdings.export import arithmetic
from xlbond.tables.holdings.export.arithmetic import Identified
from xlbond.tables.holdings.export.sample import Sample, mostly
from xlbond.tables.holdings.synonyms import DESCRIPTIONS, EVERY_COLUMN, HOLDINGS, SIZES
from xlbond.tables.ranges.layout import (
    filled_positions,
    match_headers,
)
from xlbond.tables.ranges.options import Options
from xlbond.tables.ranges.table import Role
from xlbond.wording import listed, suggestion, word_key

# What follows the point in most coupons, in thousandths.
_STEPS = (*range(0, 1000, 50), *range(125, 1000, 250), *range(130, 1000, 250))
_A_TYPE = re.compile(r"\b(bonds?|notes?|fixed income)\b", re.IGNORECASE)
_A_NAME = re.compile(r"[^\W\d]{2}.* ")
_A_DATE_IN_DIGITS = re.compile(r"20\d\d(?:0[1-9]|1[012])(?!00)[0-3]\d")
_A_DENOMINATION = re.compile(r"\W?1,?000?(?:\.0+)?")
_A_SERIAL = re.compile(r"[4-7]\d{4}")
_A_WORD = re.compile(r"^[^\W\d]{2}|[^\W\d]{4}")
_A_REMARK = re.compile(r"comment|note|remark")


def roles_of(grid: Grid, line: int, options: Options, own_terms: bool) -> dict[int, Role]:
    """The role of each column that is not read by its header alone, which is in row `line`."""
    roles = _named_by_options(grid[line], options)
    header = [roles[i].name if i in roles else cell for i, cell in enumerate(grid[line])]
    matches = match_headers(header, HOLDINGS)
    known, taken = set(matches), set(chain.from_iterable(matches.values()))
    is_complete = known >= {"ID", "Coupon", "Maturity"} and not _lacks_a_value(known)
    if is_complete and line + 1 < len(grid) and known & SIZES.keys() == {"Face"}:
        is_complete = not _A_DENOMINATION.fullmatch(to_label(grid[line + 1][matches["Face"][0]]))
    is_all_known = taken.issuperset(filled_positions(header)) and not known.isdisjoint(SIZES)
    if not own_terms or is_complete or is_all_known:
        return roles
    return roles | _by_content(_sample(header, grid[line + 1 :], options))


def _sample(header: list[Cell], below: Grid, options: Options) -> Sample:
    sample = Sample(header, below, (options.settlement or date.max).year)
    if options.face is not None:
        sample.known |= dict.fromkeys(("Face", "Market Value"), -1)  # No size is wanted.
    released = {"ID": options.id_column, "Face": options.size_column, "Price": options.price_column}
    for name, text in (released | {"Group": options.group_column}).items():
        if text and (position := _position(header, text)) in sample.free:
            sample.known[name] = sample.free.pop(sample.free.index(position))
    return sample


@np.errstate(all="ignore")
def _by_content(sample: Sample) -> dict[int, Role]:
    roles = {}
    for needed, check in _CHECKS:
        found = list(check(sample)) if sample.free and needed(set(sample.known)) else []
        for position, name, because in (each for each in found if each[0] in sample.free):
            roles[position], sample.known[name] = Role(name, because, is_inferred=True), position
            sample.free.remove(position)
            sample.is_export = True
    return roles


def _position(header: list[Cell], text: str) -> int | None:
    """The column with this header, or else with this number, counted from 1."""
    labels = to_labels(header)
    keys = list(map(word_key, labels))
    if text in labels:
        return labels.index(text)
    if word_key(text) in filter(None, keys):
        return keys.index(word_key(text))
    return int(text) - 1 if text.isdecimal() and 0 < int(text) <= len(header) else None


def _named_by_options(header: list[Cell], options: Options) -> dict[int, Role]:
    roles: dict[int, Role] = {}
    for key, text in options.columns:
        name = next(iter(match_headers([key], dict.fromkeys(EVERY_COLUMN, ()))), None)
        if (name := name or next(iter(match_headers([key], EVERY_COLUMN)), None)) is None:
            problem = f"'{key} column' names no column that we read.{suggestion(key, EVERY_COLUMN)}"
            raise InputError("options", problem)
        if (position := _position(header, text)) is None:
            raise InputError(
                "options",
                f"'{key} column' is {quoted(text)}, but the holdings have no such column. Their "
                f"headers are: {listed(filter(None, to_labels(header)), 20)}.",
            )
        if name not in DESCRIPTIONS:  # A table may have several of those.
            for other in match_headers(header, {name: EVERY_COLUMN[name]}).get(name, []):
                roles.setdefault(other, Role("", f"the option '{key} column' names another"))
        roles[position] = Role(name, f"the option '{key} column' names it")
    # An export may drop a column from one day to the next, so a missing one is no fault.
    whole = options.ignore_columns or ""
    for text in (whole, *whole.split(",")):
        if (position := _position(header, text.strip())) is not None and text:
            roles[position] = Role("", "the option 'ignore columns' names it")
    return roles


def _codes(sample: Sample) -> Identified:
    for position in sample.free:
        codes = sample.texts(position)[:50]
        for name, standard in (("ISIN", isin), ("CUSIP", cusip)):
            if mostly(map(standard.is_valid, codes)) and mostly(_are_first(codes)):
                yield position, name, "its check digits are right"
                return


def _names(sample: Sample) -> Identified:
    """The first column of words that differ from row to row.

    With no ID at all, names may repeat, as a government's do.
    """
    wordy = [
        i
        for i in sample.free
        if mostly(map(_A_NAME.search, sample.texts(i)))
        and not mostly(map(read_spelling, sample.texts(i)))
        and not _A_REMARK.search(sample.headers[i].words)
    ]
    names = [i for i in wordy if mostly(_are_first(sample.texts(i))) or sample.mentions(i, "Name")]
    if not names and sample.known.keys().isdisjoint({"ID", "ISIN", "CUSIP", "Issuer"}):
        names = sorted(wordy, key=lambda i: -len(set(sample.texts(i))))
        worded = (i for i in sample.free if mostly(map(_A_WORD.search, sample.texts(i))))
        names += (i for i in worded if mostly(_are_first(sample.texts(i))))
    for position in names[:1]:
        yield position, "Name", "it holds names"


def _are_first(texts: list[str]) -> list[bool]:
    """Which rows are the first with their text."""
    return [row < len(set(texts)) for row in range(len(texts))]


def _types(sample: Sample) -> Identified:
    for position in sample.varying():
        if mostly(map(_A_TYPE.search, sample.texts(position))):
            yield position, "Type", "it names kinds of bond"
            return


def _currencies(sample: Sample) -> Identified:
    """Of several columns of currency codes, that of the fund is the same in every row."""
    codes = set(CURRENCIES.upper().split("|"))
    found = [i for i in sample.free if mostly(each in codes for each in sample.texts(i))]
    for position in (i for i in found if len(set(sample.texts(i)) & codes) > 1):
        yield position, "Currency", "it holds currency codes"
        return


def _maturities(sample: Sample) -> Identified:
    """Of the columns of dates that differ from row to row, the one that is latest."""
    latest: dict[int, float] = {}
    for position in sample.free:
        days = list(map(read_spelling, sample.texts(position)))
        years = [day.year % 100 for day in days if day]
        is_dated = mostly(days) or mostly(map(_A_SERIAL.fullmatch, sample.texts(position)))
        if is_dated and sample.mentions(position, "Maturity"):
            latest[position] = np.inf
        elif mostly(map(_A_DATE_IN_DIGITS.fullmatch, sample.texts(position))):
            latest[position] = median(sample.numbers(position)) / 10_000 % 100
        elif mostly(days) and mostly(year > sample.this_year % 100 for year in years):
            latest[position] = float(np.median(years))
    if latest:
        yield max(latest, key=latest.__getitem__), "Maturity", "it holds the latest dates"


def _coupons(sample: Sample) -> Identified:
    """Rates under a header that hints at a coupon, or else in the steps that issuers choose."""
    found = []
    for position in sample.numeric():
        rates, words = sample.numbers(position), sample.headers[position].words
        rates = rates[np.isfinite(rates)]
        rates = rates * (100 if rates.max() in unit_rules.COUPONS.decimal else 1)
        if rates.min() < 0 or rates.max() > HIGHEST_COUPON:
            continue
        is_named = "coupon" in words or ("interest" in words and "rate" in words)
        # Files round an eighth, such as 4.125, to two places.
        is_step = np.isin(np.rint(rates * 1000) % 1000, _STEPS)
        is_step &= np.isclose(rates, rates.round(3), rtol=0)
        varies = len(set(rates % 1)) > 2 and not mostly(rates == np.median(rates))
        is_like = mostly(is_step) and varies and "Maturity" in sample.known
        if is_like or (is_named and (varies or "coupon" in words.split())):
            because = "it holds rates in eighths and twentieths"
            because = "its header says so, and it holds rates" if is_named else because
            order = not is_named, not is_like, "rate" not in words, rates.max()
            found.append((order, position, because))
    for _, position, because in sorted(found)[:1]:
        yield position, "Coupon", because


_SIZE, _PRICE = {"Face", "Quantity"}, {"Price", "Dirty Price"}


def _lacks_a_value(known: set[str]) -> bool:
    """Whether a size, and a price or a value beside it, are yet to be found."""
    return not (known & _SIZE and known & {*_PRICE, "Market Value"})


# Each check, in order, after the test of whether the columns known so far leave it needed.
_CHECKS: tuple[tuple[Callable[[set[str]], bool], Callable[[Sample], Identified]], ...] = (
    (lambda known: "ID" not in known, _codes),
    (lambda known: "Name" not in known, _names),
    (lambda known: "Type" not in known, _types),
    (lambda known: "Currency" not in known, _currencies),
    (lambda known: "Maturity" not in known, _maturities),
    (lambda known: "Coupon" not in known, _coupons),
    (
        lambda known: _lacks_a_value(known) or known.isdisjoint({"Face", "Market Value"}),
        arithmetic.size_price_and_value,
    ),
    (
        lambda known: "Market Value" not in known and _lacks_a_value(known),
        arithmetic.value_by_weights,
    ),
    (_lacks_a_value, arithmetic.size_and_value),
    (
        lambda known: (
            "Market Value" in known and known.isdisjoint(_PRICE) and _lacks_a_value(known)
        ),
        arithmetic.price_by_round_faces,
    ),
    (
        lambda known: "Price" in known and "Maturity" not in known,
        arithmetic.coupon_yield_and_duration,
    ),
    (lambda known: known.isdisjoint(SIZES), arithmetic.only_size),
    (lambda known: known & SIZES.keys() == {"Face"}, arithmetic.size_beside_denomination),
    (
        lambda known: (
            known >= {"Coupon", "Maturity"} and known.isdisjoint({*_PRICE, "Market Value", "Quote"})
        ),
        arithmetic.price_by_terms,
    ),
)
