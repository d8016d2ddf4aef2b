"""Which factor each column of a rate history is, whatever its publisher calls it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.market.history.rates import REAL
from xlbond.tables.cells import Grid
from xlbond.tables.cells.headers import CURRENCIES, parse_header
from xlbond.tables.cells.labels import half_width, listed, word_key
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.ranges.table import Table
from xlbond.tables.rates.published.codes import Quantity, RateSeries, coded_series

FORWARD_RATES = (
    "holds forward rates, which are not the zero rates that discount a payment. Give the "
    "publisher's spot, zero-coupon or par rates instead."
)

_TENOR_IN_TEXT = re.compile(
    r"(?<![^\W_])(?<!\d[.,])\d+(?:[.,]\d+)?[\s-]*"
    r"(?:y|yrs?|years?|jahre?|m|mos?|months?|monate?|w|wks?|weeks?)(?![^\W_])",
    re.IGNORECASE,
)
_WORDS = re.compile(r"[^\W\d_]+")
_GOVERNMENT = re.compile(
    r"treasury|ust|bund|gilt|jgb|swap|zero|spot|par|yields?|yld|rates?|gov(?:t|ernment)?|rendite"
)
_NOT_A_RATE = re.compile(r"spread|oas|cds|minus|inflation|breakeven|real", re.IGNORECASE)
_FORWARD = re.compile(r"\b(?:forwards?(?![ -]?(?:look|fill))|fwds?|terminzins\w*)\b")
_ZERO = re.compile(r"\b(?:zero[ -]coupon|(?:zero|spot) (?:rate|curve|\d)|\(?zero, |kassazins)")
_PAR = re.compile(r"\bpar\b")
_REAL_CURVE = re.compile(r"\breal (?:spot|yield|zero|par|forward|curve|rate)")
_INFLATION_CURVE = re.compile(r"\b(?:inflation|breakeven) (?:spot|forward|curve)")
_JAPANESE_TENOR = re.compile(r"(\d+)(?:(年)|[ヶかカ]月)")
# The Treasury's real curve downloads under its nominal curve's name, with just these headers.
_TREASURY_REAL = ["5 YR", "7 YR", "10 YR", "20 YR", "30 YR"]
_JOINED_SUFFIX = re.compile(r" \((?:zero, )?decimal\)$")
_HALF_MONTH_TOLERANCE = 1e-3


def holds_bill_rates(table: Table) -> bool:
    """Whether this is the Treasury's bill file, which downloads under its par curve's name."""
    return any("bankdiscount" in word_key(text) for text in table.headers)


def table_series(table: Table, columns: list[int], notes: list[str]) -> dict[int, RateSeries]:
    """The series in each column to be used: tenors from short to long, then spreads as they are."""
    if holds_bill_rates(table):
        columns = [each for each in columns if "equivalent" in word_key(table.headers[each])]
    headers = {column: table.headers[column] for column in columns}
    series = _as_titled(table, named_series(headers, table.headers[table.key]))
    used = _one_kind_of_rate(table, series)
    if unused := [headers[column][:40] for column in series if column not in used]:
        notes.append(
            "We left out these columns of the history, which are neither the curve's rates nor "
            f"spreads: {listed(unused, 4)}."
        )
    renamed = [
        f"{headers[column][:40].strip()} as {each.factor.label}"
        for column, each in used.items()
        if each.factor != Factor.parse(_name_in(headers[column]))
    ]
    if renamed:
        notes.append(f"Read {listed(renamed, 3)}.")
    _refuse_unread_tenors(table, [each.factor for each in used.values()])
    return _each_factor_once(table, used)


def _each_factor_once(table: Table, used: dict[int, RateSeries]) -> dict[int, RateSeries]:
    headers = table.headers
    found: dict[Factor, int] = {}
    for column, each in used.items():
        factor = each.factor
        if not factor.is_tenor and factor.label.isdigit():
            raise InputError(
                table.argument,
                f"the header '{factor.label}' is too long for a tenor in years. If the headers "
                "are months or days, write them as 6M or 90D.",
            )
        if factor in found:
            raise InputError(
                table.argument,
                f"the columns '{headers[found[factor]]}' and '{headers[column]}' are both "
                f"{factor.label}. Remove one, or name its curve, as in 'EUR:10Y'.",
            )
        found[factor] = column
    return {found[factor]: used[found[factor]] for factor in in_order(found)}


def _refuse_unread_tenors(table: Table, factors: list[Factor]) -> None:
    """Headers that differ only in a leading number are tenors, whatever their unit is."""
    parts = [re.fullmatch(r"\d+(\D+)", each.label) for each in factors if not each.is_tenor]
    if len(parts) == len(factors) > 2 and all(parts) and len({p and p[1] for p in parts}) == 1:
        raise InputError(
            table.argument,
            f"the headers {listed((each.label for each in factors), 3)} look like tenors, but "
            "their unit is unknown. Write them as 6M or 10Y or, if a file's letters are garbled, "
            "set the option 'encoding', as in encoding=cp932 for Japanese.",
        )


def named_series(headers: Mapping[int, str], corner: str = "") -> dict[int, RateSeries]:
    """The series that each header names. A `corner` such as `months:` gives bare numbers' unit."""
    unit = "M" if word_key(corner) == "months" else ""
    series = {
        column: _series_of(text + unit if is_number(text) else text)
        for column, text in headers.items()
    }
    tenors = {each.factor: each for each in series.values() if each.factor.is_tenor}
    others = {
        column: headers[column]
        for column, each in series.items()
        if not each.factor.is_tenor and coded_series(_name_in(headers[column])) is None
    }
    if not tenors:
        return series | _described_tenors(others)
    if all(each.in_percent for each in tenors.values()):
        # Beside known codes, an unknown code of a government's rate belongs to the same curve.
        described = _described_tenors(_codes_of_rates(others))
        series |= {at: each for at, each in described.items() if each.factor not in tenors}
    return series


