"""The report's sections on what could be lost: the worst case, the surplus and the stress tests."""

from collections.abc import Sequence

from xlbond.documents import exhibits
from xlbond.documents.content import (
    NAVY,
    RED,
    Block,
    Chart,
    Listing,
    Paragraph,
    PlottedSeries,
    Section,
    SideBySide,
)
from xlbond.documents.exhibits import (
    Record,
    amount,
    decimal,
    largest,
    part_of,
    percent,
    round_amount,
    share,
)
from xlbond.excel.committee.saved import SavedDesk, figures
from xlbond.market.history.spans import CALENDAR_YEAR
from xlbond.tables.cells.labels import to_label
from xlbond.wording import counted, money

_MOST_FACTORS, _MOST_GROUPS, _MOST_BONDS, _MOST_SCENARIOS, _MOST_DURATIONS = 8, 5, 12, 6, 10
_MOST_CRISES, _MOST_DATES = 10, 6
_LEAST_CHANCE = 1e-4


def worst_case(desk: SavedDesk) -> Section:
    """What the holdings alone can lose, and where the loss comes from."""
    assets = desk.assets
    opening = (
        f"Under the most harmful move, the holdings go from {money(assets['Value'])} to "
        f"{money(assets['Worst value'])}, a change of {percent(assets['Change'])}. Every payment "
        "is repriced, and the tables show where the loss comes from."
    )
    if desk.other_side:
        opening += f" This section leaves out the {desk.other_side}."
    curve = exhibits.curve_chart(desk.table("WorstCurve"))
    factors = exhibits.factor_listing(desk.table("WorstFactors"), _MOST_FACTORS)
    groups = [desk.table(name) for name in ("WorstMaturities", "WorstGroups")]
    splits = [_split(rows) for rows in groups if len(rows) > 1 and "ID" not in rows[0]]
    blocks = [Paragraph(opening), SideBySide(curve, factors), *side_by_side(splits)]
    if bonds := desk.table("WorstBonds"):
        blocks.append(exhibits.loser_listing(bonds, _MOST_BONDS))
    return Section("The worst case", [*blocks, *_log(desk)])


def _split(groups: Sequence[Record]) -> Listing:
    keys = [header for header in groups[0] if header not in ("Value", "Loss", "Share", "Status")]
    shown = groups if keys == ["Maturity"] else largest(groups, "Loss", _MOST_GROUPS)
    rows = [
        [
            ", ".join(to_label(row[key]) for key in keys),
            round_amount(row["Loss"]),
            share(row["Share"]),
        ]
        for row in shown
    ]
    title = part_of(f"By {' and '.join(keys)}", len(rows), len(groups))
    return Listing(title, ("", "Loss", "Share"), "Lrr", rows)


def side_by_side(blocks: Sequence[Block]) -> list[Block]:
    """Two blocks as a pair, and any other number as they are."""
    return [SideBySide(*blocks)] if len(blocks) == 2 else list(blocks)


def surplus(desk: SavedDesk) -> Section:
    """Both sides today and at worst, if the portfolio is set against anything."""
    net, other = desk.net, desk.other_side
    if not other:
        return Section("", [])
    rows = [["Assets", amount(net["Value"]), amount(net["Worst value"])]]
    if other == "liabilities":
        owed = net["Worst value"] - net["Worst surplus"]
        rows.append(["Liabilities", amount(net["Liabilities"]), amount(owed)])
        rows.append(["Surplus", amount(net["Surplus"]), amount(net["Worst surplus"])])
        rows.append(
            ["Funding ratio", *map(share, (net["Funding ratio"], net["Funding ratio at worst"]))]
        )
    else:
        rows.append(["Change in the assets", "", percent(net["Portfolio change"])])
        rows.append(["Change in the benchmark", "", percent(net["Benchmark change"])])
        rows.append(["Difference", "", percent(net["Change"])])
    opening = (
        f"A move changes the {other} too, so the move that hurts most here need not be the one "
        f"that hurts the holdings most. The net change at worst is {percent(net['Change'])} of "
        "today's assets."
    )
    balance = Listing("Today and at worst", ("", "Today", "At worst"), "Lrr", rows)
    curve = exhibits.curve_chart(desk.table("NetCurve"))
    blocks: list[Block] = [Paragraph(opening), SideBySide(curve, balance)]
    if durations := desk.table("KeyRates"):
        blocks.append(_durations(durations, other.title()))
    return Section("The surplus" if other == "liabilities" else "Against the benchmark", blocks)


def _durations(durations: Sequence[Record], other: str) -> Listing:
    by_size = sorted(durations, key=lambda row: -abs(row["Duration"]))[:_MOST_DURATIONS]
    shown = [row for row in durations if row in by_size]
    headers = ("Assets duration", f"{other} duration", "Duration")
    rows = [[to_label(row["Factor"]), *(decimal(row[each]) for each in headers)] for row in shown]
    title = part_of(
        "Percent lost if one rate or spread rises by a point", len(rows), len(durations)
    )
    bars = [row["Duration"] for row in shown]
    return Listing(title, ("Rate or spread", "Assets", other, "Net"), "Lrrr", rows, bars)


