"""Values written into the sheets' XML, with all else left as it is."""

import html
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from lxml import etree

from xlbond.xlsx.archive import Element, is_on, namespace_of
from xlbond.xlsx.areas import Area, column_letters, column_number, parse_area
from xlbond.xlsx.sheet import Sheet, column_of
from xlbond.xlsx.values import Day, Error, Value, escape, number_text
from xlbond.xlsx.workbook import Workbook

# A row held as text has only cells that `Sheet` or this file spelled so.
_CELL = re.compile(r'(<c r="([A-Z]+)[^>]*+(?:(?<=/)>|>.*?</c>))', re.DOTALL)
_STYLE = re.compile(r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?')
_ROW = 0


class SheetWriter:
    """Writes cells into one sheet."""

    def __init__(self, book: Workbook, sheet: Sheet) -> None:
        self._sheet, self._styles = sheet, book.styles
        self._root = book.package.edit(sheet.part)
        self._row_tag, self._has_prefix = namespace_of(self._root) + "row", bool(self._root.prefix)
        self._data = next(self._root.iterfind("{*}sheetData"))
        self._row_numbers = sorted(sheet.rows)
        self._formulas = {(each.cell.top, each.cell.left) for each in sheet.formulas}

    def write_results(self, cells: Iterable[tuple[int, Mapping[int, Value], bool]]) -> None:
        """Each is a column, its new values by row, and whether formats should follow the values."""
        written = [(column, values, restyle) for column, values, restyle in cells if values]
        if not written:
            return
        by_row: dict[int, dict[int, str]] = {
            number: {} for number in sorted(set[int]().union(*(each[1] for each in written)))
        }
        own_styles = {n: self._own_styles(n) for n in by_row.keys() & self._sheet.rows.keys()}
        for column, values, restyle in written:
            for number, text in self._cell_texts(column, values, restyle, own_styles):
                by_row[number][column] = text
        for number, texts in by_row.items():
            self._put(number, texts, keeps_formulas=True)
        columns = [column for column, _, _ in written]
        self.cover(Area(self._sheet.name, min(by_row), min(columns), max(by_row), max(columns)))

    def _cell_texts(
        self,
        column: int,
        values: Mapping[int, Value],
        restyle: bool,
        own_styles: Mapping[int, Mapping[int, str]],
    ) -> Iterator[tuple[int, str]]:
        """Each row's number and its cell's XML, which is empty where no cell is needed."""
        start, usual = f'<c r="{column_letters(column)}', self._sheet.column_style(column)
        result_dates = self._styles.result_dates
        for number, value in values.items():
            style = inherited = usual
            if styles := own_styles.get(number):
                inherited = styles.get(_ROW, usual)
                style = styles.get(column, inherited)
            if restyle and (type(value) is Day or style in result_dates):
                style = self._styles.fitting(style, type(value) is Day)
            attribute = _style_text(style)
            # Nearly every cell is a number or a text, so those are worth a short cut.
            if type(value) is float:
                yield number, f'{start}{number}"{attribute}><v>{number_text(value)}</v></c>'
            elif type(value) is str and (not value or value.isalnum()):
                yield number, f'{start}{number}"{attribute} t="str"><v>{value}</v></c>'
            elif value is not None or style != inherited:
                yield number, cell_text(number, column, style, value)
            else:
                yield number, ""

    def replace_cells(self, number: int, texts: dict[int, str]) -> None:
        """Put the XML of whole cells into a row, by column. Empty text removes a cell."""
        self._put(number, texts, keeps_formulas=False)

    def cover(self, area: Area) -> None:
        """Widen the size that the sheet declares, since some readers stop there."""
        for dimension in self._root.iterfind("{*}dimension"):
            declared = parse_area(area.sheet, dimension.get("ref", "")) or area
            dimension.set("ref", declared.spanning(area).a1)

    def _own_styles(self, number: int) -> dict[int, str]:
        """The style of each cell in a row, by column, and that of the row under `_ROW`."""
        row = self._sheet.rows[number]
        if (text := self._sheet.texts.get(number)) is None:
            styles = {n: cell.get("s", "0") for n, cell in self._sheet.cells_of(number).items()}
        else:
            styles = {column_number(letters): s or "0" for letters, s in _STYLE.findall(text)}
        return styles | {_ROW: row.get("s", "0")} if is_on(row, "customFormat") else styles

    def _put(self, number: int, texts: dict[int, str], keeps_formulas: bool) -> None:
        sheet, row = self._sheet, self._row(number)
        if row.get("spans") is not None:
            del row.attrib["spans"]
        if not keeps_formulas and "</f>" in "".join(texts.values()):
            sheet.cells_of(number)  # Formulas are looked for only among elements.
        if number in sheet.texts:
            if before := sheet.texts[number]:
                texts = {column_number(at): cell for cell, at in _CELL.findall(before)} | texts
            sheet.texts[number] = "".join(map(texts.__getitem__, sorted(texts)))
            is_empty = not sheet.texts[number]
        else:
            cells = sheet.cells_of(number)
            for cell in sheet.parsed("".join(texts.values())):
                column = column_of(cell)
                if keeps_formulas and (number, column) in self._formulas:
                    _set_result(cells[column], cell)
                else:
                    cells[column] = cell
            kept = [cells[column] for column in sorted(cells) if texts.get(column) != ""]
            row[:] = [*kept, *row.iterchildren("{*}extLst")]
            is_empty = not len(row)
        if is_empty and row.keys() == ["r"]:
            self._drop_row(number)

    def _row(self, number: int) -> Element:
        rows, order = self._sheet.rows, self._row_numbers
        if number not in rows:
            row = etree.SubElement(self._data, self._row_tag, r=str(number))
            if (place := bisect_left(order, number)) < len(order):
                rows[order[place]].addprevious(row)
            rows[number] = row
            order.insert(place, number)
        if number not in self._sheet.texts and not len(rows[number]) and not self._has_prefix:
            rows[number].text = str(number)
            self._sheet.texts[number] = ""
        return rows[number]

    def _drop_row(self, number: int) -> None:
        row = self._sheet.rows.pop(number)
        self._sheet.texts.pop(number, None)
        del self._row_numbers[bisect_left(self._row_numbers, number)]
        if (parent := row.getparent()) is not None:
            parent.remove(row)


def cell_text(row: int, column: int, style: str, value: Value, is_typed: bool = False) -> str:
    """A cell's XML. Text is stored as a formula's result, unless it `is_typed` in."""
    return f'<c r="{column_letters(column)}{row}"{cell_ending(style, value, is_typed)}'


def cell_ending(style: str, value: Value, is_typed: bool) -> str:
    """All of a cell's XML that follows its address."""
    start = _style_text(style)
    if isinstance(value, float):
        return f"{start}><v>{number_text(value)}</v></c>"
    if isinstance(value, str):
        # Only an <f> element makes a formula, so text such as "=1+1" stays text.
        spaces = "" if value == value.strip() else ' xml:space="preserve"'
        text = html.escape(escape(value), quote=False)
        if is_typed:
            return f'{start} t="inlineStr"><is><t{spaces}>{text}</t></is></c>'
        return f'{start} t="str"><v{spaces}>{text}</v></c>'
    if isinstance(value, Error):
        return f'{start} t="e"><v>{value.text}</v></c>'
    return f"{start}/>" if value is None else f'{start} t="b"><v>{int(value)}</v></c>'


@cache
def _style_text(style: str) -> str:
    return "" if style == "0" else f' s="{int(style)}"'


def formula_cell_text(row: int, column: int, style: str, formula: str) -> str:
    """The XML of a cell with a formula and no result."""
    text = html.escape(escape(formula), quote=False)
    return f"{cell_text(row, column, style, None).removesuffix('/>')}><f>{text}</f></c>"


def _set_result(cell: Element, result: Element) -> None:
    """Give a formula's cell the value, type and style of another."""
    for attribute in ("s", "t", "vm"):
        if (text := result.get(attribute)) is None:
            cell.attrib.pop(attribute, "")
        else:
            cell.set(attribute, text)
    cell[:] = [*cell.iterchildren("{*}f"), *result, *cell.iterchildren("{*}extLst")]
