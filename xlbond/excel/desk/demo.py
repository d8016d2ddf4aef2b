"""The sample workbook written to a folder, and its headlines read back from the file."""

from itertools import count
from pathlib import Path

import openpyxl

from xlbond.errors import InputError
from xlbond.excel.desk import DESK_NAME, calculated_desk_bytes
from xlbond.excel.desk.page import STORY_ROW, TILE_ROW

_TOLD_PAGES = ("Worst case", "Rebalance", "Reverse stress", "Standard tests", "Backtest")


def write_demo(folder: Path) -> Path:
    """Never replaces a file: beside one that differs, it takes the next free number."""
    content = calculated_desk_bytes()
    path = first = folder / DESK_NAME
    try:
        folder.mkdir(parents=True, exist_ok=True)
        numbers = count(2)
        while path.exists():
            if path.is_file() and path.read_bytes() == content:
                return path
            path = first.with_stem(f"{first.stem}-{next(numbers)}")
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError("DIR", f"cannot write {path}: {error.strerror}. Name another.") from error
    return path


def headlines(path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """The Start sheet's figures by label, and the sentence of each results page."""
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    try:
        labels, values = book["Start"].iter_rows(min_row=TILE_ROW + 1, max_row=TILE_ROW + 2)
        figures = {
            str(label.value): format(value.value, ".2%" if "%" in value.number_format else ",.0f")
            for label, value in zip(labels, values, strict=True)
            if label.value
        }
        return figures, {name: str(book[name].cell(STORY_ROW + 1, 2).value) for name in _TOLD_PAGES}
    finally:
        book.close()
