"""The unit of a table of moves, and the refusal of a table that has two."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress
from typing import Literal

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.factors import Factor
from xlbond.tables.cells import unit_rules
from xlbond.tables.cells.labels import DASHES, listed
from xlbond.tables.cells.units import AS_WRITTEN, MOVE, PER, is_market_factor, unit_note
from xlbond.tables.ranges.table import Column, Table
from xlbond.tables.rates.factor_tables import stated_unit

_NO_BOUND = DASHES | {"none", "inf", "+inf", "-inf", "infinity", "-infinity", "∞", "-∞"}
# From this size on, a note says that bare moves were read as decimals.
_LARGE_MOVE = 0.1


def move_matrix(
    table: Table,
    columns: Sequence[Column],
    factors: Sequence[Factor],
    what: str,
    notes: list[str],
    blank: float | None = None,
    missing: Collection[str] = _NO_BOUND,
    factors_run: Literal["down", "across"] | None = "down",
) -> Floats:
    """Columns of moves of these factors, as decimals.

    Rates and spreads share one unit, and proportions such as DTS are judged apart from them.
    `factors_run` is None where a row bounds a sum of factors; `factors` then has one for each row.
    """
    if not any(factor.is_proportion for factor in factors):
        return _rate_moves(table, columns, factors, what, notes, blank, missing, factors_run)
    moves = np.empty((len(table), len(columns)))
    kinds = [type(factor) if factor.is_proportion else None for factor in factors]
    for kind in dict.fromkeys(kinds):
        places = [place for place, each in enumerate(kinds) if each is kind]
        alike = [factors[place] for place in places]
        if factors_run == "across":
            part, read, target = table, [columns[place] for place in places], moves.T
        else:
            part, read, target = table.take(places), list(columns), moves
        if kind is None:
            found = _rate_moves(part, read, alike, what, notes, blank, missing, factors_run)
        else:
            gaps = DASHES if blank is None else missing
            found = _proportions(part, read, alike[0], notes, blank, gaps, factors_run == "across")
        target[places] = found.T if factors_run == "across" else found
    return moves


def _proportions(
    table: Table,
    columns: Sequence[Column],
    factor: Factor,
    notes: list[str],
    blank: float | None,
    missing: Collection[str],
    own_columns: bool,
) -> Floats:
    """Moves of DTS or of currencies, where 0.5 is a half.

    Excel keeps a typed 50% as 0.5. So beside rates stated in basis points that is a half too, and
    beside rates stated in percent it is in doubt. A unit on the factor's own column settles it.
    """
    numbers, of_table = table.figures(columns, "small", missing), stated_unit(table)
    per = np.ones(len(numbers.values))
    stated = np.repeat([table.header(each).unit or "" for each in columns], len(table))
    is_settled = np.isin(stated, list(PER)) & own_columns
    per[is_settled] = [PER[unit] for unit in stated[is_settled]]
    sizes = np.where(numbers.bare & ~is_settled, np.abs(numbers.values), 0.0)
    if sizes.any():
        place = int(sizes.argmax())
        beside = stated[place] if stated[place] in PER else of_table or table.options.move_unit
        unit = _proportion_unit(factor, sizes[place], beside)
        if unit is None:
            column, row = divmod(place, len(table))
            value = numbers.values[place]
            raise table.error(
                row,
                columns[column],
                f"holds {value:g}, and its unit is in doubt: {factor.label} is a proportion, so "
                f"this may be {value:g}% or {100 * value:g}%. Write it as text with its % sign, or "
                f"{'add (%) or (decimal) to its header' if own_columns else 'use decimals alone'}.",
            )
        per[sizes > 0] = PER[unit]
        if unit == "percent" or beside == "bp":
            notes.append(unit_note(f"The moves of {factor.label}", unit))
    if blank is None:
        for each in columns:
            table.numbers(each, None, "small", missing)  # Refuses a blank.
    moves = np.where(numbers.bare, numbers.values / per, numbers.plain)
    return np.where(np.isnan(moves), blank or 0.0, moves).reshape(len(columns), -1).T


def _proportion_unit(factor: Factor, size: float, beside: str | None) -> str | None:
    """The unit of a bare proportion beside rates in a stated unit; None if it is in doubt."""
    judged = unit_rules.proportions(factor.decimal_up_to, factor.percent_from).unit_of(size)
    if judged == "decimal":
        return None if beside == "percent" else judged
    return {"decimal": "decimal", "percent": "percent", "bp": None}.get(beside or "", judged)


def _rate_moves(
    table: Table,
    columns: Sequence[Column],
    factors: Sequence[Factor],
    what: str,
    notes: list[str],
    blank: float | None,
    missing: Collection[str],
    factors_run: Literal["down", "across"] | None,
) -> Floats:
    """Moves of rates and spreads, in one unit. Decimals need no note."""
    sure = any(map(_is_rate_or_spread, factors))
    kind = MOVE if sure else AS_WRITTEN
    moves, judged = table.judged_rates(
        columns,
        # The set formulas take no options, so a refusal must not send the user to one.
        replace(kind, option=None),
        blank,
        DASHES if blank is None else missing,
        stated_unit(table) or table.options.move_unit,
    )
    is_scaled = judged in ("percent", "bp")
    if is_scaled and factors_run:
        _refuse_two_units(table, columns, factors, moves, factors_run == "across")
    largest = np.abs(np.nan_to_num(moves)).max()
    if judged and not sure and largest not in unit_rules.MOVES.decimal:
        notes.append(f"{what} are taken as written: as the move of a spread, 1 would be 100%.")
    elif judged and (largest >= _LARGE_MOVE or is_scaled):
        notes.append(unit_note(what, judged))
    return moves


def _is_rate_or_spread(factor: Factor) -> bool:
    """Any other factor may be a driver, which has no unit."""
    return is_market_factor(factor) or "=" in factor.key or factor.key == "issuer"


def _refuse_two_units(
    table: Table, columns: Sequence[Column], factors: Sequence[Factor], moves: Floats, across: bool
) -> None:
    """Desks quote rates in percent and spreads in bp, and one unit would shrink either side."""
    is_tenor = np.array([factor.is_tenor for factor in factors])
    if is_tenor.all() or not is_tenor.any():
        return
    numbers = table.figures(columns, "small", _NO_BOUND)
    unstated = np.repeat([table.header(each).unit not in PER for each in columns], len(table))
    sizes, scaled = np.abs(moves.T.ravel()), unstated & numbers.bare
    of_tenors = np.repeat(is_tenor, len(table)) if across else np.tile(is_tenor, len(columns))
    for side, name in ((of_tenors, "tenor"), (~of_tenors, "spread")):
        largest = np.where(scaled & side, sizes, 0)
        if 0 < largest.max() < unit_rules.USUAL_LARGEST_MOVE_OF_A_KIND.least:
            column, row = divmod(int(largest.argmax()), len(table))
            raise table.error(
                row,
                columns[column],
                f"holds {numbers.values[largest.argmax()]:g}. In the unit of the other moves, no "
                f"{name} would move by more than {largest.max() * PER['bp']:g}bp. Write each with "
                "its unit, as 1% or 50bp, or add (%) or (bp) to the headers.",
            )


def refuse_unit_from_strangers(
    table: Table, columns: Sequence[int], factors: Sequence[Factor]
) -> None:
    """A column that holds no moves, such as Probability, must not set the unit of the tenors."""
    columns = [each for each, f in zip(columns, factors, strict=True) if not f.is_proportion]
    sure = np.array([_is_rate_or_spread(f) for f in factors if not f.is_proportion], bool)
    if sure.all() or not sure.any():
        return
    kind, unit = replace(MOVE, quoted_alike=False), stated_unit(table)
    try:
        moves = table.rate_matrix(columns, "", kind, None, np.nan, unit=unit)
        alone = table.rate_matrix(list(compress(columns, sure)), "", kind, None, np.nan, unit=unit)
    except InputError:
        return
    if not np.array_equal(alone, moves[:, sure], equal_nan=True):
        others = listed((table.headers[column] for column in compress(columns, ~sure)), 4)
        raise InputError(
            table.argument,
            f"the numbers under {others} look to be in another unit than the tenors' and ratings'. "
            "Remove any column that holds no moves, or add (%), (bp) or (decimal) to the headers.",
        )
