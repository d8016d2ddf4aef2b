"""Excel's operators on single values, and how arrays of different shapes are paired."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence

from xlbond.excel.calc.cells import MOST_ARRAY_CELLS
from xlbond.excel.calc.tree import UncalculableError
from xlbond.excel.package.areas import Area
from xlbond.excel.package.values import BAD_NUMBER, BAD_VALUE, NOT_AVAILABLE, Error, Rows, Value

# Excel keeps 15 digits, so numbers this close are equal.
_LAST_DIGIT = 1e-15


def as_text(value: float | bool | str | None) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = f"{value + 0.0:.15g}"
        if "e-" in text and len(plain := _without_exponent(text)) <= 20:
            return plain
        return text.upper()
    return value or ""


def as_truth(value: Value) -> bool | Error:
    if isinstance(value, str):
        return {"TRUE": True, "FALSE": False}.get(value.upper(), BAD_VALUE)
    return value if isinstance(value, Error) else bool(value)


def paired(operands: Sequence[Value | Rows]) -> tuple[Iterable[tuple[Value, ...]], int]:
    """The operands' elements side by side, row after row, and the width of a row."""
    arrays = [each if isinstance(each, list) else [[each]] for each in operands]
    height, width = max(map(len, arrays)), max(len(rows[0]) for rows in arrays)
    if height * width > MOST_ARRAY_CELLS:
        raise UncalculableError(f"makes an array of over {MOST_ARRAY_CELLS:,} cells")
    flat = ([value for row in stretched(rows, height, width) for value in row] for rows in arrays)
    return zip(*flat, strict=True), width


def stretched(rows: Rows, height: int, width: int) -> Rows:
    """A single row or column repeats. Anything else is cut, or padded with #N/A."""
    if len(rows[0]) != width:
        padding: list[Value] = [NOT_AVAILABLE] * width
        rows = [row * width if len(row) == 1 else (row + padding)[:width] for row in rows]
    if len(rows) == 1:
        return rows * height
    missing: Rows = [[NOT_AVAILABLE] * width]
    return rows[:height] + missing * (height - len(rows))


def shape_of(table: Area | Rows) -> tuple[int, int]:
    return (table.height, table.width) if isinstance(table, Area) else (len(table), len(table[0]))


def in_rows(values: list[Value], width: int) -> Rows:
    return [values[start : start + width] for start in range(0, len(values), width)]


def _without_exponent(text: str) -> str:
    digits, exponent = text.split("e-")
    sign = "-" if digits.startswith("-") else ""
    return f"{sign}0.{'0' * (int(exponent) - 1)}{digits.lstrip('-').replace('.', '')}"


def _arithmetic(function: Callable[[float, float], float]) -> Callable[[Value, Value], Value]:
    def calculate(left: Value, right: Value) -> Value:
        if isinstance(left, Error | str):
            return left if isinstance(left, Error) else BAD_VALUE
        if isinstance(right, Error | str):
            return right if isinstance(right, Error) else BAD_VALUE
        try:
            result = function(float(left or 0), float(right or 0))
        except ZeroDivisionError:
            return Error("#DIV/0!")
        except (OverflowError, ValueError):
            return BAD_NUMBER
        return result if math.isfinite(result) else BAD_NUMBER

    return calculate


def _sum(left: float, right: float) -> float:
    total = left + right
    return 0.0 if abs(total) < _LAST_DIGIT * abs(left) else total


def _power(base: float, exponent: float) -> float:
    if base == 0 and exponent <= 0:
        raise ZeroDivisionError if exponent else ValueError
    return math.pow(base, exponent)


def _comparison(test: Callable[[int, int], bool]) -> Callable[[Value, Value], Value]:
    def compare(left: Value, right: Value) -> Value:
        if isinstance(left, Error):
            return left
        return right if isinstance(right, Error) else test(_order(left, right), 0)

    return compare


def _order(left: float | bool | str | None, right: float | bool | str | None) -> int:
    """Numbers come before text, and text before FALSE. A blank is 0, "" or FALSE to suit."""
    if left is None or right is None:
        other = right if left is None else left
        blank = "" if isinstance(other, str) else False if isinstance(other, bool) else 0.0
        return _order(blank if left is None else left, blank if right is None else right)
    if isinstance(left, str) and isinstance(right, str):
        left, right = left.lower(), right.lower()
        return (left > right) - (left < right)
    if isinstance(left, float) and isinstance(right, float):
        return 0 if math.isclose(left, right, rel_tol=_LAST_DIGIT) else -1 if left < right else 1
    ranks = [2 + v if isinstance(v, bool) else int(isinstance(v, str)) for v in (left, right)]
    return ranks[0] - ranks[1]


def _join(left: Value, right: Value) -> Value:
    if isinstance(left, Error):
        return left
    return right if isinstance(right, Error) else as_text(left) + as_text(right)


ARITHMETIC = {
    "+": _arithmetic(_sum),
    "-": _arithmetic(lambda left, right: _sum(left, -right)),
    "*": _arithmetic(operator.mul),
    "/": _arithmetic(operator.truediv),
    "^": _arithmetic(_power),
}
OPERATORS = ARITHMETIC | {
    "&": _join,
    "=": _comparison(operator.eq),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
}
