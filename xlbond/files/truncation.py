"""Whether a text table was cut off in the middle of its last line."""

import re

from xlbond.errors import InputError
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.labels import quoted

# This many whole rows above the last one show what a row looks like.
_FEWEST_ROWS, _MOST_ROWS = 2, 200
# So many figures with one number of decimals, zeros included, show that a program wrote them.
_FEWEST_DECIMALS = 5
_DATE = re.compile(r"9+([-/.])\w+\1(?:99|9999)")
_FOOTER = re.compile(
    r"\W*(?:(?:sub|grand ?)?total|summe?|gesamt|end\b|eof|source|note|count)", re.I
)


def refuse_if_cut(name: str, text: str, rows: Grid) -> None:
    """Refuse a last line that has no line break, and is only the start of a row like the others.

    A file that is cut between two lines, or in a last field that may be any number, looks whole.
    """
    if len(rows) <= _FEWEST_ROWS or text.rstrip(" \t\x1a").endswith(("\n", "\r")):
        return
    last, width = rows[-1], len(rows[-2])
    above = [row for row in rows[-_MOST_ROWS:-1] if len(row) == width]
    is_table = (
        width > 1 and len(above) >= _FEWEST_ROWS and all(len(r) == width for r in rows[-3:-1])
    )
    if not is_table or not last or len(last) > width or _FOOTER.match(str(last[0])):
        return
    if (sign := _sign_of_a_cut(text, rows, above)) is None:
        return
    raise InputError(
        name,
        f"seems to be cut off: its last line, row {len(rows)}, stops {sign}. Whatever followed is "
        "missing, so export or copy it again. If the line is whole, end it with a line break.",
    )


def _sign_of_a_cut(text: str, rows: Grid, above: Grid) -> str | None:
    """Where the last line stops, if no whole row stops there."""
    last, width = rows[-1], len(rows[-2])
    if _opens_a_quote(text):
        return "inside a quote"
    if len(last) < width and _starts_like(last, above) and not _is_ragged(rows, width):
        return f"after {len(last)} of its {width} fields"
    if len(last) == width and _is_short_field(last[-1], _likes_of_last(above)):
        return f"in the middle of {quoted(last[-1])}"
    return None


def _opens_a_quote(text: str) -> bool:
    line = re.split(r"[\r\n]", text[-10_000:])[-1]
    return bool(text.count('"') % 2 and line.count('"') % 2 and re.search(r'(^|[,;\t|] *)"', line))


def _is_ragged(rows: Grid, width: int) -> bool:
    """Whether rows of the table leave out their blank last fields, so that the last may too."""
    start = next(place for place, row in enumerate(rows) if len(row) == width)
    return any(2 < len(row) < width and row[-1] is not None for row in rows[start:-1])


def _starts_like(last: list[Cell], above: Grid) -> bool:
    """Whether it could be a row of the table, and is not a footnote."""
    if len(last) == 1:
        return any(_shape(row[0]).startswith(_shape(last[0])) for row in above)
    longest = max(len(str(row[0] or "")) for row in above)
    return len(str(last[0] or "")) <= 2 * longest


def _likes_of_last(above: Grid) -> list[Cell]:
    """The last column's fields. For a column of dates that is blank so far, the others' dates."""
    column = [row[-1] for row in above[1:]]
    if any(column) or "date" not in str(above[0][-1]).lower():
        return column
    return [field for row in above[1:] for field in row if _DATE.fullmatch(_shape(field))]


def _is_short_field(field: Cell, column: list[Cell]) -> bool:
    """Whether it is the start of a date, or has fewer decimals than every other figure."""
    shapes = {re.sub(r"^-?[9,]+(?=\.9+$)", "9", _shape(each)) for each in column if each}
    if not isinstance(field, str) or len(shapes) != 1:
        return False
    usual, own = shapes.pop(), _shape(field)
    if re.fullmatch(r"9\.9+", usual):
        is_telling = sum(map(bool, column)) >= _FEWEST_DECIMALS and any(
            str(each).endswith("0") for each in column
        )
        own = re.sub(r"^-?[9,]+", "9", own)
    else:
        is_telling = bool(_DATE.fullmatch(usual))
    return is_telling and own != usual and usual.startswith(own)


def _shape(cell: Cell) -> str:
    """`AA99-a` for `US12-x`."""
    text = re.sub("[a-z]", "a", re.sub("[A-Z]", "A", str(cell or "")))
    return re.sub(r"\d", "9", text)
