"""From the text that a file stores for a cell to its value."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from xlbond.xlsx.values import BAD_NUMBER, Calendar, Error, Value, unescape


@dataclass(frozen=True)
class Decoder:
    """What the workbook knows that a sheet needs to read its cells."""

    strings: list[str]
    date_styles: set[str]
    calendar: Calendar

    def value(self, kind: str, style: str, text: str | None) -> Value:
        """A cell's value, from its attributes `t` and `s`. None is a blank."""
        if not text:
            return "" if kind == "str" else None
        if kind == "n":
            number = float(text)
            if style in self.date_styles:
                return self.calendar.day(number)
            return number if math.isfinite(number) else BAD_NUMBER
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        if kind == "e":
            return Error(text)
        if kind == "d" and "-" in text:
            return self.calendar.from_cell(datetime.fromisoformat(text))
        return unescape(text)

    def values(self, kind: str, style: str, texts: Sequence[str]) -> Iterable[Value]:
        """The `value` of many cells of one kind and style."""
        if kind == "n" and style not in self.date_styles and all(texts):
            numbers = list(map(float, texts))
            if math.isfinite(sum(numbers)):
                return numbers
        if kind == "s" and all(texts):
            return map(self.strings.__getitem__, map(int, texts))
        if kind == "str" and "_x" not in "".join(texts):
            return texts
        return [self.value(kind, style, text) for text in texts]
