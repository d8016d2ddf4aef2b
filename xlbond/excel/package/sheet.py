"""One worksheet's saved values and formulas."""

import math
from dataclasses import dataclass
from datetime import datetime

from xlbond.excel.package.archive import Element, is_on, namespace_of
from xlbond.excel.package.areas import Area, cell_at, column_letters, column_number, parse_area
from xlbond.excel.package.values import BAD_NUMBER, Calendar, Error, Value, unescape

# By column, then row. A blank cell has no entry.
Columns = dict[int, dict[int, Value]]


@dataclass(eq=False)
class Formula:
    """A formula cell. A shared formula's `text` is written for the cell `shift` up and left."""

    cell: Area
    text: str
    kind: str
    extent: Area
    element: Element
    is_marked_spill: bool
    shift: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Decoder:
    """What the workbook knows that a sheet needs to read its cells."""

    strings: list[str]
    date_styles: set[str]
    calendar: Calendar


class Sheet:
    def __init__(self, name: str, part: str, root: Element, decoder: Decoder) -> None:
        self.name, self.part, self.root = name, part, root
        self.values: Columns = {}
        self.formulas: list[Formula] = []
        self.rows: dict[int, Element] = {}
        self._decoder = decoder
        self._shared: dict[str | None, Formula] = {}
        self._column_styles = [
            (range(int(each.get("min", "1")), int(each.get("max", "1")) + 1), each.get("style"))
            for each in root.iterfind("{*}cols/{*}col")
        ]
        self._read_cells()
        self._share_formulas()
        self.merged = [self._area(each) for each in root.iterfind("{*}mergeCells/{*}mergeCell")]
        self.hidden_rows = {number for number, row in self.rows.items() if is_on(row, "hidden")}

    def saved(self, row: int, column: int) -> Value:
        return self.values.get(column, {}).get(row)

    def column_style(self, column: int) -> str:
        return next((style or "0" for span, style in self._column_styles if column in span), "0")

    def _read_cells(self) -> None:
        namespace = namespace_of(self.root)
        value_tag, formula_tag, text_tag = (namespace + tag for tag in ("v", "f", "is"))
        number = 0
        for row in self.root.iterfind("{*}sheetData/{*}row"):
            number = int(row.get("r") or number + 1)
            row.set("r", str(number))
            self.rows[number] = row
            column = 0
            for cell in row.iterchildren(namespace + "c"):
                if address := cell.get("r"):
                    column = column_number(address.rstrip("0123456789"))
                else:
                    column += 1
                    cell.set("r", f"{column_letters(column)}{number}")
                for child in cell:
                    tag = child.tag
                    if tag == value_tag:
                        value = self._value(cell, child.text)
                    elif tag == text_tag:
                        value = rich_text(child)
                    else:
                        if tag == formula_tag:
                            here = cell_at(self.name, number, column)
                            self._add_formula(here, child, "cm" in cell.attrib)
                        continue
                    if value is not None:
                        self.values.setdefault(column, {})[number] = value

    def _value(self, cell: Element, text: str | None) -> Value:
        kind = cell.get("t")
        if not text:
            return "" if kind == "str" else None
        if kind is None or kind == "n":
            number = float(text)
            if cell.get("s", "0") in self._decoder.date_styles:
                return self._decoder.calendar.day(number)
            return number if math.isfinite(number) else BAD_NUMBER
        if kind == "s":
            return self._decoder.strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "e":
            return Error(text)
        if kind == "d" and "-" in text:
            return self._decoder.calendar.from_cell(datetime.fromisoformat(text))
        return unescape(text)

    def _add_formula(self, cell: Area, element: Element, is_marked_spill: bool) -> None:
        text, kind = unescape(element.text or "").removeprefix("="), element.get("t", "normal")
        if not text and kind not in ("shared", "dataTable"):
            return  # Excel marks the cells under a volatile array with an empty formula.
        fills_range = kind in ("array", "dataTable") and element.get("ref")
        extent = self._area(element) if fills_range else cell
        formula = Formula(cell, text, kind, extent, element, is_marked_spill)
        if formula.extent.sized(1, 1) != cell:
            formula.extent = cell  # A program moved the formula and left its range behind.
        if kind == "shared" and text:
            self._shared[element.get("si")] = formula
        self.formulas.append(formula)

    def _share_formulas(self) -> None:
        for formula in self.formulas:
            if formula.kind == "shared" and not formula.text:
                first = self._shared[formula.element.get("si")]
                formula.text = first.text
                formula.shift = (
                    formula.cell.top - first.cell.top,
                    formula.cell.left - first.cell.left,
                )

    def _area(self, element: Element) -> Area:
        return required_area(self.name, element.get("ref", ""))


def required_area(sheet: str, text: str) -> Area:
    area = parse_area(sheet, text)
    if area is None:
        raise ValueError(f"'{text}' is not a range")
    return area


def rich_text(element: Element) -> str:
    """The text of a string item, without its phonetic guide."""
    if len(element) == 1 and not len(element[0]):
        return unescape(element[0].text or "")
    runs = [*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t")]
    return unescape("".join(run.text or "" for run in runs))
