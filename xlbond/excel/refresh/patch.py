"""Calculated values written into the sheets' XML, with all else left as it is."""

from bisect import bisect_left
from collections.abc import Iterable

from lxml import etree

from xlbond.excel.package.archive import Element, is_on, namespace_of
from xlbond.excel.package.areas import Area, cell_at, column_letters, column_number, parse_area
from xlbond.excel.package.sheet import Sheet
from xlbond.excel.package.values import Day, Error, Value, escape, number_text
from xlbond.excel.package.workbook import Workbook

KEEP_SPACES = "{http://www.w3.org/XML/1998/namespace}space"


class SheetWriter:
    def __init__(self, book: Workbook, sheet: Sheet) -> None:
        self._sheet, self._styles = sheet, book.styles
        self._root = book.package.edit(sheet.part)
        namespace = namespace_of(self._root)
        self._row_tag, self._cell_tag = namespace + "row", namespace + "c"
        self._value_tag, self._formula_tag = namespace + "v", namespace + "f"
        self._row_numbers = sorted(sheet.rows)
        self._column_styles: dict[int, str] = {}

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
        row = self._row(number)
        row.attrib.pop("spans", "")
        row_style = row.get("s") if is_on(row, "customFormat") else None
        present = {
            column_number(cell.get("r", "").rstrip("0123456789")): cell
            for cell in row.iterchildren(self._cell_tag)
        }
        order = sorted(present)
        for column in sorted(values):
            value, restyle = values[column]
            inherited = row_style or self._column_style(column)
            cell = present.get(column)
            if cell is None:
                if value is None:
                    continue
                cell = etree.SubElement(row, self._cell_tag, r=f"{column_letters(column)}{number}")
                if (place := bisect_left(order, column)) < len(order):
                    present[order[place]].addprevious(cell)
                saved_style, style = "0", inherited
            else:
                self._clear(cell)
                saved_style = style = cell.get("s", "0")
            if restyle:
                style = self._styles.fitting(style, isinstance(value, Day))
            if style != saved_style:
                cell.set("s", style)
            if value is not None:
                self._fill(cell, value)
            elif style == inherited and not len(cell):
                row.remove(cell)
        if not len(row) and row.keys() == ["r"]:
            self._drop_row(number)

    def _clear(self, cell: Element) -> None:
        cell.attrib.pop("t", "")
        cell.attrib.pop("vm", "")
        for child in list(cell):
            is_formula = child.tag == self._formula_tag and (child.text or child.get("t"))
            if not is_formula and not child.tag.endswith("}extLst"):
                cell.remove(child)

    def _fill(self, cell: Element, value: float | bool | str | Error) -> None:
        stored = etree.SubElement(cell, self._value_tag)
        if isinstance(value, float):
            stored.text = number_text(value)
        elif isinstance(value, str):
            # Only an <f> element makes a formula, so text such as "=1+1" stays text.
            cell.set("t", "str")
            stored.text = escape(value)
            if value != value.strip():
                stored.set(KEEP_SPACES, "preserve")
        elif isinstance(value, bool):
            cell.set("t", "b")
            stored.text = str(int(value))
        else:
            cell.set("t", "e")
            stored.text = value.text
        before = stored.getprevious()
        if before is not None and before.tag != self._formula_tag:
            before.addprevious(stored)

    def _row(self, number: int) -> Element:
        rows, order = self._sheet.rows, self._row_numbers
        if number not in rows:
            # The row of a formula comes before every cell that it fills.
            place = bisect_left(order, number)
            above = rows[order[place - 1]]
            rows[number] = above.makeelement(self._row_tag, {"r": str(number)})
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
