"""What to do about the worst case: Rebalance and Trades."""

from typing import Any

from xlbond.excel.desk import charts, look
from xlbond.excel.desk import workings as results
from xlbond.excel.desk.book import Book, Nth, or_blank
from xlbond.excel.desk.page import Column, Page, Tile
from xlbond.excel.desk.results import MATURITIES, Result
from xlbond.excel.desk.settings import PERCENT_MEASURES
from xlbond.excel.desk.workings import FRONTIER, ROBUST, TRADES

_MOST_POINTS = 24
_MOST_LIMITS = 6
_MOST_TRADES = 15
_CHARTED_TRADES = 8


def write_rebalance(book: Book) -> None:
    page = Page(
        book,
        "Rebalance",
        "Rebalance",
        "The long-only portfolio that best meets the goal on Settings, within the limits.",
    )
    yields = f"{ROBUST.figure('Yield')}-{ROBUST.figure('Yield before')}"
    page.tiles(
        [
            Tile("Worst case today", ROBUST.figure("Change before"), look.PERCENT),
            Tile("Worst case after trading", ROBUST.figure("Change"), look.PERCENT),
            Tile("Turnover", ROBUST.figure("Turnover"), look.SHARE),
            Tile("Change in yield", f"({yields})*10000", '+0.0" bp";-0.0" bp";0" bp"'),
        ],
    )
    page.story(results.ROBUST_STORY.anchor, [ROBUST, FRONTIER])
    page.chart(5, 0, "Weights by maturity", _weights_chart(book), 15)
    title = FRONTIER.heading("Frontier: the turnover that safety costs", _MOST_POINTS)
    proven = f'COUNTIF({FRONTIER.column("Status")},"optimal")={FRONTIER.count}'
    title += f'&IFERROR(IF({proven},""," (not all proven)"),"")'
    page.chart(5, 6, title, _frontier_chart(book), 15)
    _before_and_after(page, 21)
    _limits(page, 21)
    page.status(30, ROBUST, results.ROBUST_NOTES)


def _weights_chart(book: Book) -> Any:
    def weights(groups: Result) -> Nth:
        return lambda k: f"{groups.total('Value', None, MATURITIES[k - 1])}/{groups.total('Value')}"

    count = len(MATURITIES)
    labels = book.series("Maturity", count, lambda k: f'"{MATURITIES[k - 1]}"')
    before = book.series("Before", count, weights(results.WORST_GROUPS), look.SHARE)
    after = book.series("After", count, weights(results.ROBUST_GROUPS), look.SHARE)
    return charts.bars(book, labels, [(before, look.SLATE), (after, look.TEAL)], "0%")


def _frontier_chart(book: Book) -> Any:
    def point(name: str, turnover: str, change: str, colour: str) -> look.Style:
        x = book.series("Turnover", 1, lambda _: turnover, look.SHARE)
        return charts.dots(x, book.series(name, 1, lambda _: f"-{change}", look.SHARE), colour)

    changes = FRONTIER.padded("Change")
    turnovers = book.series("Turnover", _MOST_POINTS, FRONTIER.padded("Turnover"), look.SHARE)
    losses = book.series("Frontier", _MOST_POINTS, lambda k: f"-{changes(k)}", look.SHARE)
    series = [
        charts.line(turnovers, losses, look.NAVY),
        point("Today", "0", ROBUST.figure("Change before"), look.SLATE),
        point("After trading", ROBUST.figure("Turnover"), ROBUST.figure("Change"), look.TEAL),
    ]
    x_axis = {"name": "Turnover", "num_format": "0%", "min": 0}
    return charts.plot(book, series, x_axis, {"name": "Worst-case loss", "num_format": "0%"})


