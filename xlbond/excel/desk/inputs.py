"""The sheets that a user fills in. Each table has a name that follows it as it grows."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from xlbond.excel.desk import look, sample
from xlbond.excel.desk.book import Book
from xlbond.excel.desk.results import GRADES
from xlbond.tables.cells import Cell, Grid

_TOP = 5
_LAST_ROW = 200_000
_HOLDINGS_FORMATS = {"Coupon": look.PRICE, "Face": look.AMOUNT, "Price": look.PRICE}


def write_holdings(book: Book, holdings: Grid) -> None:
    sheet = book.titled(
        "Holdings", "Holdings", "Clear the sample rows, then paste yours. The table grows to fit."
    )
    _write_notes(
        book,
        sheet,
        "Coupon may be 4.25 or 4.25%. Frequency is coupons a year. Price is clean, per 100; left "
        "blank, the bond is priced at its rating's spread on the Market sheet.",
        "A Face of 0 offers a bond to buy. Add columns such as Day Count, Issuer, Min or Max at "
        "the right, and limits can name them.",
    )
    write_table(book, "Holdings", "Holdings", _TOP, 1, holdings, _HOLDINGS_FORMATS)
    sheet.set_column_pixels(1, 1, 190)
    sheet.set_column_pixels(2, len(holdings[0]) + 4, 110)
    sheet.freeze_panes(_TOP + 1, 0)
    sheet.repeat_rows(_TOP)
    for header, choices in (("Rating", list(GRADES)), ("Frequency", [0, 1, 2, 4, 12])):
        if header in holdings[0]:
            column = 1 + holdings[0].index(header)
            offer = {"validate": "list", "source": choices, "show_error": False}
            sheet.data_validation(_TOP + 1, column, _LAST_ROW, column, offer)


def write_market(book: Book) -> None:
    sheet = book.titled(
        "Market",
        "Market",
        "Today's curve and spreads, and the covariance of their moves over three months.",
    )
    sizes = ", ".join(f"{group} {bp}" for group, bp in sample.SPREAD_VOLATILITIES.items())
    _write_notes(
        book,
        sheet,
        "Rates: US Treasury par yields of 12 September 2022. Their covariance is "
        f'RB_HISTORY(History, , "horizon={sample.HORIZON}; as of={sample.SETTLEMENT}; curve=par"), '
        "pasted as values.",
        f"The spread volatilities are ILLUSTRATIVE, not estimated: {sizes} basis points, "
        f"correlated {sample.SPREAD_CORRELATION} with each other and 0 with rates. Use your own.",
    )
    covariance = sample.covariance()
    formats = dict.fromkeys(map(str, covariance[0][1:]), "0.00000000")
    write_table(book, "Curve", "Market", _TOP, 1, sample.curve(), {"Rate": look.PERCENT})
    write_table(book, "Covariance", "Market", _TOP, 4, covariance, formats)
    sheet.write_string(_TOP - 1, 1, "Curve", book.format(look.LABEL))
    sheet.write_string(_TOP - 1, 4, "Covariance", book.format(look.LABEL))
    sheet.set_column_pixels(3, 3, 26)
    sheet.set_column_pixels(5, 40, 84)


def write_scenarios(book: Book) -> None:
    sheet = book.titled(
        "Scenarios", "Scenarios", "Your own stress tests, shown under Standard tests."
    )
    _write_notes(
        book,
        sheet,
        "Add a row for a scenario, or a column such as BBB (bp) to move a spread.",
        "The samples are moves of US Treasury par yields between month ends. Spreads stay still.",
    )
    scenarios = sample.scenarios()
    formats = dict.fromkeys(map(str, scenarios[0][1:]), "+0;-0;0")
    write_table(book, "Scenarios", "Scenarios", _TOP, 1, scenarios, formats)
    sheet.set_column_pixels(1, 1, 260)
    sheet.set_column_pixels(2, 30, 78)


def write_history(book: Book) -> None:
    sheet = book.titled("History", "History", "The rates that the Backtest walks through.")
    _write_notes(
        book,
        sheet,
        "Par yields in percent on the last trading day of each month.",
        "Source: US Department of the Treasury, daily par yield curve rates (public domain).",
    )
    history = sample.history()
    formats = dict.fromkeys(map(str, history[0][1:]), look.DECIMAL)
    write_table(book, "History", "History", _TOP, 1, history, formats)
    sheet.set_column_pixels(1, 1, 100)
    sheet.set_portrait()
    sheet.freeze_panes(_TOP + 1, 0)
    sheet.repeat_rows(_TOP)


def _write_notes(book: Book, sheet: Any, *lines: str) -> None:
    for row, line in enumerate(lines, start=2):
        sheet.write_string(row, 1, line, book.format(look.NOTE, text_wrap=False))


def write_table(
    book: Book,
    name: str,
    sheet_name: str,
    top: int,
    left: int,
    grid: Grid,
    formats: Mapping[str, str],
) -> None:
    """An Excel table, with `name` standing for all of it, header included."""
    sheet = book.sheets[sheet_name]
    header, *rows = grid
    columns = []
    for offset, title in enumerate(map(str, header)):
        cells = [row[offset] for row in rows]
        side = "left" if any(isinstance(cell, str) for cell in cells) else "right"
        number_format = formats.get(title, _plain_format(cells))
        style = book.format(look.INPUT, num_format=number_format, align=side)
        header_style = book.format(look.TABLE_HEADER, align=side)
        columns.append({"header": title, "format": style, "header_format": header_style})
        for row, cell in enumerate(cells, start=top + 1):
            write_value(sheet, row, left + offset, cell, style)
    options = {"name": f"{name}Table", "columns": columns, "style": None, "autofilter": False}
    sheet.add_table(top, left, top + max(len(rows), 1), left + len(header) - 1, options)
    book.file.define_name(name, f"={name}Table[#All]")


def write_value(sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
    """Text stays text, even if it looks like a formula."""
    write = sheet.write_string if isinstance(cell, str) else sheet.write
    write(row, column, cell, style)


def _plain_format(cells: Sequence[Cell]) -> str:
    return look.DATE if any(isinstance(cell, date) for cell in cells) else look.GENERAL
