"""The Checks page: how far the figures can be trusted."""

from xlbond.excel.desk.drawing import look
from xlbond.excel.desk.drawing.book import Book
from xlbond.excel.desk.drawing.page import Page, PageColumn, Tile
from xlbond.excel.desk.pages.notes import NOTE_COUNT, list_notes
from xlbond.excel.desk.workings import DISAGREEING, HISTORY_COVARIANCE, HISTORY_CURVE, LOSERS, WORST

_MOST_ROWS = 6
_MOST_NOTES = 14


def _bond(k: int) -> str:
    """RB_BONDS gives only the ID, so the name comes from the bonds of the worst case."""
    code = DISAGREEING.listed("ID")(k)
    name = LOSERS.at(f"MATCH({code},{LOSERS.column('ID')},0)", "Name")
    return f'{code}&IFERROR(IF(LEFT({code},LEN({name}))={name}&"","","  "&{name}),"")'


def write_checks(book: Book) -> None:
    """Draw the sheet Checks."""
    page = Page(
        book,
        "Checks",
        "How far can these figures be trusted?",
        "What was estimated, left out or left unshocked, and where the file and the model differ.",
    )
    disagreeing = f'IF(ISNUMBER({WORST.figure("Value")}),{DISAGREEING.count},"")'
    shares = [
        Tile(name, WORST.figure(name), look.SHARE)
        for name in ("Estimated", "Left out", "Unshocked")
    ]
    page.tiles([*shares, Tile("Rows that differ from the file", disagreeing, look.AMOUNT)])
    meaning = (
        "\"Each is a share of the file's value. Estimated is modelled from the file's own figures "
        "or a default, and not from terms. Left out could not be priced. Unshocked has a credit "
        'spread that nothing moves."'
    )
    page.story(meaning, [HISTORY_CURVE, HISTORY_COVARIANCE, WORST], height=46)
    more = f'IF({NOTE_COUNT}>{_MOST_NOTES}," (first {_MOST_NOTES} of "&{NOTE_COUNT}&")","")'
    page.heading(5, 0, f'="Warnings and assumptions, gravest first"&{more}', 12)
    list_notes(page, 6, _MOST_NOTES, NOTE_COUNT)
    row = 6 + _MOST_NOTES
    title = DISAGREEING.heading("Rows that differ from the file, largest first", _MOST_ROWS, "none")
    page.heading(row, 0, title, 12)
    columns = [
        PageColumn("Bond", _bond, span=4),
        PageColumn("Model", DISAGREEING.listed("Model"), span=2),
        PageColumn("How it differs", DISAGREEING.listed("Check"), span=5),
        PageColumn("Weight", DISAGREEING.listed("Weight"), look.PERCENT),
    ]
    page.table(row + 1, 0, _MOST_ROWS, columns)
    page.end(row + 1 + _MOST_ROWS)
