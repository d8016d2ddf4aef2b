"""The report's first page, which stands alone, and the table of all funds that may precede it."""

from collections.abc import Sequence

from xlbond.documents.content import (
    Block,
    Caveats,
    Headline,
    Headlines,
    Listing,
    Paper,
    Paragraph,
    Section,
)
from xlbond.documents.exhibits import Record, is_figure, percent, round_amount, share
from xlbond.excel.committee.risk import past_crises, scenario_listing
from xlbond.excel.committee.saved import SavedDesk, long_date
from xlbond.excel.committee.trading import FINISHED, proposal_in_words, trade_count
from xlbond.notes import GRAVE_RANKS
from xlbond.reports.alerts import without_alerts
from xlbond.tables.cells.labels import to_label
from xlbond.wording import counted, money

_MOST_CRISES = 3
# The first page has the gravest warnings, and Checks the rest.
FIRST_WARNINGS = 3
_DEFAULTS = {
    "expected": "It counts the defaults of an average year.",
    "stressed": "It counts the defaults of a very bad year.",
}
_LOG_BEHIND = (
    "The workbook has been changed since its Log was last written, so the Log cannot say. "
    "'xlbond refresh' brings it up to date."
)


def subtitle(desk: SavedDesk) -> str:
    """What the paper is, and its date."""
    return f"Risk report for the committee, as of {long_date(desk.day(desk.cell('Settlement')))}"


def first_page(desk: SavedDesk) -> list[Section]:
    """The five questions that a committee asks, each answered in a few lines."""
    return [
        Section("", [_headlines(desk)]),
        Section("What we could lose", _possible_loss(desk)),
        Section("How that compares with past crises", _crises(desk)),
        Section("What changed", _changes(desk)),
        Section("What we propose, and what it costs", proposal_in_words(desk)),
        Section("What is uncertain", _uncertainties(desk)),
    ]


def _headlines(desk: SavedDesk) -> Headlines:
    net, proposal = desk.net, desk.proposal
    suffix = ", net" if desk.other_side else ""
    funding = f"funding ratio {share(net['Funding ratio'])}" if "Funding ratio" in net else ""
    items = [
        Headline("Value today", money(net["Value"]), funding or "with accrued interest"),
        Headline(f"Worst case{suffix}", percent(net["Change"]), _outcome(net["Loss"])),
    ]
    if proposal:
        count = counted(trade_count(desk), "trade")
        items += [
            Headline(
                f"After trading{suffix}", percent(proposal["Change"]), _outcome(proposal["Loss"])
            ),
            Headline("Turnover", share(proposal["Turnover"]), count),
        ]
    return Headlines(items)


def _outcome(loss: float) -> str:
    return f"a {'gain' if loss < 0 else 'loss'} of {money(abs(loss))}"


def _possible_loss(desk: SavedDesk) -> list[Block]:
    # Excel cuts a text inside a table, so the story's own cell comes first.
    story = without_alerts(to_label(desk.cell("NetStory") or desk.net["Story"]))
    blocks: list[Block] = [Paragraph(story)]
    if alerts := sum(rank == "Alert" for rank, _ in desk.notes):
        warning = f"Before relying on these figures, read the {counted(alerts, 'alert')} below."
        blocks.append(Paragraph(warning.replace("the 1 alert", "the alert"), "alarm"))
    if levels := desk.table("Severities"):
        marked = [number for number, row in enumerate(levels) if row["In use"]]
        header = ("How severe?", "What it means", "Change")
        blocks.append(Listing("", header, "lLr", list(map(_level, levels)), marked=marked))
        meaning = (
            "This paper follows the line in bold. It is not a forecast, and the next "
            "crisis may be worse than any before."
        )
    else:
        meaning = (
            "The worst case is not a forecast. It is the most harmful move within a region that "
            f"would hold {share(desk.cell('Confidence'))} of all joint moves over {desk.horizon}, "
            "if moves followed a bell curve. That is harsher than history for interest rates, and "
            "milder for credit."
        )
    return [*blocks, Paragraph(f"{meaning} {_defaults(desk)}", "small")]