def _before_and_after(page: Page, row: int) -> None:
    page.heading(row, 0, "Before and after")
    right = {"align": "right"}
    page.put(row + 1, 2, "Before", look.COLUMN_TITLE | right, 2)
    page.put(row + 1, 4, "After", look.COLUMN_TITLE | right, 2)
    value = ROBUST.figure("Value")
    lines = {
        "Worst-case change": ("Change", "", look.PERCENT),
        "Worst-case loss": ("Change", f"*-{value}", look.AMOUNT),
        "Yield": ("Yield", "", look.PERCENT),
        "Duration, in years": ("Duration", "", look.DECIMAL),
    }
    ruled = look.CELL | look.ROW_RULE
    for line, (title, (label, times, number_format)) in enumerate(lines.items(), start=row + 2):
        page.put(line, 0, title, ruled, 2)
        style = ruled | right | {"num_format": number_format}
        page.put(line, 2, or_blank(ROBUST.figure(f"{label} before") + times), style, 2)
        page.put(line, 4, or_blank(ROBUST.figure(label) + times), style, 2)


def _limits(page: Page, row: int) -> None:
    limits = results.ROBUST_LIMITS

    def name(k: int) -> str:
        of = limits.at(k + 1, "Of")
        scope = f'IF({limits.at(k + 1, "At")}=""," of "," of each ")'
        return f'{limits.at(k + 1, "Measure")}&IF({of}="","",{scope}&{of})'

    def shown(header: str) -> Nth:
        """As text, since one column holds shares, years and amounts."""

        def nth(k: int) -> str:
            value = limits.at(k + 1, header)
            is_share = f"ISNUMBER(MATCH({limits.at(k + 1, 'Measure')},{{{shares}}},0))"
            return f'IF({value}="","",IF({is_share},FIXED(100*{value},2)&"%",FIXED({value},2)))'

        return nth

    shares = ",".join(f'"{measure}"' for measure in PERCENT_MEASURES)
    page.heading(row, 6, limits.heading("Limits", _MOST_LIMITS))
    columns = [
        Column("Limit", name, span=2),
        *(Column(header, shown(header), look.GENERAL) for header in ("Min", "Max", "Value")),
        Column("Binds", lambda k: f'IF({limits.at(k + 1, "Binds")},"yes","no")', look.GENERAL),
    ]
    page.table(row + 1, 6, _MOST_LIMITS, columns)


def write_trades(book: Book) -> None:
    page = Page(book, "Trades", "Trades", "The largest trades. The Detail sheet lists them all.")
    values = TRADES.column("Trade value")
    page.tiles(
        [
            Tile("Bonds to sell", f'COUNTIF({values},"<0")', look.AMOUNT),
            Tile("Bonds to buy", f'COUNTIF({values},">0")', look.AMOUNT),
            Tile("Value traded each way", f'SUMIF({values},">0")', look.AMOUNT),
        ],
    )
    page.story(results.ROBUST_STORY.anchor, [ROBUST])
    slots = _CHARTED_TRADES
    labels = book.series("Bond", slots, TRADES.centred("ID", slots))
    before = book.series("Before", slots, TRADES.centred("Current weight", slots), look.SHARE)
    after = book.series("After", slots, TRADES.centred("Weight", slots), look.SHARE)
    chart = charts.bars(book, labels, [(before, look.SLATE), (after, look.TEAL)], look.SHARE)
    page.chart(5, 0, "Weights of the bonds traded most", chart, 9, span=12)
    page.heading(15, 0, TRADES.heading("Trade list, largest first", _MOST_TRADES), 12)
    value_of = TRADES.listed("Trade value")
    columns = [
        Column("Side", lambda k: f'IF({value_of(k)}>0,"Buy","Sell")'),
        Column("Bond", TRADES.listed("ID"), span=3),
        Column("Face", TRADES.listed("Trade face"), look.AMOUNT, span=2),
        Column("Value", value_of, look.AMOUNT, span=2),
        Column("Weight before", TRADES.listed("Current weight"), look.PERCENT, span=2),
        Column("Weight after", TRADES.listed("Weight"), look.PERCENT, span=2),
    ]
    page.table(16, 0, _MOST_TRADES, columns)
    page.status(18 + _MOST_TRADES, ROBUST, results.ROBUST_NOTES)
