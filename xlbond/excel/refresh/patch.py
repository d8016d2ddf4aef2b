"""Calculated values written into the sheets' XML, with all else left as it is."""

import html
from bisect import bisect_left
from collections.abc import Iterable

from lxml import etree

from xlbond.excel.package.archive import Element, is_on, namespace_of
from xlbond.excel.package.areas import Area, cell_at, column_letters, column_number, parse_area
from xlbond.excel.package.sheet import Sheet
from xlbond.excel.package.values import Day, Error, Value, escape, number_text
from xlbond.excel.package.workbook import Workbook


class SheetWriter:
    def __init__(self, book: Workbook, sheet: Sheet) -> None:
        self._sheet, self._styles = sheet, book.styles
        self._root = book.package.edit(sheet.part)
        self._namespace = namespace_of(self._root)
        self._row_numbers = sorted(sheet.rows)
        self._column_styles: dict[int, str] = {}
        self._formulas = {(each.cell.top, each.cell.left) for each in sheet.formulas}

    def write(self, cells: Iterable[tuple[int, int, Value, bool]]) -> None:
        """Each is a row, a column, a value, and whether its format should follow the value."""
        by_row: dict[int, dict[int, tuple[Value, bool]]] = {}
        for row, column, value, restyle in cells:
            by_row.setdefault(row, {})[column] = value, restyle
        for number in sorted(by_row):
            self._write_row(number, by_row[number])
        if by_row:
            right = max(max(columns) for columns in by_row.values())
            self._cover(cell_at(self._sheet.name, max(by_row), right))

    def _write_row(self, number: int, values: dict[int, tuple[Value, bool]]) -> None:
        """New cells are parsed from text, which is several times quicker than building them."""
        row = self._row(number)
        row.attrib.pop("spans", "")
        row_style = row.get("s") if is_on(row, "customFormat") else None
        present = {
            column_number(cell.get("r", "").rstrip("0123456789")): cell
            for cell in row.iterchildren(self._namespace + "c")
        }
        texts = {}
        for column in sorted(values):
            value, restyle = values[column]
            inherited = row_style or self._column_style(column)
            style = present[column].get("s", "0") if column in present else inherited
            if restyle:
                style = self._styles.fitting(style, isinstance(value, Day))
            if value is not None or style != inherited:
                texts[column] = _cell_text(f"{column_letters(column)}{number}", style, value)
            elif column in present:
                row.remove(present.pop(column))

        parsed = etree.fromstring(
            f'<r xmlns="{self._namespace[1:-1]}">{"".join(texts.values())}</r>'
        )
        order = sorted(present)
        for column, cell in zip(texts, list(parsed), strict=True):
            if (number, column) in self._formulas:
                _set_result(present[column], cell)
            elif column in present:
                row.replace(present[column], cell)
            elif order and column < order[-1]:
                present[order[bisect_left(order, column)]].addprevious(cell)
            else:
                row.append(cell)
        if not len(row) and row.keys() == ["r"]:
            self._drop_row(number)

    def _row(self, number: int) -> Element:
        rows, order = self._sheet.rows, self._row_numbers
        if number not in rows:
            # The row of a formula comes before every cell that it fills.
            place = bisect_left(order, number)
            above = rows[order[place - 1]]
            rows[number] = above.makeelement(self._namespace + "row", {"r": str(number)})
            above.addnext(rows[number])
            order.insert(place, number)
        return rows[number]

    def _drop_row(self, number: int) -> None:
        row = self._sheet.rows.pop(number)
        del self._row_numbers[bisect_left(self._row_numbers, number)]
        if (parent := row.getparent()) is not None:
            parent.remove(row)

    def _column_style(self, column: int) -> str:
        if column not in self._column_styles:
            self._column_styles[column] = self._sheet.column_style(column)
        return self._column_styles[column]

    def _cover(self, corner: Area) -> None:
        """Some readers stop at the size that the sheet declares."""
        for dimension in self._root.iterfind("{*}dimension"):
            declared = parse_area(corner.sheet, dimension.get("ref", "")) or corner
            dimension.set("ref", declared.spanning(corner).a1)


def _cell_text(address: str, style: str, value: Value) -> str:
    start = f'<c r="{address}"' if style == "0" else f'<c r="{address}" s="{int(style)}"'
    if isinstance(value, float):
        return f"{start}><v>{number_text(value)}</v></c>"
    if isinstance(value, str):
        # Only an <f> element makes a formula, so text such as "=1+1" stays text.
        spaces = "" if value == value.strip() else ' xml:space="preserve"'
        return f'{start} t="str"><v{spaces}>{html.escape(escape(value), quote=False)}</v></c>'
    if isinstance(value, Error):
        return f'{start} t="e"><v>{value.text}</v></c>'
    return f"{start}/>" if value is None else f'{start} t="b"><v>{int(value)}</v></c>'


def _set_result(cell: Element, result: Element) -> None:
    """Give a formula's cell the value, type and style of another."""
    for attribute in ("s", "t", "vm"):
        if (text := result.get(attribute)) is None:
            cell.attrib.pop(attribute, "")
        else:
            cell.set(attribute, text)
    cell[:] = [*cell.iterchildren("{*}f"), *result, *cell.iterchildren("{*}extLst")]
