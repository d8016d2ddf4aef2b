"""Bringing a saved history up to date. The file changes only if every request succeeded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from xlbond.files.download import Quotes, fred, treasury
from xlbond.files.download.saved import SavedHistory
from xlbond.files.download.web import DownloadError, Web

# The last days on file are fetched again, to catch revisions and to see that the series match.
_OVERLAP = timedelta(days=14)
# A monthly series begins within this time of any date.
_LONGEST_LEAD = timedelta(days=35)
# The first day of FRED's ICE BofA spreads, of which it now serves only the last three years.
_ICE_PREFIX, _FIRST_ICE_DAY = "BAML", date(1996, 12, 31)


@dataclass(frozen=True)
class Update:
    """How many values were added and revised, and the dates that the file now covers.

    `warnings` name the series that start later than was asked.
    """

    new: int
    revised: int
    first: date
    last: date
    warnings: tuple[str, ...] = ()


def update_from_treasury(
    path: Path, web: Web, address: str, since: date | None, today: date, real: bool = False
) -> Update:
    """Add the Treasury's newest yields to a history file."""
    saved = SavedHistory.read(path)
    # A file may have had just its 10Y from FRED, so the tenor that is furthest behind decides.
    tenors = [f"{'real:' if real else ''}{years}Y" for years in (5, 7, 10)]
    start = min(_start(saved, tenor, since, treasury.FIRST_DAY) for tenor in tenors)
    quotes = treasury.treasury_quotes(web, address, start, today, real)
    if not quotes:
        raise DownloadError(
            f"{web.service} has no rates from {start} on. Give an earlier date with --from."
        )
    return _saved_with(saved, quotes)


def update_from_fred(
    path: Path,
    web: Web,
    address: str | None,
    series: Sequence[str],
    since: date | None,
    key: str | None = None,
) -> Update:
    """Add the newest values of FRED's series to a history file."""
    codes = list(dict.fromkeys(map(fred.series_code, series)))
    saved, quotes, warnings = SavedHistory.read(path), {}, list[str]()
    for code in codes:
        start = _start(saved, code, since, fred.FIRST_DAY)
        quotes[code] = fred.fred_values(web, address, code, start, key)
        if not quotes[code]:
            raise DownloadError(
                f"FRED has no values for {code} from {start} on. Give an earlier date with --from."
            )
        warnings += _late_start(code, start, min(quotes[code]), saved.last_day(code))
    return replace(_saved_with(saved, quotes), warnings=tuple(warnings))


def _late_start(code: str, asked: date, first: date, last_saved: date | None) -> Iterator[str]:
    """A warning if FRED sent less of a series than was asked for."""
    is_ice = code.startswith(_ICE_PREFIX)
    expected = max(asked, _FIRST_ICE_DAY) if is_ice else asked
    if expected == fred.FIRST_DAY or first - expected <= _LONGEST_LEAD:
        return
    warning = f"FRED's {code} starts on {first}, and not on {expected}."
    if last_saved and first - last_saved > _LONGEST_LEAD:
        warning += f" The file has no values of it between {last_saved} and then."
    if is_ice:
        warning += (
            " FRED serves only the last three years of the ICE BofA series. So short a history "
            "may hold no crisis, and then understates how far spreads move. Use BAA10Y, which "
            "goes back to 1986."
        )
    yield warning


def _start(saved: SavedHistory, header: str, since: date | None, earliest: date) -> date:
    """The first day to ask for. It is never so late as to leave a hole in the file."""
    last = saved.last_day(header)
    return min(last - _OVERLAP, since or date.max) if last else since or earliest


def _saved_with(saved: SavedHistory, quotes: Quotes) -> Update:
    new, revised = saved.add(quotes)
    if new or revised:
        saved.write()
    return Update(new, revised, min(saved.rows), max(saved.rows))
