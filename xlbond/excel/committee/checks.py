"""The report's last section: how far its figures can be trusted, and what they came from."""

import hashlib
import json
from itertools import accumulate

from xlbond.documents.content import (
    Block,
    Caveats,
    Headline,
    Headlines,
    Listing,
    Paragraph,
    Section,
)
from xlbond.documents.exhibits import Record, bond_name, part_of, percent, share
from xlbond.excel.committee.saved import SavedDesk, figures, long_date
from xlbond.excel.committee.summary import FIRST_WARNINGS
from xlbond.excel.desk.inputs import history_sheets
from xlbond.excel.desk.settings import SETTING_NAMES
from xlbond.notes import GRAVE_RANKS
from xlbond.solve.status import Status
from xlbond.tables.cells import Grid
from xlbond.tables.cells.capacity import MOST_HISTORIES
from xlbond.tables.cells.labels import to_label
from xlbond.version import __version__
from xlbond.wording import counted

_MOST_ROWS = 4
# Every warning is shown, and then assumptions until the notes fill about this many lines.
_MOST_LINES, _LETTERS_IN_A_LINE = 34, 105
_FINGERPRINT_DIGITS = 12
_SHARES = {
    "Unverified": "has terms that nothing confirms",
    "Estimated": "modelled from the file's figures",
    "Left out": "could not be priced",
    "Unshocked": "has a spread that nothing moves",
}
_OTHER_INPUTS = {
    "Terms": "Corrections to the holdings",
    "Against": "Liabilities or benchmark",
    "Curve": "The fund's own curve",
    "Covariance": "The fund's own covariance",
    "Scenarios": "Scenarios",
    "Limits": "Limits",
}


def checks(desk: SavedDesk) -> Section:
    """The shares in doubt, the notes, the rows that differ from the file, and the inputs."""
    blocks: list[Block] = []
    known = {**desk.summary("ReadingSummary"), **desk.assets}
    shares = [
        Headline(label, share(known[label]), meaning)
        for label, meaning in _SHARES.items()
        if figures(known, label)
    ]
    if shares:
        blocks.append(Headlines(shares))
    told = sum(rank in GRAVE_RANKS for rank, _ in desk.notes[:FIRST_WARNINGS])
    if told:
        blocks.append(Paragraph("These add to the warnings on the first page.", "small"))
    notes = [note for note in desk.notes[told:] if note[0] != "Method"]
    lines = accumulate(1 + len(text) // _LETTERS_IN_A_LINE for _, text in notes)
    ends = zip(notes, lines, strict=True)
    shown = [note for note, end in ends if note[0] in GRAVE_RANKS or end <= _MOST_LINES]
    blocks.append(Caveats(shown))
    if more := len(notes) - len(shown):
        text = (
            f"There is no room here for {counted(more, 'further assumption')}. Each formula's "
            "output 'note list' has all of its own."
        )
        blocks.append(Paragraph(text, "small"))
    if differing := desk.table("Disagreeing"):
        blocks.append(_differences(desk, differing))
    return Section("Checks", [*blocks, _inputs(desk), Paragraph(_provenance(desk), "small")])


def _differences(desk: SavedDesk, differing: list[Record]) -> Listing:
    names = {row["ID"]: row.get("Name") for row in desk.table("WorstBonds")}
    rows = [
        [
            bond_name({**row, "Name": names.get(row["ID"])}),
            to_label(row["Check"]),
            percent(row["Weight"]),
        ]
        for row in differing[:_MOST_ROWS]
    ]
    title = part_of("Holdings on which we differ from the file", len(rows), len(differing))
    return Listing(title, ("Holding", "How it differs", "Weight"), "LLr", rows)


def _inputs(desk: SavedDesk) -> Listing:
    history = desk.summary("HistorySummary")
    first, last = (desk.day(history.get(label)) for label in ("From", "As of"))
    dates = {"Holdings": f"priced on {long_date(desk.day(desk.cell('Settlement')))}"}
    if first and last:
        dates["History"] = f"used from {long_date(first)} to {long_date(last)}"
    titles = {"Holdings": "Holdings", **history_sheets(MOST_HISTORIES), **_OTHER_INPUTS}
    rows = []
    for name, title in titles.items():
        filled = [row for row in desk.cells(name) if any(cell is not None for cell in row)]
        if len(filled) > 1:
            rows.append([title, dates.get(name, ""), f"{len(filled):,}", _fingerprint(filled)])
    settings = [*desk.cells("Settings"), *([desk.cell(name)] for name in SETTING_NAMES)]
    rows.append(["Settings", "", "", _fingerprint(settings)])
    return Listing("Inputs", ("Input", "Dates", "Lines", "Fingerprint"), "lLrl", rows)


def _fingerprint(cells: Grid) -> str:
    return hashlib.sha256(json.dumps(cells, default=str).encode()).hexdigest()[:_FINGERPRINT_DIGITS]


def _provenance(desk: SavedDesk) -> str:
    release = to_label(desk.cell("CalculatedBy"))
    calculated = f"xlbond {release}" if release else "an xlbond release that it does not record"
    proof = "It is proven that none of the moves considered is worse than the worst case."
    if (status := desk.net["Status"]) != Status.OPTIMAL:
        proof = f"The search for the worst case ended as '{status}', so a worse move may exist."
    return (
        f"This report was written by xlbond {__version__} from the results saved in the workbook, "
        f"which was calculated by {calculated}. {proof} A fingerprint is the start of the SHA-256 "
        "of an input's cells, so two reports that show the same one used the same input."
    )
