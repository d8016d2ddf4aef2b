"""Excel's operators on values and arrays."""

from collections.abc import Sequence

import numpy as np

from xlbond.excel.calc.frame import Array, Frame, Steps, key_of, unpacked
from xlbond.excel.calc.tree import Constant, Node
from xlbond.excel.calc.values.operators import (
    ARITHMETIC,
    OPERATORS,
    in_rows,
    paired,
    sorts_alike_everywhere,
    without_residue,
)
from xlbond.excel.calc.values.packed import NUMERIC, Packed, operate_packed
from xlbond.xlsx.values import Day, Value

_ADDING = ("+", "-")
_ORDERING = ("<", "<=", ">", ">=")
# A leading minus and a trailing percent sign, as operators of two numbers.
_UNARY = {"-": ("*", -1.0), "%": ("/", 100.0)}


def operate(
    sign: str, arguments: Sequence[Node], frame: Frame, is_last: bool = False
) -> Steps[Array]:
    """`is_last` marks the operator that gives a formula's result."""
    if len(arguments) == 1:
        if sign == "+":
            return (yield from frame.array(arguments[0]))
        sign, number = _UNARY[sign]
        arguments = [*arguments, Constant(number)]
    left = yield from frame.array(arguments[0])
    right = yield from frame.array(arguments[1])
    if isinstance(left, Packed) or isinstance(right, Packed):
        key = sign, key_of(left), key_of(right)
        return frame.shared(key, lambda inside: _on_packed(sign, left, right, inside))
    if isinstance(left, list) or isinstance(right, list):
        return _on_rows(sign, left, right, frame, is_last)
    result = _on_values(sign, left, right, frame, is_last)
    moves_a_date = sign in _ADDING and isinstance(left, Day) and not isinstance(right, Day)
    return frame.book.calendar.day(result) if moves_a_date and isinstance(result, float) else result


def _on_packed(sign: str, left: Array, right: Array, frame: Frame) -> Packed:
    first = frame.packed(left)
    if sign in _ADDING:
        frame.trace.added(float(np.abs(first.numbers[first.are(NUMERIC)]).max(initial=0)))
    quickly = operate_packed(sign, first, frame.packed(right))
    return quickly or frame.packed(_on_rows(sign, left, right, frame))


def _on_rows(sign: str, left: Array, right: Array, frame: Frame, is_last: bool = False) -> Array:
    elements, width = paired([unpacked(left), unpacked(right)])
    return in_rows([_on_values(sign, a, b, frame, is_last) for a, b in elements], width)


def _on_values(sign: str, left: Value, right: Value, frame: Frame, is_last: bool) -> Value:
    if isinstance(left, str) or isinstance(right, str):
        if sign in ARITHMETIC:
            left, right = frame.number(left), frame.number(right)
        elif sign in _ORDERING and isinstance(left, str) and isinstance(right, str):
            is_plain = sorts_alike_everywhere(left + right)
            if left and right and not is_plain:
                frame.doubt("the order of texts with signs or accents")
    result = OPERATORS[sign](left, right)
    if sign in _ADDING and isinstance(result, float) and isinstance(left, float):
        frame.trace.added(abs(left))
        return without_residue(result, left) if is_last else result
    return result
