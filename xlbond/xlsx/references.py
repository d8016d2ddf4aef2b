"""What a reference points at: cells, part of a table, a spill or a defined name."""

import re
from typing import NamedTuple

from xlbond.tables.cells import Grid
from xlbond.xlsx.areas import Area, cell_at, parse_area
from xlbond.xlsx.values import BAD_NAME, BAD_REFERENCE, BAD_VALUE, Error
from xlbond.xlsx.workbook import ExcelTable, Workbook

_QUALIFIED = re.compile(r"(?:'((?:[^']|'')*)'|((?:\[[^\]]*\])?[^'\[!]*))!(.*)", re.DOTALL)
_TABLE_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*)\]", re.DOTALL)
_SPILL = re.compile(r"(?:_xlfn\.)?ANCHORARRAY\((.+)\)|(.+)#", re.IGNORECASE)
_WHOLE_TABLE = re.compile(r"\[(?:#All|#Data|\[#Headers\],\[#Data\])?\]$", re.IGNORECASE)
_PART_OF_A_TABLE = re.compile(r"[\w.]+\[(?:[^\[\]]*|\[[^\[\]]*\](?:[,:]\[[^\[\]]*\])*)\]")
_LONGEST_CHAIN = 20
_THIS_WORKBOOK = "[0]"


class Name(NamedTuple):
    """A defined name's formula, and the sheet on which its own names are looked up."""

    definition: str
    sheet: str
    key: tuple[str | None, str]


class OutOfReach(NamedTuple):
    """A reference that only Excel can follow. `reason` reads as "refers to another workbook"."""

    reason: str


class Located(NamedTuple):
    """`table` is set if all of a table was named. `key` is the name that spells the cells out."""

    area: Area
    table: ExcelTable | None = None
    key: tuple[str | None, str] | None = None


def resolve(
    book: Workbook, text: str, cell: Area, shift: tuple[int, int] = (0, 0)
) -> Area | Name | Error | OutOfReach:
    """What `text` means in the formula at `cell`."""
    sheet: str | None = cell.sheet
    if "!" in text and (qualified := _QUALIFIED.fullmatch(text)):
        owner = (qualified[1] or "").replace("''", "'") or qualified[2] or cell.sheet
        text = qualified[3]
        if "[" in owner.removeprefix(_THIS_WORKBOOK) or _is_file(book, owner):
            return OutOfReach("refers to another workbook")
        if ":" in owner:
            return OutOfReach("refers to a run of sheets")
        sheet = book.sheet_named(owner.removeprefix(_THIS_WORKBOOK))
        if sheet is None and owner != _THIS_WORKBOOK:
            return BAD_REFERENCE
    if area := parse_area(sheet or cell.sheet, text, *shift):
        return area
    if (key := book.name_key(sheet, text)) is not None:
        return Name(book.names[key], sheet or cell.sheet, key)
    return _in_a_table(book, text, cell)


def _in_a_table(book: Workbook, text: str, cell: Area) -> Area | Error | OutOfReach:
    name, bracket, rest = text.partition("[")
    table = book.tables.get(name.lower()) if name else _table_around(book, cell)
    if text.lower().startswith("_xleta."):
        return OutOfReach("hands one function to another")
    return BAD_NAME if table is None else _table_part(table, bracket + rest, cell.top)


def locate(book: Workbook, text: str) -> Located | Name | None:
    """The saved cells that a range, table, spill or chain of names stands for, with no calculation.

    Gives the last name in the chain if that is a formula, and None if `text` means nothing.
    """
    home, name, is_spill = cell_at("", 1, 1), None, False
    for _ in range(_LONGEST_CHAIN):
        if spill := _SPILL.fullmatch(text):
            text, is_spill = spill[1] or spill[2], True
        target = resolve(book, text, home)
        if isinstance(target, Name):
            home, name, text = home._replace(sheet=target.sheet), target, target.definition
        elif not isinstance(target, Area) or not target.sheet or (is_spill and not target.is_cell):
            break
        elif is_spill:
            results = (f.extent for f in book.sheets[target.sheet].formulas if f.cell == target)
            return Located(next(results, target))
        elif "[" not in (bare := _WHOLE_TABLE.sub("", text.rpartition("!")[2])):
            table = book.tables.get(bare.lower())
            return Located(target, table, name.key if name and table is None else None)
        else:
            return Located(target) if _PART_OF_A_TABLE.fullmatch(text) else name
    return name


def named_cells(book: Workbook, name: str) -> Grid:
    """The saved cells of a name, or one blank if it stands for none."""
    found = locate(book, name)
    return book.saved_cells(found.area) if isinstance(found, Located) else [[None]]


def _is_file(book: Workbook, owner: str) -> bool:
    return book.sheet_named(owner) is None and bool(re.search(r"\.xl\w+$", owner, re.IGNORECASE))


def _table_around(book: Workbook, cell: Area) -> ExcelTable | None:
    return next((table for table in book.tables.values() if table.area.overlap(cell)), None)


def _items_of(specifier: str) -> list[str]:
    """The bands and columns that a table's brackets name, in lower case."""
    items = [item.strip().lower() for item in _TABLE_ITEM.findall(specifier)]
    if specifier.startswith("[@"):
        return ["#this row", *(item.removeprefix("@") for item in items)]
    return items


def _table_part(table: ExcelTable, specifier: str, row: int) -> Area | Error:
    whole = table.area
    first, last = whole.top + table.header_rows, whole.bottom - table.totals_rows
    bands = {
        "#all": (whole.top, whole.bottom),
        "#data": (first, last),
        "#headers": (whole.top, first - 1),
        "#totals": (last + 1, whole.bottom),
        "#this row": (row, row),
    }
    items = _items_of(specifier)
    if "#this row" in items and not first <= row <= last:
        return BAD_VALUE
    chosen = [bands[item] for item in items if item in bands] or [bands["#data"]]
    top, bottom = min(chosen)[0], max(band[1] for band in chosen)
    labels = [re.sub("'(.)", r"\1", item) for item in items if item and item not in bands]
    if top > bottom or any(label not in table.columns for label in labels):
        return BAD_REFERENCE
    columns = [whole.left + table.columns.index(label) for label in labels] or whole.columns
    return Area(whole.sheet, top, min(columns), bottom, max(columns))
