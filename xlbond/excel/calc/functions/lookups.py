"""MATCH, VLOOKUP and their kin. Formulas that search the same cells share one index of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np

from xlbond.excel.calc.frame import (
    Array,
    Form,
    Frame,
    Operand,
    PackedOperand,
    Steps,
    first_of,
    is_skipped,
    key_of,
    unpacked,
)
from xlbond.excel.calc.functions.criteria import wildcards
from xlbond.excel.calc.functions.elementwise import for_each, one_by_one
from xlbond.excel.calc.tree import Node, UncalculableError
from xlbond.excel.calc.values.conversions import as_truth
from xlbond.excel.calc.values.operators import sorts_alike_everywhere
from xlbond.excel.calc.values.packed import NUMERIC, TEXT, TRUTH, Packed, shape_of
from xlbond.xlsx.areas import Area
from xlbond.xlsx.values import (
    BAD_REFERENCE,
    BAD_VALUE,
    NOT_AVAILABLE,
    Error,
    Rows,
    Value,
    as_rows,
    collapsed,
)

Table: TypeAlias = Area | Packed
Sought: TypeAlias = float | bool | str


class _Keys:
    """The values of one kind in a row or column that is searched, and where each stands."""

    def __init__(self, line: Packed, kind: int) -> None:
        is_kind = line.are(kind).ravel()
        self.places: list[int] = np.flatnonzero(is_kind).tolist()
        self.keys: list[Any] = line.numbers.ravel()[is_kind].tolist()
        if kind == TEXT:
            self.keys = [str(line.codes.values[code]).casefold() for code in self.keys]
        self.size = 10 * len(self.keys)

    @cached_property
    def first(self) -> dict[Any, int]:
        return dict(zip(reversed(self.keys), reversed(self.places), strict=True))

    @cached_property
    def last(self) -> dict[Any, int]:
        return dict(zip(self.keys, self.places, strict=True))

    @cached_property
    def ordered(self) -> list[Any]:
        return sorted(self.keys)

    @cached_property
    def direction(self) -> set[int]:
        """1 if the keys never fall, and -1 if they never rise."""
        return {n for n in (1, -1) if all(a <= b for a, b in pairwise(self.keys[::n]))}

    @cached_property
    def sorts_alike(self) -> bool:
        return all(sorts_alike_everywhere(key) for key in self.keys if isinstance(key, str))


def _keys(table: Table, across: bool, sought: Sought, frame: Frame) -> tuple[_Keys, Any]:
    """The keys of the table's first row or column that are like `sought`, and its own key."""
    kind = TRUTH if isinstance(sought, bool) else TEXT if isinstance(sought, str) else NUMERIC
    if isinstance(sought, str) and sought.casefold() != sought.lower():
        frame.doubt("a lookup of text with ß")
    key = "keys", key_of(table), across, kind
    keys = frame.shared(key, lambda _: _Keys(_line(table, across, frame), kind))
    return keys, sought.casefold() if isinstance(sought, str) else float(sought)


def _line(table: Table, across: bool, frame: Frame) -> Packed:
    if isinstance(table, Area):
        return frame.used(table.sized(1, table.width) if across else table.sized(table.height, 1))
    return table.part(np.s_[:1, :] if across else np.s_[:, :1])


def _exact(
    table: Table,
    across: bool,
    sought: Sought,
    frame: Frame,
    wild: bool = True,
    from_end: bool = False,
) -> int | None:
    if isinstance(table, Packed) and type(sought) is not str and not from_end:
        # An array made for this one search is not worth an index.
        line = _line(table, across, frame)
        found = line.are(TRUTH if isinstance(sought, bool) else NUMERIC) & (line.numbers == sought)
        return int(found.argmax()) if found.any() else None
    keys, key = _keys(table, across, sought, frame)
    places = keys.last if from_end else keys.first
    if wild and isinstance(sought, str) and (pattern := wildcards(sought)):
        matches = [place for text, place in places.items() if pattern.fullmatch(text)]
        return (max if from_end else min)(matches, default=None)
    return places.get(key)


