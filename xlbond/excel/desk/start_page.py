"""The Start sheet, which explains the workbook in a minute."""

from xlbond.excel.desk import look
from xlbond.excel.desk.book import Book
from xlbond.excel.desk.page import Page, Tile
from xlbond.excel.desk.workings import ROBUST, WORST

RESULT_PAGES = {
    "Worst case": "How much could we lose, and in what market?",
    "Attribution": "Where does the loss come from?",
    "Rebalance": "What is the least we must trade to cap it?",
    "Trades": "What do we sell and buy?",
    "Reverse stress": "What would it take to lose this much?",
    "Standard tests": "How does it compare with the Basel shocks?",
    "Backtest": "Would it have warned us?",
}
INPUT_PAGES = {
    "Holdings": "1. Clear the sample and paste your bonds.",
    "Market": "2. Enter today's curve, spreads and covariance.",
    "Settings": "3. Set the date, the loss you can bear, and limits.",
    "Scenarios": "Optional: your own stress tests.",
    "History": "Optional: past rates, for the backtest.",
}
_GOOD_TO_KNOW = {
    "Yellow cells": "Type only in these. Results follow when the xlbond add-in is installed. "
    "Without it you can read the saved results, but should change nothing.",
    "A red #RB! message": "It names what is wrong and how to mend it. The foot of each page says "
    "what was assumed, and the status optimal means that the answer is proven.",
    "The worst case": "It covers a whole region of joint moves, so it is far more severe than a "
    "value at risk at the same confidence. Its horizon is the covariance's, three months in the "
    "sample. It leaves out defaults, currencies and coupon income.",
    "The formulas": "They are on the hidden sheet Workings: right-click a tab, then Unhide.",
}
_SOURCES = (
    "The sample is an illustration, not advice. Bonds, rounded weights and spreads: Luxenberg, "
    "Schiele and Boyd, Robust Bond Portfolio Construction via Convex-Concave Saddle Point "
    "Optimization (arXiv 2212.02570), whose method this is. As there, all bonds are priced on one "
    "curve, in one currency. Yields: US Department of the Treasury. Spread volatilities are "
    "illustrative."
)


def write_start(book: Book) -> None:
    page = Page(
        book,
        "Start",
        "Bond portfolio: worst case and robust rebalance",
        "The move in rates and spreads that hurts most, and the least trading that caps the loss.",
    )
    page.tiles(
        [
            Tile("Value today", WORST.figure("Value"), look.AMOUNT),
            Tile("Worst-case change", WORST.figure("Change"), look.PERCENT),
            Tile("Worst case after trading", ROBUST.figure("Change"), look.PERCENT),
            Tile("Turnover needed", ROBUST.figure("Turnover"), look.SHARE),
        ],
    )
    page.story(WORST.figure("Story"), [WORST, ROBUST])
    _contents(page, 0, "Make it yours", INPUT_PAGES)
    _contents(page, 6, "Read the answers", RESULT_PAGES | {"Detail": "Every bond and every trade."})
    page.heading(15, 0, "Good to know", 12)
    for row, (subject, text) in enumerate(_GOOD_TO_KNOW.items(), start=16):
        page.sheet.set_row_pixels(row, 46)
        page.put(row, 0, subject, {"bold": True, "valign": "vcenter"}, 2)
        page.put(row, 2, text, look.BODY | {"valign": "vcenter"}, 10)
    page.footnote(21, _SOURCES)


def _contents(page: Page, left: int, title: str, pages: dict[str, str]) -> None:
    page.heading(5, left, title)
    for row, (name, purpose) in enumerate(pages.items(), start=6):
        page.sheet.set_row_pixels(row, 24)
        page.put(row, left, name, look.LINK, 2)
        style = page.book.format(look.LINK)
        page.sheet.write_url(page.address(row, left), f"internal:'{name}'!A1", style, name)
        page.put(row, left + 2, purpose, {"valign": "vcenter"}, 4)