def stress_tests(desk: SavedDesk) -> Section:
    """Given moves beside the worst case, and how past predictions fared."""
    blocks = past_crises(desk, _MOST_CRISES)
    currency = desk.cell("BaselUsed") or desk.cell("BaselCurrency")
    sizes = f", as sized for {currency}" if currency else ""
    for name, title in (
        ("OwnTests", "The holdings under the workbook's own scenarios"),
        ("BaselTests", f"The holdings under the Basel shocks to rates{sizes}"),
    ):
        if tests := desk.table(name):
            blocks.append(scenario_listing(title, tests, _MOST_SCENARIOS))
        elif cause := desk.failure(name):
            blocks.append(Paragraph(f"{title}: there is no result. {cause}", "alarm"))
    if figures(reverse := desk.summary("ReverseSummary"), "Change", "Chance"):
        chance = percent(reverse["Chance"]) if reverse["Chance"] >= _LEAST_CHANCE else "under 0.01%"
        text = (
            f"For the holdings to change by {percent(reverse['Change'])}, markets must move by "
            f"{decimal(reverse['Radius'])} standard deviations. The chance of that would be "
            f"{chance} if moves followed a bell curve, but real markets make large moves more "
            "often."
        )
        blocks.append(Paragraph(text))
    return Section("Stress tests", [*blocks, *_backtest(desk)])


def past_crises(desk: SavedDesk, most: int) -> list[Block]:
    """What today's fund would lose in the crises that hurt it most, under its worst case."""
    tests = desk.table("CrisisTests")
    if not tests:
        return []
    periods = {row["Scenario"]: row["Period"] for row in desk.table("AllCrises")}
    within = {row["Scenario"] for row in desk.table("Crises")}
    shown = largest(tests, "Loss", most)
    names = [row["Scenario"] + ("" if row["Scenario"] in within else " *") for row in shown]
    rows = [["The worst case", f"within {desk.horizon}"]]
    rows += ([name, periods[row["Scenario"]]] for name, row in zip(names, shown, strict=True))
    outcomes = [desk.net, *shown]
    for row, outcome in zip(rows, outcomes, strict=True):
        row += percent(outcome["Change"]), round_amount(-outcome["Loss"])
    net = f", net of the {desk.other_side}" if desk.other_side else ""
    title = part_of(f"Today's fund in past crises{net}", len(shown), len(tests))
    header, bars = ("Crisis", "When", "Change", "Gain or loss"), [row["Change"] for row in outcomes]
    blocks: list[Block] = [Listing(title, header, "Llrr", rows, bars, [0])]
    if any(row["Scenario"] not in within for row in shown):
        text = f"* This took longer than {desk.horizon}, so the worst case need not cover it."
        blocks.append(Paragraph(text, "small"))
    return blocks


def scenario_listing(
    title: str, tests: Sequence[Record], most: int, worst: Record | None = None
) -> Listing:
    """The scenarios that lose most, under the summary of a worst case if one is given."""
    shown = largest(tests, "Loss", most)
    title = part_of(title, len(shown), len(tests))
    shown = [{**worst, "Scenario": "The worst case"}, *shown] if worst else shown
    rows = [
        [to_label(r["Scenario"]), percent(r["Change"]), round_amount(-r["Loss"])] for r in shown
    ]
    bars, marked = [row["Change"] for row in shown], [0] if worst else []
    return Listing(title, ("Scenario", "Change", "Gain or loss"), "Lrr", rows, bars, marked)


def _log(desk: SavedDesk) -> list[Block]:
    log = desk.table("Log")
    if len(log) < 2:
        return []
    rows = [
        [
            to_label(desk.day(row["Date"])),
            amount(row["Value"]),
            percent(row["Worst case"]),
            decimal(row["Duration"]),
            to_label(row["Limits in breach"]),
        ]
        for row in log[-_MOST_DATES:]
    ]
    worst = "Worst case, net" if desk.other_side else "Worst case"
    header = ("Date", "Value", worst, "Duration", "Limits in breach")
    return [Listing(part_of("The latest dates", len(rows), len(log)), header, "lrrrL", rows)]


def _backtest(desk: SavedDesk) -> list[Block]:
    totals, periods = desk.summary("BacktestSummary"), desk.table("BacktestPeriods")
    ends = ((desk.day(row["End date"]), row) for row in periods)
    dated = [(day.year + day.timetuple().tm_yday / CALENDAR_YEAR, row) for day, row in ends if day]
    if not (totals and dated):
        return []
    traces = [
        PlottedSeries(
            "Predicted worst case", [(year, row["Predicted"]) for year, row in dated], RED
        ),
        PlottedSeries("What followed", [(year, row["Change"]) for year, row in dated], NAVY, False),
    ]
    text = (
        "Today's holdings were taken through the history, with each worst case predicted from "
        f"what was known before. What followed was worse in {totals['Breaches']:.0f} of "
        f"{counted(int(totals['Periods']), 'period')}. Unless the history has credit spreads, "
        "what followed leaves out losses on credit."
    )
    return [Chart("Would it have warned us?", "", "year", traces), Paragraph(text, "small")]