def _in_order(
    table: Table, across: bool, sought: Sought, direction: int, frame: Frame
) -> int | None:
    """The last key that has not gone past `sought`, among keys sorted up (1) or down (-1)."""
    keys, key = _keys(table, across, sought, frame)
    if isinstance(key, str) and not (keys.sorts_alike and sorts_alike_everywhere(key)):
        frame.doubt("the order of texts with signs or accents")
    ordered = keys.ordered
    count = (
        bisect_right(ordered, key) if direction > 0 else len(ordered) - bisect_left(ordered, key)
    )
    is_past_all = count == len(ordered) and key not in keys.first
    if direction not in keys.direction and not is_past_all:
        raise UncalculableError("looks for the nearest match in cells that are not sorted")
    if direction < 0 and keys.first.get(key) != keys.last.get(key):
        frame.doubt("MATCH among equal values in falling order")
    return keys.places[count - 1] if count else None


def _place(table: Table, across: bool, sought: Value, mode: float, frame: Frame) -> int | Error:
    """MATCH's search, counting from 0."""
    if isinstance(sought, Error):
        return sought
    if sought is None:
        if not mode:
            return NOT_AVAILABLE
        frame.doubt("the nearest match to a blank")
        sought = 0.0
    if mode:
        place = _in_order(table, across, sought, 1 if mode > 0 else -1, frame)
    else:
        place = _exact(table, across, sought, frame)
    return NOT_AVAILABLE if place is None else place


def _at(table: Table, down: int, across: int, frame: Frame) -> Value:
    height, width = shape_of(table)
    if down >= height or across >= width:
        return BAD_REFERENCE
    if isinstance(table, Area):
        return frame.context.cells.at(table.sheet, table.top + down, table.left + across)
    return table.part(np.s_[down : down + 1, across : across + 1]).rows()[0][0]


def _match(table: Table, frame: Frame, sought: Value, mode: Value = 1.0) -> Value:
    height, width = shape_of(table)
    if isinstance(number := frame.number(mode), Error):
        return sought if isinstance(sought, Error) else number
    if min(height, width) > 1:
        return sought if isinstance(sought, Error) else NOT_AVAILABLE
    place = _place(table, height == 1, sought, number, frame)
    return place if isinstance(place, Error) else place + 1.0


def _table_lookup(
    across: bool, table: Table, frame: Frame, sought: Value, line: Value, nearest: Value = True
) -> Value:
    number, is_nearest = frame.number(line), as_truth(nearest)
    if isinstance(number, Error) or isinstance(is_nearest, Error):
        return next(each for each in (sought, number, is_nearest) if isinstance(each, Error))
    place = _place(table, across, sought, float(is_nearest), frame)
    if isinstance(place, Error) or number < 1:
        return place if isinstance(place, Error) else BAD_VALUE
    return _at(table, *((int(number) - 1, place) if across else (place, int(number) - 1)), frame)


def _searching(search: Callable[..., Value], fewest: int, most: int) -> Form:
    """A function of a value, then a table, then more values. `search` takes the table first."""

    def calculate(nodes: Sequence[Node], frame: Frame) -> Steps[PackedOperand]:
        if len(nodes) > most:
            raise UncalculableError("gives a function too many arguments")
        values: list[Array] = []
        for node in (nodes[0], *nodes[2:]):
            values.append((yield from frame.array(node)))
        table = yield from _table(nodes[1], frame)
        if isinstance(table, Error):
            return values[0] if isinstance(values[0], Error) else table
        return for_each(one_by_one(partial(search, table)), values, frame, (search, key_of(table)))

    return calculate, fewest


def _table(node: Node, frame: Frame) -> Steps[Table | Error]:
    table = yield from frame.with_arrays().table(node)
    if isinstance(table, Area | Packed | Error):
        return table
    if not isinstance(table, list):
        frame.doubt("a lookup in a single value")
    return frame.packed(table)


def _lookup(nodes: Sequence[Node], frame: Frame) -> Steps[PackedOperand]:
    sought = yield from frame.array(nodes[0])
    among = yield from _table(nodes[1], frame)
    results = (yield from _table(nodes[2], frame)) if nodes[2:] else among
    if isinstance(among, Error) or isinstance(results, Error):
        return among if isinstance(among, Error) else results
    height, width = shape_of(results)
    if nodes[2:] and (min(height, width) > 1 or sorted(shape_of(among)) != sorted((height, width))):
        frame.doubt("LOOKUP with ranges of different sizes")

    def search(inside: Frame, value: Value) -> Value:
        place = _place(among, shape_of(among)[1] > shape_of(among)[0], value, 1, inside)
        if isinstance(place, Error):
            return place
        return _at(
            results, *((height - 1, place) if width > height else (place, width - 1)), inside
        )

    return for_each(one_by_one(search), [sought], frame, ("LOOKUP", key_of(among), key_of(results)))


