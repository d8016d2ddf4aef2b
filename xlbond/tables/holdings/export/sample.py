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
from xlbond.tables.cells.numbers import read_text, shown_mark
from xlbond.tables.cells.spellings import needed_words
from xlbond.tables.holdings.synonyms import EVERY_COLUMN, SIDES
from xlbond.tables.ranges.layout import filled_positions, match_each

# A purchase price times a face is a cost, so arithmetic alone cannot tell it from today's.
_NOT_OF_TODAY = re.compile(
    r"\b(cost|purchase|prev\w*|prior|original|change|gain|target|order|trade|book(?!.*market))\b"
)


class Sample:
    """`known` has the columns that are identified so far, and `free` the others."""

    def __init__(self, header: list[Cell], below: Grid, this_year: int) -> None:
        self.this_year, matches = (
            this_year,
            match_each(header, {**EVERY_COLUMN, "Quote": SIDES["Side"]}),
        )
        self.headers = [parse_header(to_label(cell)) for cell in header]
        self.known = {name: each[0] for name, each in matches.items()}
        taken = {i for each in matches.values() for i in each}
        self.free = [
            i
            for i in filled_positions(header)
            if i not in taken and not _NOT_OF_TODAY.search(self.headers[i].words)
        ]
        self._below = below
        self._numbers: dict[int, Floats] = {}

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
            readings = list(map(read_text, self.texts(position)))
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
