"""The formulas' outputs as tables and charts, for the committee's report and for Python alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import expm1
from typing import Any

from xlbond.documents.content import AMBER, NAVY, RED, SLATE, TEAL, Chart, Listing, PlottedSeries
from xlbond.market.factors import BASIS_POINT, DTS, ClassSpread, ExchangeRate, Factor
from xlbond.tables.cells import Grid
from xlbond.tables.cells.labels import to_label
from xlbond.tables.problem.candidates import SWAP_ORDER
from xlbond.wording import money, whole_amount

# One row of an output by its headers, or a summary by its labels.
Record = Mapping[str, Any]
_MOST_CURVES = 2
_SLIGHT_SHARE = 0.0005


def records(cells: Grid) -> list[Record]:
    """The rows under a header."""
    header = list(map(to_label, cells[0]))
    return [dict(zip(header, row, strict=True)) for row in cells[1:]]


def is_figure(cell: object) -> bool:
    """Whether a cell holds a number."""
    return isinstance(cell, float | int) and not isinstance(cell, bool)


def _shown(as_text: Callable[[float], str]) -> Callable[[Any], str]:
    """A format that leaves a blank or a word as it is, and writes a true minus sign."""
    return lambda cell: as_text(cell).replace("-", "−") if is_figure(cell) else to_label(cell)


percent = _shown("{:z.2%}".format)
share = _shown("{:z.1%}".format)
decimal = _shown("{:z,.2f}".format)
amount = _shown(whole_amount)
round_amount = _shown(money)
basis_points = _shown(lambda move: f"{move / BASIS_POINT:+z,.0f} bp")


def largest(rows: Iterable[Record], header: str, most: int) -> list[Record]:
    """The rows with the largest figures under a header."""
    return sorted((row for row in rows if is_figure(row[header])), key=lambda r: -r[header])[:most]


def part_of(title: str, shown: int, count: int) -> str:
    """A title that says so when its list is not whole."""
    return title if shown >= count else f"{title} ({shown} of {count:,})"


def bond_name(row: Record) -> str:
    """A bond's name, with its ID where that says more."""
    code, name = to_label(row["ID"]), to_label(row.get("Name"))
    return code if code.startswith(name) else f"{name} ({code})"


def curve_chart(curve: Sequence[Record]) -> Chart:
    """The output `curve`: today's zero rates beside the worst, for the first curves."""
    by_curve: dict[str, list[tuple[float, Record]]] = {}
    for row in curve:
        label = to_label(row["Tenor"])
        years = Factor.parse(label).years or 0.0
        by_curve.setdefault(label.rpartition(":")[0], []).append((years, row))
    traces = [
        PlottedSeries(
            f"{name} {title}".strip(), [(years, row[key]) for years, row in points], colour
        )
        for (name, points), hues in zip(
            by_curve.items(), ((SLATE, RED), (TEAL, AMBER)), strict=False
        )
        for title, key, colour in zip(("Today", "At worst"), ("Today", "Worst"), hues, strict=True)
    ]
    title = part_of("Interest rates", _MOST_CURVES, len(by_curve))
    return Chart(title, "Years to maturity", "number", traces)


def factor_listing(factors: Sequence[Record], most: int) -> Listing:
    """The output `factors`: the moves that lose most, with their shares of the loss."""
    top = [row for row in largest(factors, "Loss", most) if (row["Share"] or 0) >= _SLIGHT_SHARE]
    others = [row for row in factors if row not in top and is_figure(row["Share"])]
    rest = {header: sum(row[header] for row in others) for header in ("Loss", "Share")}
    if abs(rest["Share"]) >= _SLIGHT_SHARE:
        top.append({"Factor": "All other moves", "Move": None, **rest})
    rows = [[*_factor_words(row), share(row["Share"])] for row in top]
    bars = [row["Loss"] for row in top]
    return Listing("Moves that cause the loss", ("", "Move", "Share"), "Lrr", rows, bars)


