"""The desk workbook, built by code."""

import io

from xlbond.errors import XlbondError
from xlbond.excel.desk import (
    comparison_pages,
    inputs,
    look,
    risk_pages,
    sample,
    settings,
    start_page,
    trade_pages,
    workings,
)
from xlbond.excel.desk.book import CHART_DATA, Book
from xlbond.excel.refresh.job import refresh_bytes
from xlbond.tables.cells import Grid

DESK_NAME = "xlbond-desk.xlsx"
_HIDDEN = ("Workings", CHART_DATA)


def desk_bytes(holdings: Grid | None = None) -> bytes:
    """The workbook with no results yet. `holdings`, with a header row, replaces the sample's."""
    tabs = {
        "Start": look.NAVY,
        **dict.fromkeys(start_page.INPUT_PAGES, look.AMBER),
        **dict.fromkeys(start_page.RESULT_PAGES, look.TEAL),
        **dict.fromkeys(("Detail", *_HIDDEN), look.SLATE),
    }
    file = io.BytesIO()
    book = Book(file, tabs)
    book.titled(CHART_DATA, CHART_DATA, "The points that the charts draw. Type nothing here.")
    start_page.write_start(book)
    inputs.write_holdings(book, holdings or sample.holdings())
    inputs.write_market(book)
    settings.write_settings(book)
    inputs.write_scenarios(book)
    inputs.write_history(book)
    risk_pages.write_worst_case(book)
    risk_pages.write_attribution(book)
    trade_pages.write_rebalance(book)
    trade_pages.write_trades(book)
    risk_pages.write_reverse_stress(book)
    comparison_pages.write_standard_tests(book)
    comparison_pages.write_backtest(book)
    workings.write_workings(book)
    for name in _HIDDEN:
        book.sheets[name].hide()
    book.file.close()
    return file.getvalue()


def calculated_desk_bytes() -> bytes:
    """The sample workbook with its results saved."""
    content, report = refresh_bytes(desk_bytes())
    if report.failed:
        raise XlbondError(f"the desk workbook could not be calculated. {report.failed[0]}")
    return content
