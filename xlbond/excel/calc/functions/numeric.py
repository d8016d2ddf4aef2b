"""Functions of numbers that formualizer gets wrong, or to which a long range is too slow to send.

It rounds the wrong way for a negative step, refuses a mode in FLOOR.MATH, and misstates interest
paid in advance. Each function here takes arguments that are already numbers.
"""

import math
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Context, Decimal

import numpy as np

from xlbond.arrays import Floats
from xlbond.excel.calc.values.conversions import to_15_digits
from xlbond.excel.calc.values.operators import check_size, without_residue
from xlbond.excel.calc.values.packed import NUMERIC, Packed
from xlbond.xlsx.values import (
    BAD_NUMBER,
    BAD_VALUE,
    DIVIDED_BY_ZERO,
    NOT_AVAILABLE,
    Error,
    Rows,
    Value,
    collapsed,
)

_WIDE = Context(prec=700)
_MOST_DIGITS = 330
FIRST_GUESS = 0.1  # Excel's, for a rate
_LOG_GROWTHS = math.log(0.1), math.log(10)
_RATE_TOLERANCE = 1e-15


def total(numbers: Floats) -> float:
    """Added from first to last, as Excel does, which decides what rounding leaves behind."""
    with np.errstate(all="ignore"):
        return without_residue(float(numbers.cumsum()[-1]), numbers[-1]) if len(numbers) else 0.0


def average(numbers: Floats) -> float | Error:
    """AVERAGE."""
    return total(numbers) / len(numbers) if len(numbers) else DIVIDED_BY_ZERO


def largest(numbers: Floats) -> float:
    """MAX, which is 0 of no numbers."""
    return float(numbers.max()) if len(numbers) else 0.0


def smallest(numbers: Floats) -> float:
    """MIN, which is 0 of no numbers."""
    return float(numbers.min()) if len(numbers) else 0.0


def nth(sign: int, numbers: Floats, place: float) -> float | Error:
    """SMALL with a sign of 1, and LARGE with -1."""
    if not 1 <= place <= len(numbers):
        return BAD_NUMBER
    return sign * float(np.partition(sign * numbers, int(place) - 1)[int(place) - 1])


def rank(number: float, numbers: Floats, rising: float = 0.0) -> float | Error:
    """RANK: the place among the numbers, from the largest unless `rising`."""
    if number not in numbers:
        return NOT_AVAILABLE
    return 1.0 + np.count_nonzero(numbers < number if rising else numbers > number)


def matrix_product(left: Packed, right: Packed) -> Value | Rows:
    """MMULT, which formualizer lacks."""
    if (left.present | right.present) & ~NUMERIC or left.kinds.shape[1] != len(right.kinds):
        return left.first_error() or right.first_error() or BAD_VALUE
    check_size(len(left.kinds), right.kinds.shape[1])
    with np.errstate(all="ignore"):
        product = left.numbers @ right.numbers
    return collapsed(product.tolist()) if np.isfinite(product).all() else BAD_NUMBER


def rounded(number: float, digits: float = 0.0) -> Decimal:
    """Round the 15 digits that Excel shows, so that 2.675 goes up to 2.68."""
    unit = Decimal(1).scaleb(-int(max(-_MOST_DIGITS, min(digits, _MOST_DIGITS))))
    return Decimal(f"{number:.15g}").quantize(unit, ROUND_HALF_UP, _WIDE)


def _multiple(way: Callable[[float], int], number: float, step: float) -> float:
    """4.35 is 87 steps of 0.05, though the division gives 86.99999999999999."""
    return to_15_digits(way(to_15_digits(number / step)) * step) if step else 0.0


def floor(number: float, step: float) -> float | Error:
    """FLOOR: down to a multiple of the step, or towards zero if both are negative."""
    if number > 0 >= step or (number and not step):
        return BAD_NUMBER if step else DIVIDED_BY_ZERO
    return _multiple(math.floor, number, step)


def ceiling(number: float, step: float) -> float | Error:
    """CEILING: up to a multiple of the step, or away from zero if both are negative."""
    return BAD_NUMBER if number > 0 > step else _multiple(math.ceil, number, step)


def floor_math(number: float, step: float = 1.0, towards_zero: float = 0.0) -> float:
    """FLOOR.MATH, which ignores the step's sign."""
    return _multiple(math.ceil if number < 0 and towards_zero else math.floor, number, abs(step))


def ceiling_math(number: float, step: float = 1.0, from_zero: float = 0.0) -> float:
    """CEILING.MATH, which ignores the step's sign."""
    return -floor_math(-number, step) if number >= 0 or not from_zero else floor_math(number, step)


def _payment(rate: float, periods: float, present: float, future: float, ahead: float) -> float:
    if not rate:
        return -(present + future) / periods
    growth = math.expm1(periods * math.log1p(rate))
    return -(present * (growth + 1) + future) * rate / growth / (1 + rate * bool(ahead))


def interest_paid(
    rate: float, period: float, periods: float, present: float, future: float = 0, ahead: float = 0
) -> float | Error:
    """IPMT. A payment in advance covers the interest of the period before it."""
    if not 1 <= period < periods + 1:
        return BAD_NUMBER
    if not rate or (ahead and period == 1):
        return 0.0
    growth = math.expm1((period - 1) * math.log1p(rate))
    in_arrears = -(
        present * (growth + 1) * rate + _payment(rate, periods, present, future, 0) * growth
    )
    return in_arrears / (1 + rate * bool(ahead))


def principal_paid(
    rate: float, period: float, periods: float, present: float, future: float = 0, ahead: float = 0
) -> float | Error:
    """PPMT: the payment less its interest."""
    interest = interest_paid(rate, period, periods, present, future, ahead)
    if isinstance(interest, Error):
        return interest
    return _payment(rate, periods, present, future, ahead) - interest


def rate_of_return(flows: Floats, _guess: float = FIRST_GUESS) -> float | None:
    """IRR, if it lies between -90% and 900%. formualizer's search fails on heavy losses."""
    from scipy.optimize import brentq

    def worth(growth: float) -> float:
        exponents = -growth * np.flatnonzero(flows)
        return float(flows[flows != 0] @ np.exp(exponents - exponents.max()))

    low, high = _LOG_GROWTHS
    if not flows.any() or worth(low) * worth(high) >= 0:
        return None
    return math.expm1(brentq(worth, low, high, xtol=_RATE_TOLERANCE))