def _level(row: Record) -> list[str]:
    doubt = "" if row["Status"] in (*FINISHED, None) else " This figure is not proven."
    return [row["Title"], to_label(row["Meaning"]) + doubt, percent(row["Change"])]


def _defaults(desk: SavedDesk) -> str:
    text = _DEFAULTS.get(to_label(desk.cell("Defaults")).lower(), "It leaves out defaults.")
    loss, issuer = desk.cell("IssuerDefault"), to_label(desk.cell("LargestIssuer"))
    if isinstance(loss, float) and loss > 0:
        text += f" A default of the largest issuer, {issuer}, would itself cost {share(loss)}."
    return text


def _crises(desk: SavedDesk) -> list[Block]:
    if blocks := past_crises(desk, _MOST_CRISES):
        return blocks
    if cause := desk.failure("CrisisTests"):
        return [Paragraph(f"The crises could not be calculated. {cause}", "alarm")]
    blocks = [Paragraph("This workbook has no crises. To add them, use 'xlbond new --like'.")]
    if tests := desk.table("OwnTests"):
        blocks.append(
            scenario_listing(
                "The holdings alone, under its own scenarios", tests, _MOST_CRISES, desk.assets
            )
        )
    return blocks


def _changes(desk: SavedDesk) -> list[Block]:
    log = desk.table("Log")
    if len(log) < 2:
        return [Paragraph("The workbook has no earlier date to compare with.")]
    before, now = log[-2:]
    if desk.day(now["Date"]) != desk.day(desk.cell("Settlement")) or percent(
        now["Worst case"]
    ) != percent(desk.net["Change"]):
        return [Paragraph(_LOG_BEHIND)]
    text = to_label(desk.cell("WhatChanged")) or (
        f"Since {long_date(desk.day(before['Date']))}, the value went from "
        f"{money(before['Value'])} to {money(now['Value'])}, and the worst case from "
        f"{percent(before['Worst case'])} to {percent(now['Worst case'])}."
    )
    return [Paragraph(text)]


def _warnings(desk: SavedDesk) -> list[tuple[str, str]]:
    return [note for note in desk.notes if note[0] in GRAVE_RANKS]


def _uncertainties(desk: SavedDesk) -> list[Block]:
    warnings = _warnings(desk)
    if not warnings:
        return [Paragraph("There is no warning. Checks, the last section, lists what was assumed.")]
    blocks: list[Block] = [Caveats(warnings[:FIRST_WARNINGS])]
    if (more := len(warnings) - FIRST_WARNINGS) > 0:
        text = f"Checks, the last section, has {counted(more, 'further warning')}."
        blocks.append(Paragraph(text, "small"))
    return blocks


def all_funds(desks: Sequence[SavedDesk]) -> Paper:
    """One table with a row for each fund."""
    header = ("Fund", "As of", "Value", "Worst case", "Loss", "After trading", "Warnings")
    table = Listing("", header, "Llrrrrr", [_fund_row(desk) for desk in desks])
    text = (
        "Each fund's figures are in its own currency, on its own settings and under its own worst "
        "move, so they do not add up. A fund marked 'net' is measured against its liabilities or "
        "its benchmark. A report on each fund follows."
    )
    sections = [Section("", [table, Paragraph(text, "small")])]
    return Paper("All funds", f"Risk report on {len(desks)} funds", sections)


def _fund_row(desk: SavedDesk) -> list[str]:
    net, after = desk.net, desk.proposal.get("Change")
    marks = ["net"] * bool(desk.other_side) + ["not proven"] * (net["Status"] not in FINISHED)
    return [
        f"{desk.name} ({', '.join(marks)})" if marks else desk.name,
        to_label(desk.day(desk.cell("Settlement"))),
        round_amount(net["Value"]),
        percent(net["Change"]),
        round_amount(net["Loss"]),
        percent(after) if is_figure(after) else "no answer",
        str(len(_warnings(desk))),
    ]