def _factor_words(row: Record) -> tuple[str, str]:
    factor, move = Factor.parse(to_label(row["Factor"])), row["Move"]
    if not is_figure(move):  # Carry, defaults or trading costs
        return factor.label, ""
    if factor.is_proportion:
        return _factor_name(factor), share(
            expm1(move) if isinstance(factor, ExchangeRate) else move
        )
    return _factor_name(factor), basis_points(move)


def _factor_name(factor: Factor) -> str:
    if isinstance(factor, ExchangeRate):
        return f"{factor.subject} currency"
    if isinstance(factor, ClassSpread):
        kind = "real less nominal yield" if factor.family in factor.LINKER_YEARS else "spreads"
        return f"{factor.family} {kind}"
    if factor.is_proportion:
        return "Every credit spread" if factor == DTS else factor.label
    return f"{factor.label} {'rate' if factor.is_tenor else 'spread'}"


def loser_listing(bonds: Sequence[Record], most: int) -> Listing:
    """The output `bonds`: those that lose most."""
    rows = [
        [
            bond_name(row),
            decimal(row["Price"]),
            decimal(row["Worst price"]),
            round_amount(row["Loss"]),
        ]
        for row in largest(bonds, "Loss", most)
    ]
    title = part_of("Holdings that lose most", len(rows), len(bonds))
    return Listing(title, ("Holding", "Price", "At worst", "Loss"), "Lrrr", rows)


def trade_listing(trades: Sequence[Record], most: int) -> Listing:
    """The output `trades`: the top of the blotter."""
    rows = [
        [
            _side(row),
            bond_name(row),
            amount(abs(row["Trade face"])),
            amount(row["Trade value"]),
            _reason(to_label(row.get("Reason"))),
        ]
        for row in trades[:most]
    ]
    title = part_of("Trades, largest first", len(rows), len(trades))
    return Listing(title, ("Side", "Holding", "Face", "Value", "Reason"), "lLrrL", rows)


def is_new_swap(trade: Record) -> bool:
    """Whether a row of the output `trades` enters a candidate swap."""
    return SWAP_ORDER in to_label(trade.get("Name"))


def _side(trade: Record) -> str:
    """A new swap's name says whether it pays or receives, which "Sell" would seem to reverse."""
    if is_new_swap(trade):
        return "Enter"
    return "Buy" if trade["Trade face"] > 0 else "Sell"


def _reason(text: str) -> str:
    """A blotter's reason, with a factor such as `Class:High yield` in words."""
    goal, _, label = text.partition(": ")
    factor = Factor.parse(label)
    if goal not in ("Max loss", "Worst case"):
        return text
    if factor.is_spread:  # A group's name, or words such as "a safer holding"
        return f"Cuts the risk: {label}"
    return f"Cuts the risk: {_factor_name(factor)}"


def weight_listing(trades: Sequence[Record], most: int) -> Listing:
    """The output `trades`, as changes of weight."""
    top = trades[:most]
    rows = [[bond_name(row), percent(row["Current weight"]), percent(row["Weight"])] for row in top]
    bars = [row["Weight"] - row["Current weight"] for row in top]
    title = part_of("Changes of weight", len(top), len(trades))
    return Listing(title, ("Holding", "Before", "After"), "Lrr", rows, bars)


def frontier_chart(frontier: Sequence[Record], proposal: Record | None = None) -> Chart:
    """The worst loss at each turnover, with a construction's summary marked if one is given."""
    points = sorted((r["Turnover"], -r["Change"]) for r in frontier if is_figure(r["Change"]))
    traces = [PlottedSeries("Frontier", points, NAVY)]
    if proposal:
        traces.append(PlottedSeries("Today", [(0.0, -proposal["Change before"])], SLATE, False))
        traces.append(
            PlottedSeries("Proposed", [(proposal["Turnover"], -proposal["Change"])], TEAL, False)
        )
    return Chart("Worst loss, by how much is traded", "Turnover", "share", traces)
