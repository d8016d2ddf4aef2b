"""Charts that more than one page draws."""

from typing import Any

from xlbond.excel.desk import charts, look
from xlbond.excel.desk.book import Book, Series
from xlbond.excel.desk.page import Page
from xlbond.excel.desk.results import Result

IN_BASIS_POINTS = "*10000"
MOST_FACTORS = 17
_MOST_TENORS = 40
_MOST_SPREADS = 6


def years_of(book: Book, tenors: Series) -> Series:
    """Labels such as 6M and 10Y as numbers."""

    def years(k: int) -> str:
        label = tenors.cell(k)
        per_year = f'IF(RIGHT({label},1)="M",12,1)'
        number = f'_xlfn.NUMBERVALUE(LEFT({label},LEN({label})-1),".")'
        return f'IF({label}="","",{number}/{per_year})'

    return book.series("Years", len(tenors.points), years, look.DECIMAL)


def curve_chart(page: Page, row: int, curve: Result, moved: str, height: int) -> None:
    book = page.book
    years = years_of(book, book.series("Tenor", _MOST_TENORS, curve.padded("Tenor")))
    lines = [
        charts.line(years, book.series(name, _MOST_TENORS, curve.padded(key), look.PERCENT), colour)
        for name, key, colour in _today_and(moved)
    ]
    x_axis = {"name": "Years to maturity", "num_format": "0", "min": 0}
    chart = charts.plot(book, lines, x_axis, {"num_format": look.SHARE})
    page.chart(row, 0, curve.heading("Zero curve", _MOST_TENORS), chart, height)


def spreads_chart(page: Page, row: int, spreads: Result, moved: str, height: int) -> None:
    book, slots = page.book, _MOST_SPREADS
    values = [
        (book.series(name, slots, spreads.centred(key, slots, IN_BASIS_POINTS), "0"), colour)
        for name, key, colour in _today_and(moved)
    ]
    labels = book.series("Group", slots, spreads.centred("Factor", slots))
    title = spreads.heading("Spreads, in basis points", slots)
    page.chart(row, 6, title, charts.bars(book, labels, values, "0"), height)


def factor_bars(book: Book, factors: Result, header: str, number_format: str) -> Any:
    slots = MOST_FACTORS
    labels = book.series("Factor", slots, factors.centred("Factor", slots))
    values = book.series(header, slots, factors.centred(header, slots), number_format)
    return charts.bars(book, labels, [(values, look.NAVY)], number_format)


def _today_and(moved: str) -> list[tuple[str, str, str]]:
    return [("Today", "Today", look.SLATE), (moved, "Worst", look.RED)]
