"""A desk workbook's Start page, read back from the file as lines for a terminal."""

import textwrap
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineWorkbook

from xlbond.excel.desk.drawing.page import STORY_ROW, TILE_ROW
from xlbond.notes import GRAVE_RANKS
from xlbond.reports.alerts import without_alerts
from xlbond.wording import money

_LABEL_WIDTH, _LINE_WIDTH = 32, 92


def headline_lines(path: Path) -> Iterator[str]:
    """The date, the headline figures, the worst case and the rebalance in words, and warnings."""
    with CalamineWorkbook.from_path(path) as book:
        start, rebalance = (
            book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in ("Start", "Rebalance")
        )
    yield f"{'As of':<{_LABEL_WIDTH}}{str([*filter(None, start[1])][-1])[:10]:>16}"
    tiles = [pair for pair in zip(start[TILE_ROW], start[TILE_ROW + 1], strict=True) if pair[0]]
    for number, (label, value) in enumerate(tiles):
        as_text = "{:.2%}".format if number else money
        shown = as_text(value) if isinstance(value, float) else ""
        yield f"{label!s:<{_LABEL_WIDTH}}{shown:>16}"
    for title, change in zip(*start[STORY_ROW + 2 : STORY_ROW + 4], strict=True):
        if isinstance(change, float):
            yield f"{title!s:<{_LABEL_WIDTH + 8}}{change:>8.2%}"
    paragraphs = [without_alerts(str(sheet[STORY_ROW][1])) for sheet in (start, rebalance)]
    paragraphs += (f"{row[1]}: {row[2]}" for row in start if row[1] in GRAVE_RANKS)
    if any(str(row[1]).startswith("Warnings (") for row in start):
        paragraphs.append("The sheet Checks has more warnings.")
    for paragraph in dict.fromkeys(paragraphs):
        yield ""
        yield from textwrap.wrap(paragraph, _LINE_WIDTH)
