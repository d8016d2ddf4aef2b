"""The full rows under an export's header, from which its columns are told by what they hold."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import islice

import numpy as np

from xlbond.arrays import Floats
from xlbond.instruments.tolerances import FEWEST_ROWS, MOST, ROWS_SAMPLED
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.abbreviations import words_key
from xlbond.tables.cells.headers import parse_header
from xlbond.tables.cells.labels import is_missing, to_label
from xlbond.tables.cells.numbers import in_full, read_text, shown_mark
from xlbond.tables.cells.spellings import needed_words
from xlbond.tables.holdings.synonyms import EVERY_COLUMN, SIDES
from xlbond.tables.ranges.layout import filled_positions, match_each

# A purchase price times a face is a cost, so arithmetic alone cannot tell it from today's.
_NOT_OF_TODAY = re.compile(
    r"\b(cost|purchase|prev\w*|prior|original|change|gain|target|order|trade|book(?!.*market))\b"
)
_OF_WORDS = ("ID", "Name", "Position", "As of")


class Sample:
    """`known` has the columns that are identified so far, and `free` the others."""

    def __init__(self, header: list[Cell], below: Grid, this_year: int) -> None:
        self.this_year, self._below, self._numbers = this_year, below, dict[int, Floats]()
        self.headers = [parse_header(to_label(cell)) for cell in header]
        matches = match_each(header, {**EVERY_COLUMN, "Quote": SIDES["Side"]})
        figures = {i for name, each in matches.items() if name not in _OF_WORDS for i in each}
        taken = {i for each in matches.values() for i in each}
        taken -= {i for i in taken - figures if self._belies_its_header(i, matches)}
        self.known = {
            name: kept[0]
            for name, each in matches.items()
            if (kept := [*filter(taken.__contains__, each)])
        }
        self.free = [
            i
            for i in filled_positions(header)
            if i not in taken and not _NOT_OF_TODAY.search(self.headers[i].words)
        ]
        self.is_export = len(self.free) >= FEWEST_ROWS  # It also is once a column is inferred.

    def _belies_its_header(self, position: int, matches: dict[str, list[int]]) -> bool:
        """`Position` and `Holding` may head amounts, and `Date` the bonds' maturities."""
        if position in matches.get("As of", ()):
            return len(set(self.texts(position))) > MOST * len(self.rows) > 1
        is_code = position in matches.get("Code", ())
        return not is_code and mostly(np.isfinite(self.numbers(position)))

    @cached_property
    def rows(self) -> Grid:
        """The rows that are about as full as the fullest, and so no heading, total or footer."""
        rows = list(islice(self._below, ROWS_SAMPLED))
        widths = [sum(bool(cell) and not is_missing(cell) for cell in row) for row in rows]
        least = MOST * max(widths, default=0)
        return [row for row, width in zip(rows, widths, strict=True) if width > least]

    def texts(self, position: int) -> list[str]:
        """A column as text."""
        return [to_label(row[position]) for row in self.rows]

    def numbers(self, position: int) -> Floats:
        """A column's numbers as they are written, and NaN for any other cell."""
        if position not in self._numbers:
            readings = [read_text(to_label(in_full(text))) for text in self.texts(position)]
            side = shown_mark(readings) == "comma"
            self._numbers[position] = np.array([each and each[side] for each in readings], float)
        return self._numbers[position]

    def numeric(self) -> list[int]:
        """The free columns that hold numbers."""
        return [i for i in self.varying() if mostly(np.isfinite(self.numbers(i)))]

    def varying(self) -> list[int]:
        """The free columns but those that are the same in every row, and so describe the fund."""
        few = len(self.rows) < FEWEST_ROWS - 1
        return [i for i in self.free if few or len({row[i] for row in self.rows}) > 1]

    def mentions(self, position: int, *names: str) -> bool:
        """Whether a header has all the words of some spelling of these columns, among others."""
        words = set(self.headers[position].words.split())
        spellings = (each for name in names for each in (name, *EVERY_COLUMN[name]))
        return any(
            words.issuperset(words_key(needed_words(each)).split() or [""]) for each in spellings
        )


def mostly(truths: Iterable[object]) -> bool:
    """Whether a check holds in most rows."""
    held = [bool(each) for each in truths]
    return bool(held) and sum(held) >= MOST * len(held)
