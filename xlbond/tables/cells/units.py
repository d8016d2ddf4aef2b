"""Whether bare numbers are decimals, percent or basis points.

Each `RateKind` applies its rule from `unit_rules`, and then looks at the whole column for
signs of another unit. Where two units are plausible it gives no verdict, and the column is refused.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats
from xlbond.market.factors import Factor
from xlbond.tables.cells import unit_rules
from xlbond.tables.cells.labels import CellError
from xlbond.tables.cells.numbers import Numbers

PER = {"decimal": 1.0, "percent": 100.0, "bp": 10_000.0}
UNIT_WORDS = {"decimal": "decimals", "percent": "percent", "bp": "basis points"}
# What an amount under a header with each unit is multiplied by.
MULTIPLIERS = {
    "thousands": 1e3,
    "ten thousands": 1e4,
    "lakhs": 1e5,
    "millions": 1e6,
    "crores": 1e7,
    "hundred millions": 1e8,
    "billions": 1e9,
}
# In each unit: the most that may be a decimal instead, and the steps that people type in.
_TYPED = {"percent": (0.06, (0.05, 0.01)), "bp": (0.2, (0.5,))}


@dataclass(frozen=True)
class RateKind:
    """`judge` is given the bare numbers that are not zero. `most` bounds a believable value.

    `option` is the option that states the unit, if there is one. With `quoted_alike`, a small
    number written more finely than all the others is taken for a slip of units.
    """

    judge: Callable[[Floats], str | None]
    most: float
    option: str | None = None
    quoted_alike: bool = False


def to_decimals(numbers: Numbers, stated: Floats, kind: RateKind) -> tuple[Floats, str | None]:
    """The numbers as decimals, and the unit judged for any that had none. Raises `CellError`.

    `stated` has, for each, the divisor that its header or an option states, else 0.
    """
    values, own = numbers
    per = stated if own is None else np.where(own == 1, stated, own)
    bare = (per == 0) & (np.abs(values) > 0)
    judged = kind.judge(values[bare]) if bare.any() else None
    if kind.quoted_alike and judged in _TYPED:
        _refuse_stray_decimals(np.where(bare, values, 0), judged)
    if bare.any() and judged is None:
        position = int(np.where(bare, np.abs(values), 0).argmax())
        value = f"{values[position]:g}"
        option = f", or set the option '{kind.option}'" if kind.option else ""
        raise CellError(
            position,
            f"holds {value}, and its unit is in doubt: decimal, percent or basis points. Write it "
            f"as {value}% or {value}bp, or add (%), (bp) or (decimal) to its header{option}.",
            assumed={kind.option.replace(" ", "_"): "percent"} if kind.option else None,
        )
    rates = values / np.where(per == 0, PER[judged or "decimal"], per)
    if (wild := np.abs(rates) > kind.most).any():
        problem = (
            f"reads as {rates[wild][0]:,.0%}, which cannot be right. Check its unit, and write it "
            "as in 4.5% or 450bp."
        )
        raise CellError(int(wild.argmax()), problem)
    return rates, judged


def unit_note(what: str, unit: str) -> str:
    """The note that says which unit was judged. `what` is a plural, as in `The coupons`."""
    example = f"{0.05 * PER[unit]:g} is 5%"
    return f"{what} state no unit, so we read them as {UNIT_WORDS[unit]} ({example})."


def _refuse_stray_decimals(values: Floats, unit: str) -> None:
    """Typing 1.2% among basis points leaves 0.012 in the cell, off the steps of its neighbours."""
    most, steps = _TYPED[unit]
    small = np.abs(values) <= most
    off_steps = (np.abs(values / step - np.round(values / step)) > 1e-6 for step in steps)
    stray = next((off for off in off_steps if not off[~small].any()), None)
    if stray is not None and stray.any():
        value = values[stray][0]
        raise CellError(
            int(stray.argmax()),
            f"holds {value:g}, and its unit is in doubt: the others are in {UNIT_WORDS[unit]}, but "
            f"it may be {100 * value:g}%. If so, type {value * PER[unit]:g}; if not, add "
            f"({'%' if unit == 'percent' else unit}) to its header.",
        )


def _judge_rates(values: Floats) -> str | None:
    largest = np.abs(values).max()
    if largest in unit_rules.RATES.decimal and values.min() > -0.03:
        # 0.05, 0.09 and 0.17 is how the short end has looked in percent, quoted to a basis point.
        steep = largest >= 0.1 and largest >= 1.5 * values.min()
        return None if steep and (values.round(2) == values).all() else "decimal"
    if np.median(values) > 60:  # Prices, or basis points.
        return None
    # No market has had rates of -10%, while many have had -0.1%.
    return "percent" if largest in unit_rules.RATES.percent or -5 < values.min() <= -0.1 else None


def _judge_conditions(values: Floats) -> str | None:
    """A condition may bound a slope or a spread, where 50 is more likely basis points."""
    return _judge_rates(values) if np.abs(values).max() < 20 else None


def _judge_coupons(values: Floats) -> str | None:
    unit = unit_rules.COUPONS.unit_of(values.max())
    if unit == "percent":
        # 30, 40 and 50 are more likely the amounts paid on 1,000 of face.
        return unit if np.median(values) <= 20 else None
    # Governments have issued at 0.1% and 0.125%, and companies at 10% and 12.5%.
    like_a_government = (values == 0.1) | (values == 0.125) | (values <= 0.01)
    return None if values.max() >= 0.1 and like_a_government.all() else unit


def _judge_spreads(values: Floats) -> str | None:
    sizes = np.abs(values)
    typical, largest = np.quantile(sizes, 0.5, method="lower"), sizes.max()
    unit = unit_rules.SPREADS.unit_of(typical)
    if unit == "decimal" and largest < 1:
        return "decimal" if largest <= (0.5 if typical <= 0.05 else 0.2) else None
    if unit == "bp" or (typical >= 10 and largest > 100):
        return "bp"
    whole = (sizes == np.round(sizes)).all()
    return unit if unit == "percent" and largest <= 60 and not whole else None


def _judge_moves(values: Floats) -> str | None:
    unit = unit_rules.MOVES.unit_of(np.abs(values).max())
    return None if unit == "bp" and np.median(np.abs(values)) < 5 else unit


def _judge_shares(values: Floats) -> str | None:
    return unit_rules.SHARES.unit_of(np.abs(values).max())


def _judge_costs(values: Floats) -> str | None:
    return unit_rules.COSTS.unit_of(np.abs(values).max())


RATE = RateKind(_judge_rates, 2.0, "rate unit")
LEVEL_BOUND = RateKind(_judge_conditions, 2.0)
COUPON = RateKind(_judge_coupons, 1.0, "coupon unit")
SPREAD = RateKind(_judge_spreads, 10.0, "spread unit", quoted_alike=True)
MOVE = RateKind(_judge_moves, 1.0, "move unit", quoted_alike=True)
SHARE = RateKind(_judge_shares, np.inf)
COST = RateKind(_judge_costs, 1.0)
# For a quantity with no natural size, such as a loading: a bare number is what it says.
AS_WRITTEN = RateKind(lambda values: "decimal", np.inf)

_RATING = re.compile(r"(?:a{1,3}|b{1,3}|c{1,3})[+-]?|(?:aa|baa|ba|caa|a|b)[123]?|aaa|ig|hy")


def is_market_factor(factor: Factor) -> bool:
    """Whether a factor is surely a rate or a spread. Any other may be a driver, with no unit."""
    return factor.is_tenor or factor.is_built_in or _RATING.fullmatch(factor.key) is not None