def _codes_of_rates(headers: Mapping[int, str]) -> dict[int, str]:
    return {at: text for at, text in headers.items() if " " not in text and _says_rate(text)}


def factor_of(name: str) -> Factor:
    """The factor that a name or a publisher's code stands for."""
    return _series_of(name).factor


def in_order(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """Each factor once: every curve's tenors from short to long, then the rest as they stand."""
    distinct = list(dict.fromkeys(factors))
    tenors = sorted((f for f in distinct if f.is_tenor), key=lambda f: (f.key, f.years))
    return (*tenors, *(each for each in distinct if not each.is_tenor))


def titles_say_forward(titles: Grid) -> bool:
    """Whether the text above a table calls its rates forward rates, and nothing else."""
    return _quantity_in(_words_of(titles)) is Quantity.FORWARD


def _name_in(header: str) -> str:
    is_joined = _JOINED_SUFFIX.search(header)
    return _JOINED_SUFFIX.sub("", header) if is_joined else parse_header(header).name


def _series_of(header: str) -> RateSeries:
    name = half_width(_name_in(header))
    if coded := coded_series(header) or coded_series(name):
        return coded
    if japanese := _JAPANESE_TENOR.fullmatch(name):
        name = japanese[1] + ("Y" if japanese[2] else "M")
    factor = _tidied(Factor.parse(name))
    return RateSeries(factor, _quantity_in(header) if factor.is_tenor else Quantity.UNSTATED)


def _tidied(factor: Factor) -> Factor:
    """`10 Yr` as `10Y`, and 0.083333 as `1M`. Days and weeks stay as they are."""
    if (
        factor.years is None
        or abs(factor.years * 24 - round(factor.years * 24)) > _HALF_MONTH_TOLERANCE
    ):
        return factor
    curve, halves = factor.label.rpartition(":")[0].strip(), round(factor.years * 24)
    if halves > 48 and halves % 6:  # 59M reads better than 4.91666667Y.
        return Factor.parse(f"{curve}:{halves / 2:g}M".removeprefix(":"))
    return Factor.tenor(halves / 24, curve)


def _described_tenors(headers: Mapping[int, str]) -> dict[int, RateSeries]:
    """Headers with a tenor among other words, such as `UST 2Y` or `GOV.10YR.YLD`.

    They are one curve if they are worded alike, or if each says that it is a government's rate.
    """
    series, wordings = {}, []
    for column, header in headers.items():
        name = _name_in(header)
        found = _TENOR_IN_TEXT.findall(name)
        words = tuple(_WORDS.findall(_TENOR_IN_TEXT.sub(" ", name).lower()))
        if len(found) == 1 and not _NOT_A_RATE.search(name):
            series[column] = RateSeries(_tidied(Factor.parse(found[0])), _quantity_in(header))
            wordings.append(words)
    kinds = {(each.factor, each.quantity) for each in series.values()}
    currencies = {word for words in wordings for word in words if word in CURRENCIES.split("|")}
    are_rates = all(_says_rate(headers[column]) for column in series)
    are_alike = len(set(wordings)) == 1 and len(series) > 1
    is_curve = are_alike or (are_rates and len(kinds) == len(series) and len(currencies) < 2)
    return series if is_curve else {}


def _says_rate(header: str) -> bool:
    return any(map(_GOVERNMENT.fullmatch, _WORDS.findall(header.lower())))


def _words_of(titles: Grid) -> str:
    return " ".join(cell for row in titles for cell in row if isinstance(cell, str)).lower()


def _quantity_in(text: str) -> Quantity:
    """The kind of rate that a text speaks of, if it speaks of just one."""
    text = text.lower().replace("_", " ")
    patterns = {Quantity.FORWARD: _FORWARD, Quantity.ZERO: _ZERO, Quantity.PAR: _PAR}
    named = [quantity for quantity, pattern in patterns.items() if pattern.search(text)]
    return named[0] if len(named) == 1 else Quantity.UNSTATED


def _as_titled(table: Table, series: dict[int, RateSeries]) -> dict[int, RateSeries]:
    """The tenors whose headers leave it open, as what the table's title says that they are."""
    titles = _words_of([*table.titles, [table.headers[table.key]]])
    plain = [
        column
        for column, each in series.items()
        if each.factor.is_tenor and each.quantity is Quantity.UNSTATED
    ]
    is_mixed = "nominal" in titles
    if plain and _INFLATION_CURVE.search(titles) and not is_mixed:
        raise InputError(
            table.argument, "holds inflation rates, not interest rates. Give the nominal curve."
        )
    is_real = (_REAL_CURVE.search(titles) and not is_mixed) or [
        table.headers[column] for column in series
    ] == _TREASURY_REAL
    titled = dict(series)
    for column in plain:
        factor = series[column].factor
        if is_real and not factor.key:
            factor = Factor.tenor(factor.years or 0.0, REAL)
        titled[column] = replace(series[column], factor=factor, quantity=_quantity_in(titles))
    return titled


def _one_kind_of_rate(table: Table, series: dict[int, RateSeries]) -> dict[int, RateSeries]:
    """The series without forward rates. Of zero and par rates, `curve` chooses one kind."""
    tenors = [each for each in series.values() if each.factor.is_tenor]
    if tenors and all(each.quantity is Quantity.FORWARD for each in tenors):
        raise InputError(table.argument, FORWARD_RATES)
    is_par = table.options.curve == "par"
    wanted, other = (Quantity.PAR, Quantity.ZERO) if is_par else (Quantity.ZERO, Quantity.PAR)
    twice = {each.factor for each in tenors if each.quantity is wanted}
    twice &= {each.factor for each in tenors if each.quantity is other}
    unwanted = {Quantity.FORWARD, Quantity.OTHER, *([other] if twice else [])}
    return {column: each for column, each in series.items() if each.quantity not in unwanted}
