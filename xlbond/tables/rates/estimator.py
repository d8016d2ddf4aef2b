"""The options that say how to estimate from a history."""

import re
from datetime import date
from typing import Literal

from xlbond.errors import InputError
from xlbond.market.factors import Factor, tenor_years
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.spans import Span
from xlbond.tables.cells import Cell
from xlbond.tables.cells.dates import to_date
from xlbond.tables.cells.labels import quoted, to_label, word_key
from xlbond.tables.cells.numbers import is_number, to_number
from xlbond.tables.ranges.options import Options, to_choice
from xlbond.tables.rates.published.series import factor_of

ESTIMATOR_KEYS = ("horizon", "window", "half life", "basis", "tenors", "step", "scaling", "dts")

_BASES: dict[str, Literal["changes", "levels"]] = {
    "changes|change": "changes",
    "levels|level": "levels",
}
_SCALINGS: dict[str, Literal["observed", "independent"]] = {
    "observed": "observed",
    "independent": "independent",
}
_LARGEST_DTS = 2.0
_UNITS: dict[str, Literal["D", "W", "M", "Y"]] = {"d": "D", "w": "W", "m": "M", "y": "Y", "j": "Y"}
_SPAN = re.compile(r"(\d*[.,]?\d+)[\s-]*(?:trading |business |b(?=d))?([a-z]*)")


def read_estimator(options: Options, horizon: Span, window: Span | None = None) -> Estimator:
    """The arguments are the defaults. `window=all` lifts a default window."""
    is_whole = to_label(options.extra.get("window")).casefold() == "all"
    return Estimator(
        read_span(options, "horizon", longest_bare=5) or horizon,
        None if is_whole else read_span(options, "window", longest_bare=50) or window,
        read_span(options, "half life", longest_bare=10),
        to_choice("options", options.extra.get("basis", "changes"), "'basis'", _BASES),
        to_choice("options", options.extra.get("scaling", "observed"), "'scaling'", _SCALINGS),
        _read_dts(options),
    )


def _read_dts(options: Options) -> Factor | float | None:
    """The spread that `dts` names, or the one-year deviation that it states."""
    cell = options.extra.get("dts")
    if not is_number(cell):
        return None if word_key(to_label(cell)) in ("", "none", "no") else factor_of(to_label(cell))
    size = to_number("options", cell, "'dts'", "small")
    if not 0 <= size <= _LARGEST_DTS or word_key(to_label(cell)).endswith(("bp", "bps")):
        raise InputError(
            "options",
            f"'dts' is {quoted(cell)}. Give how far credit spreads move in a typical year, as a "
            "share of their level, such as 30%, or the name of a spread in the history.",
        )
    return size or None


def read_span(options: Options, key: str, longest_bare: float = 1) -> Span | None:
    """The length of time that one of a formula's own options gives, if it is set."""
    return span_of(options.extra[key], key, longest_bare) if key in options.extra else None


def span_of(cell: Cell, key: str, longest_bare: float) -> Span:
    """A bare number is years, up to the size at which it more likely counts days."""
    found = _SPAN.fullmatch(to_label(cell).casefold())
    count = float(found[1].replace(",", ".")) if found else 0.0
    if found is None or count <= 0 or tenor_years(f"1{found[2]}") is None:
        raise InputError(
            "options", f"'{key}' cannot be {quoted(cell)}. Give a time such as 10D, 1M or 5Y."
        )
    if not found[2] and count > longest_bare:
        raise InputError(
            "options",
            f"'{key}' is {count:g}, which could be days or years. Write {count:g}D for trading "
            f"days, {count:g}M or {count:g}Y.",
        )
    span = Span(count, _UNITS[found[2][:1] or "y"])
    if not Span(1, "D").years <= span.years <= 200:
        raise InputError("options", f"'{key}' is {quoted(cell)}. Give a time from 1D to 200Y.")
    return span


def read_date(options: Options, key: str) -> date | None:
    """The date that an option gives, if it is set."""
    if key not in options.extra:
        return None
    return to_date("options", options.extra[key], f"'{key}'", options.date_style())


def read_count(options: Options, key: str, default: int) -> int:
    """The whole number that an option gives."""
    count = to_number("options", options.extra.get(key, default), f"'{key}'")
    if count < 1 or count % 1:
        raise InputError("options", f"'{key}' is {count:g}. Give a whole number, 1 or more.")
    return int(count)
