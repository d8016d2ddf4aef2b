"""Excel's operators on single values, and how arrays of different shapes are paired."""

import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence

from xlbond.excel.calc.tree import UncalculableError
from xlbond.excel.calc.values.conversions import as_text, to_15_digits
from xlbond.xlsx.values import (
    BAD_NUMBER,
    BAD_VALUE,
    DIVIDED_BY_ZERO,
    NOT_AVAILABLE,
    Error,
    Rows,
    Value,
    as_rows,
)

_Plain = float | bool | str | None
MOST_ARRAY_CELLS = 20_000_000
# Only numbers this close can agree in the 15 digits that Excel compares.
NEARLY_EQUAL = 1e-14
_RESIDUE = 1e-15
_LONGEST_TEXT = 32_767
_PLAIN_TEXT = re.compile("[A-Za-z0-9 ]*")


def sorts_alike_everywhere(text: str) -> bool:
    """Whether a text has only characters whose order does not depend on the language."""
    return _PLAIN_TEXT.fullmatch(text) is not None


def without_residue(total: float, term: float) -> float:
    """Excel makes a last addition exactly zero if only rounding is left of its terms."""
    return 0.0 if abs(total) < _RESIDUE * abs(term) else total


def paired(operands: Sequence[Value | Rows]) -> tuple[Iterable[tuple[Value, ...]], int]:
    """The operands' elements side by side, row after row, and the width of a row."""
    arrays = [as_rows(each) for each in operands]
    height, width = max(map(len, arrays)), max(len(rows[0]) for rows in arrays)
    check_size(height, width)
    flat = ([value for row in stretched(rows, height, width) for value in row] for rows in arrays)
    return zip(*flat, strict=True), width


def check_size(height: int, width: int) -> None:
    """Leave a formula to Excel if it needs an array that is too large."""
    if height * width > MOST_ARRAY_CELLS:
        raise UncalculableError(f"makes an array of over {MOST_ARRAY_CELLS:,} cells")


def stretched(rows: Rows, height: int, width: int) -> Rows:
    """A single row or column repeats. Anything else is cut, or padded with #N/A."""
    if len(rows[0]) != width:
        padding: list[Value] = [NOT_AVAILABLE] * width
        rows = [row * width if len(row) == 1 else (row + padding)[:width] for row in rows]
    if len(rows) == 1:
        return rows * height
    missing: Rows = [[NOT_AVAILABLE] * width]
    return rows[:height] + missing * (height - len(rows))


def in_rows(values: list[Value], width: int) -> Rows:
    """Cut a list into rows of this width."""
    return [values[start : start + width] for start in range(0, len(values), width)]


def _arithmetic(function: Callable[[float, float], float]) -> Callable[[Value, Value], Value]:
    def calculate(left: Value, right: Value) -> Value:
        if isinstance(left, Error | str):
            return left if isinstance(left, Error) else BAD_VALUE
        if isinstance(right, Error | str):
            return right if isinstance(right, Error) else BAD_VALUE
        try:
            result = function(float(left or 0), float(right or 0))
        except ZeroDivisionError:
            return DIVIDED_BY_ZERO
        except (OverflowError, ValueError):
            return BAD_NUMBER
        return result if math.isfinite(result) else BAD_NUMBER

    return calculate


def _power(base: float, exponent: float) -> float:
    if base == 0 and exponent <= 0:
        raise ZeroDivisionError if exponent else ValueError
    if base < 0 and 0 < abs(exponent) < 1 and to_15_digits(1 / exponent) % 2 == 1:
        return -math.pow(-base, exponent)  # An odd root.
    return math.pow(base, exponent)


def _comparison(test: Callable[[int, int], bool]) -> Callable[[Value, Value], Value]:
    def compare(left: Value, right: Value) -> Value:
        if isinstance(left, Error):
            return left
        return right if isinstance(right, Error) else test(_order(left, right), 0)

    return compare


def _order(left: _Plain, right: _Plain) -> int:
    """Numbers come before text, and text before FALSE. A blank is 0, "" or FALSE to suit."""
    if left is None or right is None:
        return _order(_or_blank_like(left, right), _or_blank_like(right, left))
    if isinstance(left, str) and isinstance(right, str):
        left, right = left.casefold(), right.casefold()
        return (left > right) - (left < right)
    if isinstance(left, float) and isinstance(right, float):
        if left != right and math.isclose(left, right, rel_tol=NEARLY_EQUAL):
            left, right = to_15_digits(left), to_15_digits(right)
        return (left > right) - (left < right)
    ranks = [2 + v if isinstance(v, bool) else int(isinstance(v, str)) for v in (left, right)]
    return ranks[0] - ranks[1]


def _or_blank_like(value: _Plain, other: _Plain) -> _Plain:
    if value is not None:
        return value
    return "" if isinstance(other, str) else False if isinstance(other, bool) else 0.0


def _join(left: Value, right: Value) -> Value:
    if isinstance(left, Error):
        return left
    return right if isinstance(right, Error) else fitting_a_cell(as_text(left) + as_text(right))


def fitting_a_cell(text: str) -> str | Error:
    """The text, or #VALUE! if it is too long for a cell."""
    return text if len(text) <= _LONGEST_TEXT else BAD_VALUE


ARITHMETIC = {
    "+": _arithmetic(operator.add),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
    "^": _arithmetic(_power),
}
COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPERATORS = ARITHMETIC | {"&": _join} | {sign: _comparison(t) for sign, t in COMPARISONS.items()}
