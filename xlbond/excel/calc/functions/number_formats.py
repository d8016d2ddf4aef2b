"""TEXT for the number formats that desks use. formualizer drops their literals and padding."""

import re

from xlbond.excel.calc.functions.numeric import rounded

_LITERAL = r"""(?:"[^"]*"|\\.|_.|[-+$€£()x ])"""
_SECTION = re.compile(
    rf"({_LITERAL}*)(?:(#,##0|#*0+)(?:\.(0+#*))?(%?)({_LITERAL}*))?(?:;|\Z)", re.DOTALL
)
_PIECE = re.compile(r'"([^"]*)"|\\(.)|(_.)|(.)', re.DOTALL)
# Days, months and years between separators, which formualizer formats as Excel does.
PLAIN_DATE = re.compile(r"(?:(?:d{1,4}|m{1,4}|yyyy|yy)(?:[-/., ]+|\Z))+")


def formatted(number: float, layout: str) -> str | None:
    """A number in a format such as `$#,##0.00_);($#,##0.00)`. None if it is not that plain."""
    if not (sections := _sections(layout)):
        return None
    place = 1 if number < 0 else 2 if number == 0 else 0
    before, whole, decimals, percent, after = sections[place * (place < len(sections))].groups("")
    sign = "-" * (number < 0 and len(sections) == 1)
    if not whole:
        return None if sign else _shown(before)
    size = rounded(abs(number) * (100 if percent else 1), len(decimals))
    if number and not size and len(sections) > 1:
        return None  # Which section shows a number that rounds to zero varies.
    digits, _, fraction = format(size, ",f" if "," in whole else "f").partition(".")
    fraction = fraction.rstrip("0").ljust(decimals.count("0"), "0")
    digits = digits.zfill(whole.count("0")) + "." * bool(decimals) + fraction
    return sign * bool(size) + _shown(before) + digits + percent + _shown(after)


def _sections(layout: str) -> list[re.Match[str]]:
    """A plain format's parts, for positive numbers, negative ones and zero. Any other has none."""
    sections, position = [], 0
    while position < len(layout) and (found := _SECTION.match(layout, position)):
        sections.append(found)
        position = found.end()
    return [] if position < len(layout) or layout.endswith(";") or len(sections) > 3 else sections


def _shown(literals: str) -> str:
    return "".join(" " if gap else a + b + c for a, b, gap, c in _PIECE.findall(literals))
