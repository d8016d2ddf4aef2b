"""What the portfolio can lose, and why: Worst case, Attribution and Reverse stress."""

from collections.abc import Sequence

from xlbond.excel.desk import figures, look
from xlbond.excel.desk import workings as results
from xlbond.excel.desk.book import Book, Nth, or_blank
from xlbond.excel.desk.page import Column, Page, Tile
from xlbond.excel.desk.results import GRADES, MATURITIES, OTHER_GRADE
from xlbond.excel.desk.workings import REVERSE, WORST, WORST_FACTORS, WORST_GROUPS

_ALL_GRADES = (*GRADES, OTHER_GRADE)


def write_worst_case(book: Book) -> None:
    subtitle = "The move in rates and spreads that hurts most"
    page = Page(book, "Worst case", "Worst case", subtitle)
    within = '", within the "&ROUND(100*Confidence,4)&"% confidence region of the covariance."'
    page.put(1, 0, f'="{subtitle}"&IF(ISNUMBER(Confidence),{within},".")', look.SUBTITLE)
    page.tiles(
        [
            Tile("Value today", WORST.figure("Value"), look.AMOUNT),
            Tile("Worst-case change", WORST.figure("Change"), look.PERCENT),
            Tile("Loss", WORST.figure("Loss"), look.AMOUNT),
            Tile("Change by durations alone", WORST.figure("Linearized change"), look.PERCENT),
        ],
    )
    page.story(WORST.figure("Story"), [WORST, WORST_GROUPS])
    figures.curve_chart(page, 5, results.WORST_CURVE, "Worst case", 15)
    figures.spreads_chart(page, 5, results.WORST_SPREADS, "Worst case", 15)
    _heat_map(page, 21)
    page.heading(21, 6, "Bonds that lose most")
    losers = results.LOSERS
    columns = [
        Column("Bond", losers.listed("ID"), span=2),
        Column("Price", losers.listed("Price"), look.DECIMAL),
        Column("Worst price", losers.listed("Worst price"), look.DECIMAL),
        Column("Loss", losers.listed("Loss"), look.AMOUNT, span=2),
    ]
    page.table(22, 6, 6, columns)
    page.status(30, WORST, results.WORST_NOTES)


def _heat_map(page: Page, row: int) -> None:
    page.heading(row, 0, "Share of the loss, by rating and maturity")
    cell = look.CELL | {"align": "center", "num_format": '0.0%;-0.0%;"–"'}
    grid = {"border": 1, "border_color": "white"}
    for left, maturity in enumerate(MATURITIES, start=1):
        page.put(row + 1, left, maturity, look.COLUMN_TITLE | {"align": "center"})
        for line, grade in enumerate(_ALL_GRADES, start=row + 2):
            share = WORST_GROUPS.total("Share", grade, maturity)
            page.put(line, left, or_blank(share), cell | grid)
        total = or_blank(WORST_GROUPS.total("Share", None, maturity))
        page.put(row + 7, left, total, cell | look.ROW_RULE | {"bold": True})
    for line, grade in enumerate(_ALL_GRADES, start=row + 2):
        page.put(line, 0, grade, look.COLUMN_TITLE)
    page.put(row + 7, 0, "All", look.COLUMN_TITLE | look.ROW_RULE)
    scale = {"type": "2_color_scale", "min_color": "#FFFFFF", "max_color": look.HEAT}
    page.conditional(row + 2, 1, scale, len(MATURITIES), len(_ALL_GRADES))


def write_attribution(book: Book) -> None:
    page = Page(
        book,
        "Attribution",
        "Where does the loss come from?",
        "The worst-case loss, split three ways. Each split adds up to the whole.",
    )
    loss, factors = WORST.figure("Loss"), WORST_FACTORS
    spread_names = results.WORST_SPREADS.column("Factor")
    spreads = (
        f"SUMPRODUCT(SUMIF({factors.column('Factor')},{spread_names},{factors.column('Loss')}))"
    )
    spreads = f'IF(ISNUMBER({loss}),{spreads},"")'
    page.tiles(
        [
            Tile("Loss", loss, look.AMOUNT),
            Tile("From rates", f"{loss}-{spreads}", look.AMOUNT),
            Tile("From spreads", spreads, look.AMOUNT),
        ],
    )
    page.story(WORST.figure("Story"), [WORST, WORST_GROUPS])
    most = figures.MOST_FACTORS
    title = factors.heading("Share of the loss, by key rate and spread group", most)
    page.chart(5, 0, title, figures.factor_bars(book, factors, "Share", look.SHARE), 8, span=12)
    page.heading(14, 0, factors.heading("By factor", most))
    moves = factors.listed("Move", figures.IN_BASIS_POINTS)
    columns = [
        Column("Factor", factors.listed("Factor")),
        Column("Move", moves, look.BASIS_POINTS),
        Column("Std devs", factors.listed("Standard deviations"), look.DECIMAL),
        Column("Loss", factors.listed("Loss"), look.AMOUNT, span=2),
        Column("Share", factors.listed("Share"), look.SHARE),
    ]
    page.table(15, 0, most, columns)
    _split(page, 14, "Rating", [(grade, None) for grade in _ALL_GRADES])
    _split(page, 22, "Maturity", [(None, maturity) for maturity in MATURITIES])
    page.status(16 + most, WORST, results.WORST_NOTES)


def _split(page: Page, row: int, by: str, groups: Sequence[tuple[str | None, str | None]]) -> None:
    def totals(header: str) -> Nth:
        return lambda k: WORST_GROUPS.total(header, *groups[k - 1])

    page.heading(row, 6, f"By {by.lower()}")
    columns = [
        Column(by, lambda k: f'"{groups[k - 1][0] or groups[k - 1][1]}"'),
        Column("Value", totals("Value"), look.AMOUNT, span=2),
        Column("Loss", totals("Loss"), look.AMOUNT, span=2),
        Column("Share", totals("Share"), look.SHARE),
    ]
    page.table(row + 1, 6, len(groups), columns)


def write_reverse_stress(book: Book) -> None:
    page = Page(
        book,
        "Reverse stress",
        "What would it take to lose this much?",
        "The most plausible move that causes the loss named on Settings.",
    )
    radius = REVERSE.figure("Radius")
    page.tiles(
        [
            Tile("Change in value", REVERSE.figure("Change"), look.PERCENT),
            Tile("Loss", REVERSE.figure("Loss"), look.AMOUNT),
            Tile("Size of the move, in standard deviations", radius, look.DECIMAL),
            Tile("Chance at most, if moves were normal", f"NORMSDIST(-{radius})", look.CHANCE),
        ],
    )
    page.story(REVERSE.figure("Story"), [REVERSE])
    figures.curve_chart(page, 5, results.REVERSE_CURVE, "After the move", 14)
    figures.spreads_chart(page, 5, results.REVERSE_SPREADS, "After the move", 14)
    factors = results.REVERSE_FACTORS
    title = factors.heading(
        "How far each factor moves, in standard deviations", figures.MOST_FACTORS
    )
    bars = figures.factor_bars(book, factors, "Standard deviations", look.DECIMAL)
    page.chart(20, 0, title, bars, 9, span=12)
    page.status(30, REVERSE, results.REVERSE_NOTES)
