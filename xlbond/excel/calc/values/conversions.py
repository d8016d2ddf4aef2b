"""Excel's conversions between text, numbers and truth values, as in the United States."""

import math
import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from xlbond.xlsx.values import BAD_VALUE, Calendar, Error, Value

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for spelling in (name, name[:3])
}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<dollar>\$?)(?P<late>-?)"
    r"(?P<digits>(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?P<power>e[-+]?\d+)? *(?P<percent>%?)",
    re.ASCII,
)
_DATES = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<day>\d\d?)[-/](?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})[- ](?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9}) (?P<day>\d\d?), (?P<year>\d{4})",
    )
]
_TIME = re.compile(r"(?:^| +)(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ([ap])m)?$", re.ASCII)
# Another country takes the separator for its decimal mark, or the other way round.
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# What is left of a number or a date that Excel may read somewhere, once its digits are taken out.
_MONTH = "|".join([*(name[:3] for name in _MONTHS.split()), "mär", "mai", "okt", "dez"])
_DRESSING = re.compile(rf"(?:[\W_]|[ap]m?|[et]|(?:{_MONTH})[a-z]*+)*+")
# Such as the rating A1, which would otherwise pass for a time.
_CODE = re.compile(r"[aept]+[-+ ]?\d+")


class TextNumber(NamedTuple):
    """What a text is as a number, if anything, and whether every Excel would agree."""

    number: float | None
    is_sure: bool


def as_text(value: float | bool | str | None) -> str:
    """A value as `&` joins it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        text = f"{value + 0.0:.15g}"
        if "e" in text and len((plain := format(Decimal(text), "f")).lstrip("-")) <= 20:
            return plain
        return text.upper()
    return value or ""


def as_truth(value: Value) -> bool | Error:
    """A value as IF tests it."""
    if isinstance(value, str):
        return {"TRUE": True, "FALSE": False}.get(value.upper(), BAD_VALUE)
    return value if isinstance(value, Error) else bool(value)


def as_number(value: Value, calendar: Calendar, doubts: set[str]) -> float | Error:
    """A value as `+` adds it. Text whose reading depends on the country adds to `doubts`."""
    if isinstance(value, float | Error):
        return value
    if not isinstance(value, str):
        return float(value or 0)
    number, is_sure = read_number(value, calendar.is_1904)
    if not is_sure:
        doubts.add("text as a number or a date")
    return BAD_VALUE if number is None else number


def to_15_digits(number: float) -> float:
    """The number as Excel shows, compares and rounds it."""
    return float(f"{number:.15g}")


@lru_cache(maxsize=65_536)
def read_number(text: str, is_1904: bool) -> TextNumber:
    """Read `1,234.50`, `$12`, `(3)`, `4%`, `2024-08-31`, `31-Aug-24` or `16:30`."""
    is_padded, text = text != text.strip(" "), text.strip(" ").lower()
    words, digit_count = re.subn(r"\d", "", text)
    if not digit_count:
        return TextNumber(None, True)
    if reading := _read_digits(text):
        return reading
    if reading := _read_moment(text, is_1904):
        return TextNumber(reading.number, False) if is_padded else reading
    return TextNumber(None, not _DRESSING.fullmatch(words) or bool(_CODE.fullmatch(text)))


def _read_digits(text: str) -> TextNumber | None:
    is_bracketed = text[0] + text[-1] == "()"
    found = _NUMBER.fullmatch(text[1:-1] if is_bracketed else text)
    if found is None:
        return None
    signs = found["sign"] + found["late"] + "-" * is_bracketed
    if len(signs) > 1 or (found["dollar"] and found["percent"]):
        return None
    number = to_15_digits(float(found["digits"].replace(",", "") + (found["power"] or "")))
    if not math.isfinite(number):
        return None
    number = number / 100 if found["percent"] else number
    is_sure = (
        not _ONE_GROUP.fullmatch(found["digits"]) and sum(map(str.isdigit, found["digits"])) < 18
    )
    return TextNumber(-number if signs == "-" else number, is_sure)


def _read_moment(text: str, is_1904: bool) -> TextNumber | None:
    time_of_day = 0.0
    if clock := _TIME.search(text):
        hour, half = int(clock[1]), clock[4]
        if hour > (12 if half else 23):
            return None
        hour = hour % 12 + 12 * (half == "p") if half else hour
        time_of_day = (3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)) / 86_400
        if not (text := text[: clock.start()]):
            return TextNumber(time_of_day, True)
    day = _read_date(text, is_1904)
    return day and TextNumber((day.number or 0.0) + time_of_day, day.is_sure)


def _read_date(text: str, is_1904: bool) -> TextNumber | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if found is None:
        return None
    year, day = int(found["year"]), int(found["day"])
    month = (
        int(found["month"]) if found["month"].isdigit() else _MONTH_NUMBERS.get(found["month"], 0)
    )
    if is_short := len(found["year"]) == 2:
        year += 2000 if year < 30 else 1900
    try:
        serial = Calendar(is_1904).from_cell(date(year, month, day))
    except ValueError:
        return None
    if not isinstance(serial, float):
        return None
    # Windows settles the order of day and month, and the century of the years 30 to 49.
    is_sure = found.re is not _DATES[1] or day == month or day > 12
    return TextNumber(serial, is_sure and not (is_short and 1930 <= year < 1950))
