"""Keys and their values, from a two-column range or from text such as `a=1; b=2`."""

import re
from collections.abc import Iterator, Sequence

from xlbond.errors import InputError
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import (
    is_blank,
    is_error,
    is_prose,
    nearest,
    quoted,
    to_label,
    word_key,
)
from xlbond.tables.cells.numbers import is_number
from xlbond.tables.ranges.layout import filled_positions

# A comma separates two pairs only where a key follows it: `Jun 25, 2024` and `0,95` stay whole.
_BETWEEN_PAIRS = re.compile(r"[;\n]|,(?=\s*[^\W\d][\w ]*=)")
_VALUE_HEADERS = {"value", "values", "setting", "choice", "weight", "wert"}
_OTHER_SPELLINGS = {"λ": "lambda", "settlementdate": "settlement", "daycountbasis": "daycount"}
# Among the keys, this stands for every key such as `coupon column`.
ANY_COLUMN = "<name> column"
_ANY_COLUMN = re.compile(r"(\w.{0,40}?)[ _]+column", re.IGNORECASE)
_SUFFIXES = {"percent": "%", "bp": "bp"}
# How alike a word and a key are, from 0 to 1, when one is surely a misspelling of the other.
_SLIP = 0.8


def _advice(name: str, keys: Sequence[str]) -> str:
    """The key that was probably meant. Seventy others would bury a clear slip of the pen."""
    guess = f"Did you mean '{nearest(name, keys, 0)}'?"
    return guess if nearest(name, keys, _SLIP) else f"{guess} The keys are: {', '.join(keys)}."


def read_pairs(argument: str, grid: Grid | None, keys: Sequence[str]) -> dict[str, Cell]:
    """The value given for each key, under its spelling in `keys`. A blank value is left out."""
    known = {word_key(key): key for key in keys}
    known |= {other: known[key] for other, key in _OTHER_SPELLINGS.items() if key in known}
    given: dict[str, Cell] = {}
    for name, value in _pairs(argument, grid or [], known):
        key = _key_of(name, known)
        if key is None:
            raise InputError(argument, f"{quoted(name)} is not a known key. {_advice(name, keys)}")
        if is_blank(value):
            continue
        if key in given:
            raise InputError(argument, f"'{key}' is given twice. Keep one.")
        if is_error(value):
            raise InputError(argument, f"'{key}' holds the error {value}. Fix the formula there.")
        given[key] = _with_unit(name, value)
    return given


def value_of(key: str, grid: Grid, keys: Sequence[str]) -> Cell:
    """The value given for one of `keys`, whatever else is given. None if it cannot be told."""
    known = {word_key(each): each for each in keys}
    try:
        return next(
            (value for name, value in _pairs("", grid, known) if _key_of(name, known) == key), None
        )
    except InputError:
        return None


def _key_of(name: str, known: dict[str, str]) -> str | None:
    if "=" in name:
        return None
    spellings = (word_key(name), *parse_header(name).keys)
    key = next((known[key] for key in spellings if key in known), None)
    if key in (None, ANY_COLUMN) and word_key(ANY_COLUMN) in known:
        column = _ANY_COLUMN.fullmatch(name)
        return column and f"{column[1].lower().replace('_', ' ')} column"
    return key


def _with_unit(name: str, value: Cell) -> Cell:
    """`max loss (%)` beside 20 is 20%. Beside 0.2 it is a cell formatted as a percentage."""
    suffix = _SUFFIXES.get(parse_header(name).unit or "")
    if suffix and is_number(f"{value}{suffix}") and not to_label(value).startswith("0"):
        return f"{to_label(value)}{suffix}"
    return value.strip() if isinstance(value, str) else value


def _keys_first(grid: Grid, known: dict[str, str]) -> Grid:
    """The filled rows, turned if need be so that each has a key and then its value."""
    rows = [row for row in grid if not all(map(is_blank, row))]
    if len(rows) == 2 and _runs_across(rows[0], known):
        rows = [list(pair) for pair in zip(*rows, strict=False) if not is_blank(pair[0])]
    if rows and word_key(to_label(rows[0][0])) == "value":
        return [row[::-1] for row in rows]
    return rows


def _value_column(rows: Grid, left: int) -> int:
    """The first filled column after that of the keys. A spacer may stand between the two."""
    filled = (i for row in rows for i in filled_positions(row) if i > left)
    return min(filled, default=left + 1)


def _pairs(argument: str, grid: Grid, known: dict[str, str]) -> Iterator[tuple[str, Cell]]:
    rows = _keys_first(grid, known)
    starts = [filled_positions(row)[0] for row in rows]
    names = [to_label(row[start]) for row, start in zip(rows, starts, strict=True)]
    keyed, right = _keyed_rows_and_value_column(rows, starts, names, known)
    first_keyed = min(keyed, default=0)
    for position, (row, start, name) in enumerate(zip(rows, starts, names, strict=True)):
        value = _value_beside(row, start, right)
        if _is_text_of_pairs(name, rows):
            yield from _text_pairs(argument, ";".join(map(to_label, row)))
        elif start > right or (position <= first_keyed and _is_header(name, value, known)):
            continue
        elif start == right and keyed:
            raise InputError(
                argument,
                f"{quoted(name)} has no key beside it. Type the name of its setting in the cell "
                "to its left.",
            )
        elif not is_blank(value) or position in keyed:
            yield name, value
        elif len(rows) == 1 or not (position < first_keyed or is_prose(name)):
            yield from _text_pairs(argument, name)


def _keyed_rows_and_value_column(
    rows: Grid, starts: list[int], names: list[str], known: dict[str, str]
) -> tuple[list[int], int]:
    keyed = [position for position, name in enumerate(names) if _key_of(name, known)]
    return keyed, _value_column(rows, starts[keyed[0]] if keyed else min(starts, default=0))


def _value_beside(row: list[Cell], start: int, right: int) -> Cell:
    return row[right] if start < right < len(row) else None


def _is_text_of_pairs(name: str, rows: Grid) -> bool:
    return "=" in name or len(rows) == 1 == len(rows[0])


def _runs_across(row: list[Cell], known: dict[str, str]) -> bool:
    names = [to_label(cell) for cell in row if not is_blank(cell)]
    return sum(_key_of(name, known) is not None for name in names) >= 2


def _is_header(name: str, value: Cell, known: dict[str, str]) -> bool:
    beside = word_key(to_label(value))
    return beside in _VALUE_HEADERS and (beside == "value" or not _key_of(name, known))


def _text_pairs(argument: str, text: str) -> Iterator[tuple[str, Cell]]:
    for part in filter(str.strip, _BETWEEN_PAIRS.split(text)):
        name, separator, value = part.partition("=" if "=" in part else ":")
        if not separator:
            raise InputError(
                argument,
                f"{quoted(part)} is not a key with a value. Write key=value, with a semicolon "
                "between pairs, or give a range of two columns.",
            )
        yield name.strip(), value.strip()
