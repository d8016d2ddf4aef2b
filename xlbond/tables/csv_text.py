"""Tables as delimited text: read in any usual encoding and separator, and written safely."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from itertools import islice

from xlbond.errors import InputError
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.numbers import is_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In the order that settles a tie: a comma is often inside a number, and a space inside a name.
_SEPARATORS = "\t;|,"
_ROWS_SNIFFED = 200
_FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_WRAPPED = re.compile(r'="([^"]*)"')


def decode(name: str, content: bytes) -> str:
    """Text by its byte-order mark; else UTF-16, UTF-8 or, failing those, Windows-1252."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(name, f"is not valid {encoding} text. Save it as CSV UTF-8.") from None
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text or text.lstrip()[:5].lower() in ("<?xml", "<html", "<!doc", "%pdf-"):
        raise InputError(name, "is not a CSV file or an .xlsx workbook. Save it as one of those.")
    return text


def read_text_table(name: str, text: str) -> Grid:
    """Every field as text, None if empty. Only the column's reader can tell `1.250` or `1E5`."""
    declared = re.match(r'"?sep=(.)"?[^\S\r\n]*[,;]*\r?\n', text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text)
    reader = _reader(text, separator)
    try:
        rows: Grid = [[field or None for field in row] for row in reader]
    except csv.Error as error:
        raise InputError(name, f"cannot be read as CSV ({error}). Check its quotes.") from None
    _refuse_broken_rows(name, rows, separator)
    if "'" in text or '="' in text:
        return [list(map(_unguarded, row)) for row in rows]
    return rows


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that cuts the most lines into one same number of fields."""

    def agreement(separator: str) -> int:
        try:
            rows = list(islice(_reader(text[:200_000], separator), _ROWS_SNIFFED))
        except csv.Error:
            return 0
        # Short rows count too, as some programs leave off the empty fields at the end.
        return sum(len(row) > 1 for row in rows)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    best = max(scores.values())
    if best == 0:
        return (
            " "
            if len(Counter(len(line.split()) for line in text.strip().splitlines())) == 1
            and "=" not in text
            else ","
        )
    return next(separator for separator, score in scores.items() if score >= 0.7 * best)


def _refuse_broken_rows(name: str, rows: Grid, separator: str) -> None:
    """A stray separator shifts a row's values into the wrong columns; a stray quote eats rows."""
    widths = Counter(map(len, rows))
    for line, row in enumerate(rows[-1:], len(rows)):
        if (
            row
            and isinstance(last := row[-1], str)
            and last.count("\n") > 1
            and separator in last
            and last.endswith("\n")
        ):
            raise InputError(name, f"row {line} opens a quote that is never closed. Close it.")
    if len(widths) == 1:
        return
    # The header is the widest row above the data; a row of data has a number after its first cell.
    first = next((i for i, row in enumerate(rows) if len(row) > 2 and is_number(row[-1])), None)
    width = max(map(len, rows[: max(first or 0, 1)]))
    if first is None or width < 2 or (first == 0 and widths[width] < len(rows) / 2):
        return
    for line, row in enumerate(rows, 1):
        if (
            len(row) > width
            and row[width] is not None
            and is_number(row[width - 1]) + is_number(row[width])
        ):
            raise InputError(
                name,
                f"row {line} has {len(row)} fields, but the header has {width}. Put quotes "
                f"around any value that holds a '{separator}', or label every column.",
            )


def _unguarded(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if cell.startswith("'") and _FORMULA_START.match(cell):
        return cell[1:]
    wrapped = _WRAPPED.fullmatch(cell)
    return (wrapped[1] or None) if wrapped else cell


def to_csv(grid: Grid) -> str:
    """CSV that reads back without loss. An apostrophe keeps text from opening as a formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([map(_field, row) for row in grid])
    return buffer.getvalue()


def _field(cell: Cell) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA_START.match(cell) else cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, date):
        return cell.isoformat().removesuffix("T00:00:00")
    text = "" if cell is None else repr(cell)
    # A fourth decimal shows that the point in 1.250 is not a thousands separator.
    return f"{text}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
