"""The holdings' own figures for defaults, and the option `defaults`."""

from typing import cast

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.factors import tenor_label
from xlbond.notes import Note, Rank
from xlbond.pricing.defaults import RECOVERY, DefaultRisk
from xlbond.pricing.holding import years_held
from xlbond.pricing.portfolio import Portfolio
from xlbond.pricing.sharing import shared
from xlbond.tables.cells import Cell
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import CellError, is_missing
from xlbond.tables.cells.numbers import parse_numbers
from xlbond.tables.cells.units import PER
from xlbond.wording import word_key

_CHANCE = ("Default Probability", "Probability of Default", "PD")
_RECOVERY = ("Recovery", "Recovery Rate")
_MEANINGS = {
    "expected": "the defaults of an average year",
    "stressed": "the defaults of a year as bad as one in a hundred",
}


def read_default_risk(portfolio: Portfolio) -> DefaultRisk:
    """The built-in figures, overruled by the columns Default Probability and Recovery."""
    return DefaultRisk.of(portfolio, _shares(portfolio, _CHANCE), _shares(portfolio, _RECOVERY))


def with_defaults(
    portfolio: Portfolio, held: Portfolio, level: str, years: float, notes: list[str]
) -> Portfolio:
    """`held`, after the defaults that strike the portfolio over some years at this level."""
    risk = read_default_risk(portfolio)
    yearly = risk.stressed if level == "stressed" else risk.expected
    if not yearly.any():
        return held
    period = "a year" if years == 1 else tenor_label(years)
    text = (
        f"The change includes {_MEANINGS[level]}, over {period}. A bond's chance of default "
        f"follows from its rating, or else its spread, and {RECOVERY:.0%} of face is recovered. "
        "The columns Default Probability and Recovery overrule these figures."
    )
    notes.append(Note(text))
    given = _shares(portfolio, _CHANCE)
    if is_given := not np.isnan(given).all():
        least, most = np.nanmin(given), np.nanmax(given)
        notes.append(
            f"We read Default Probability as the chance within a year. It runs from {least:.2%} "
            f"to {most:.2%}."
        )
    if level == "stressed" and is_given:
        text = (
            "The holdings' Default Probability is used as it stands, even with defaults=stressed. "
            "If it is that of an average year, the loss is understated: clear it, or stress it."
        )
        notes.append(Note(text, Rank.WARNING))
    key = "defaults", portfolio, years_held(held), level, years
    return shared(key, lambda: risk.borne_by(held, 1 - (1 - yearly) ** years))


def _shares(portfolio: Portfolio, names: tuple[str, ...]) -> Floats:
    """A column of shares from 0 to 1; NaN where it is blank. With any above 1, all are percent."""
    keys = set(map(word_key, names))
    header = next((h for h in portfolio.columns if keys & set(parse_header(h).keys)), None)
    if header is None:
        return np.full(len(portfolio.ids), np.nan)
    cells = [None if is_missing(cell) else cast(Cell, cell) for cell in portfolio.columns[header]]
    try:
        numbers = parse_numbers(cells, "small")
    except CellError as fault:
        name = portfolio.name_of(fault.position)
        raise InputError("holdings", f"{header} of {name} {fault.problem}") from None
    judged = "percent" if (numbers.bare & (numbers.values > 1)).any() else "decimal"
    # A cell that shows 40% holds 0.4, whatever its header says, and no recovery is as low as 1%.
    per = PER.get((names is _CHANCE and parse_header(header).unit) or "", PER[judged])
    shares = np.where(numbers.bare, numbers.values / per, numbers.plain)
    if (is_wrong := (shares < 0) | (shares > 1)).any():
        bond = int(is_wrong.argmax())
        raise InputError(
            "holdings",
            f"{header} of {portfolio.name_of(bond)} is {shares[bond]:.1%}. Give 0% to 100%.",
        )
    return shares