def _x_match(
    table: Table, frame: Frame, sought: Value, mode: Value = None, order: Value = None
) -> Value:
    """XMATCH. A mode of -1 or 1 takes the next key down or up, an order of -1 the last match."""
    if errors := [each for each in (sought, mode, order) if isinstance(each, Error)]:
        return errors[0]
    height, width = shape_of(table)
    if (mode or 0) not in (0, 1, -1, 2) or order not in (None, 1, -1):
        raise UncalculableError("uses XLOOKUP or XMATCH in a way that only Excel can")
    if min(height, width) > 1:
        return BAD_VALUE
    if not isinstance(sought, float | str | bool):
        raise UncalculableError("looks for a blank, which only Excel can")
    if mode in (1, -1):
        sought = _next_key(table, sought, mode == 1, frame)
    place = _exact(table, height == 1, sought, frame, wild=mode == 2, from_end=order == -1)
    return NOT_AVAILABLE if place is None else place + 1.0


def _next_key(table: Table, sought: Sought, upwards: bool, frame: Frame) -> Sought:
    """The nearest key at or beyond `sought`, or `sought` itself if there is none."""
    across = shape_of(table)[0] == 1
    keys, key = _keys(table, across, sought, frame)
    at = bisect_left(keys.ordered, key) if upwards else bisect_right(keys.ordered, key) - 1
    has_next = 0 <= at < len(keys.ordered)
    has_others = _line(table, across, frame).present & (TEXT | TRUTH)
    if key not in keys.first and (not isinstance(sought, float) or (has_others and not has_next)):
        raise UncalculableError("looks for the nearest text, which only Excel can")
    return keys.ordered[at] if has_next and isinstance(sought, float) else sought


def _x_lookup(nodes: Sequence[Node], frame: Frame) -> Steps[PackedOperand]:
    values: list[Array] = []
    for node in (nodes[0], *nodes[4:6]):
        values.append((yield from frame.array(node)))
    among = yield from _table(nodes[1], frame)
    results = yield from _table(nodes[2], frame)
    if isinstance(among, Error) or isinstance(results, Error):
        return among if isinstance(among, Error) else results
    if (across := _runs_across(shape_of(among), shape_of(results))) is None:
        return BAD_VALUE
    search = one_by_one(partial(_x_match, among))
    places = unpacked(for_each(search, values, frame, ("XMATCH", key_of(among))))
    absent: Operand = NOT_AVAILABLE
    is_missing = NOT_AVAILABLE not in values and NOT_AVAILABLE in chain(*as_rows(places))
    if is_missing and not all(map(is_skipped, nodes[3:4])):
        absent = yield from frame.operand(nodes[3])
    if isinstance(places, float):
        return _whole_line(results, int(places) - 1, across)
    if not isinstance(places, list):
        return absent if places == NOT_AVAILABLE else places
    instead = first_of((yield from frame.read(absent)))
    return [[_found(results, place, across, instead, frame) for place in row] for row in places]


def _runs_across(among: tuple[int, int], results: tuple[int, int]) -> bool | None:
    """Whether XLOOKUP searches a row, and not a column. None if the two shapes allow neither."""
    across = among[0] == 1 and among[1] == results[1]
    return across if among[across] == results[across] and among[not across] <= 1 else None


def _found(results: Table, place: Value, across: bool, instead: Value, frame: Frame) -> Value:
    if isinstance(place, float):
        return _at(results, *((0, int(place) - 1) if across else (int(place) - 1, 0)), frame)
    return instead if place == NOT_AVAILABLE else place


def _whole_line(table: Table, place: int, across: bool) -> Area | Value | Rows:
    """The column (if searching across) or the row at that place."""
    if isinstance(table, Area):
        if across:
            return table._replace(left=table.left + place, right=table.left + place)
        return table._replace(top=table.top + place, bottom=table.top + place)
    line = slice(place, place + 1)
    return collapsed(table.part(np.s_[:, line] if across else np.s_[line, :]).rows())


LOOKUPS: dict[str, Form] = {
    "MATCH": _searching(_match, 2, 3),
    "VLOOKUP": _searching(partial(_table_lookup, False), 3, 4),
    "HLOOKUP": _searching(partial(_table_lookup, True), 3, 4),
    "XMATCH": _searching(_x_match, 2, 4),
    "LOOKUP": (_lookup, 2),
    "XLOOKUP": (_x_lookup, 3),
}
