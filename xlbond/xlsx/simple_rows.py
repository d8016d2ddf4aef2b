"""Rows that hold only plain values, read straight from a sheet's bytes with no XML tree."""

import re
from collections import defaultdict
from html import unescape

from xlbond.xlsx.areas import column_number
from xlbond.xlsx.decoder import Decoder
from xlbond.xlsx.values import Columns

_ROW = re.compile(rb'(<row r="(\d+)"[^<>]*(?<!/)>)((?:[^<]++|<(?!/?row))++)</row>')
_CELL = re.compile(
    r'<c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="(\w+)")?(?:/>|><v/></c>|><v></v></c>|>(?:<v>|<is><t>)'
    r"((?:[^<&\r]++|&(?:amp|lt|gt);)++)(?:</v>|</t></is>)</c>)"
)
_OTHER_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf-8)""", re.IGNORECASE)
_ROWS_AT_ONCE = 2_000

# The letters, the styles and the kinds of a row's cells.
_Layout = tuple[tuple[str, ...], tuple[str | None, ...], tuple[str | None, ...]]


class SimpleRows:
    """Fills `values`, and `texts` with each row's XML. Rows of one layout are decoded together."""

    def __init__(self, decoder: Decoder, values: Columns, texts: dict[int, str]) -> None:
        self._decoder, self._values, self._texts = decoder, values, texts
        self._waiting: defaultdict[_Layout, dict[int, list[str]]] = defaultdict(dict)

    def taken_from(self, sheet: bytes) -> bytes:
        """The sheet, with each simple row's number in place of its cells."""
        # A comment or a CDATA section could hold something that only looks like a row.
        if b"<!" in sheet or _OTHER_ENCODING.search(sheet[:200]):
            return sheet
        outline = _ROW.sub(self._take, sheet)
        self._decode()
        return outline

    def _take(self, row: re.Match[bytes]) -> bytes:
        if b"<f" in row[3]:
            return row[0]
        number, text = int(row[2]), row[3].decode()
        pieces = _CELL.split(text)
        if any(pieces[::5]) or number in self._texts:
            return row[0]
        stored = pieces[4::5]
        if "&" in text or None in stored:
            stored = [unescape(each) if each and "&" in each else each or "" for each in stored]
        layout = tuple(pieces[1::5]), tuple(pieces[2::5]), tuple(pieces[3::5])
        self._waiting[layout][number], self._texts[number] = stored, text
        if len(self._texts) % _ROWS_AT_ONCE == 0:
            self._decode()
        return row[1] + row[2] + b"</row>"

    def _decode(self) -> None:
        for layout, rows in self._waiting.items():
            columns = zip(*rows.values(), strict=True)
            for letters, style, kind, stored in zip(*layout, columns, strict=True):
                if kind != "str" and not any(stored):
                    continue
                values = self._decoder.values(kind or "n", style or "0", stored)
                cells = zip(rows, values, strict=True)
                held = self._values.setdefault(column_number(letters), {})
                held.update(cells if all(stored) else (c for c in cells if c[1] is not None))
        self._waiting.clear()
