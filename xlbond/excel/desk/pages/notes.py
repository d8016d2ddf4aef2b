"""The notes of all the workbook's formulas as one list, gravest first and each once."""

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from xlbond.excel.desk.drawing import look
from xlbond.excel.desk.drawing.book import Book, or_blank
from xlbond.excel.desk.drawing.page import COLUMNS, Page
from xlbond.excel.desk.workings import (
    CRISIS_NOTES,
    HISTORY_NOTES,
    HISTORY_SUMMARY,
    NET,
    NET_NOTES,
    ROBUST_NOTES,
)
from xlbond.excel.refresh.nightly.plausibility import OLDEST_RATES
from xlbond.notes import CONTINUED, LONGEST_TEXT_IN_TABLE, Rank

_MOST_FROM_EACH = {NET_NOTES: 30, HISTORY_NOTES: 15, CRISIS_NOTES: 4, ROBUST_NOTES: 30}
REBALANCE_PREFIX = "Rebalance: "
_LOSS, _RATES_DATE = f"-{NET.figure('Change')}", HISTORY_SUMMARY.figure("As of")
# The workbook's own notes: a rank, when it applies, and the formula for its text.
_OWN_NOTES = [
    (
        "Alert",
        f"AND(ISNUMBER(AlertLoss),{_LOSS}>AlertLoss)",
        f'"The worst loss is "&FIXED(100*{_LOSS},2)&"%, which passes the Alert loss of "'
        '&FIXED(100*AlertLoss,2)&"% on Settings."',
    ),
    (
        "Warning",
        f"AND(NOT(HasCurve),Settlement-{_RATES_DATE}>{OLDEST_RATES.days})",
        f'"The latest rates are "&(Settlement-{_RATES_DATE})&" days older than the holdings. The '
        "curve is out of date, and any move in rates since then counts as spread. Add "
        'newer rates."',
    ),
    *(
        (
            "Warning",
            f"Has{own}",
            f"\"The {own.lower()} typed on Market is used, and not the history's. To use the "
            "history's, clear that table.\"",
        )
        for own in ("Curve", "Covariance")
    ),
]
_BEFORE_TRADING = len(_OWN_NOTES) + sum(_MOST_FROM_EACH.values()) - _MOST_FROM_EACH[ROBUST_NOTES]
_RANKS = [rank.name.capitalize() for rank in Rank]
# A note's place in the order is its rank, counted from 1, times this, plus its row.
_PER_RANK = 1000
# Notes on one finding differ in their shares and names, but not in so many characters at each end.
_ALIKE = 28
WARNING_COUNT = f'COUNTIF(NoteOrder,"<{_PER_RANK * (Rank.WARNING + 2)}")'
NOTE_COUNT = "COUNT(NoteOrder)"


def write_ranked_notes(book: Book, sheet_name: str, top: int, left: int) -> None:
    """Hidden columns: each note's rank, text and place in the order, and what carries it on."""
    sheet = book.sheets[sheet_name]
    rows = [(f'"{rank}"', f'IF({applies},{text},"")') for rank, applies, text in _OWN_NOTES]
    for notes, most in _MOST_FROM_EACH.items():
        rows += [(notes.at(k, "Rank"), notes.at(k, "Note")) for k in range(2, most + 2)]
    ranks = ",".join(f'"{rank}"' for rank in _RANKS)
    first = xl_rowcol_to_cell(top, left + 1, row_abs=True)
    for number, (own_rank, piece) in enumerate(rows, start=1):
        row = top + number - 1
        rank, text = (xl_rowcol_to_cell(row, left + offset) for offset in (0, 1))
        is_new = f'AND({text}<>"",SUMPRODUCT(--({first}:{text}={text}))=1)'
        if number > _BEFORE_TRADING:
            is_new = f"AND({is_new},{_told_before_trading(rank, text, top, left)}=0)"
        order = f'IF({is_new},{_PER_RANK}*MATCH({rank},{{{ranks}}},0)+{number},"")'
        carries_on, rest = f'LEFT({piece},1)="{CONTINUED}"', xl_rowcol_to_cell(row + 1, left + 3)
        whole = f'IF({carries_on},"",{piece}&{rest})'
        more = f'IF({carries_on},MID({piece},2,{LONGEST_TEXT_IN_TABLE})&{rest},"")'
        for column, formula in enumerate((own_rank, whole, order, more), start=left):
            sheet.write_formula(row, column, or_blank(formula), None, "")
    for column, name in enumerate(("NoteRanks", "NoteTexts", "NoteOrder"), start=left):
        book.name_range(name, sheet_name, top, column, top + len(rows) - 1, column)


def _told_before_trading(rank: str, text: str, top: int, left: int) -> str:
    """A formula that counts today's notes with this rank, opening and end: one finding."""
    last = top + _BEFORE_TRADING - 1
    ranks, texts = (xl_range_abs(top, column, last, column) for column in (left, left + 1))
    ends = (f"({side}({texts},{_ALIKE})={side}({text},{_ALIKE}))" for side in ("LEFT", "RIGHT"))
    return f"SUMPRODUCT(({ranks}={rank})*{'*'.join(ends)})"


def list_notes(page: Page, row: int, count: int, among: str) -> None:
    """Show up to `count` notes. `among` is a formula for how many of the first may be shown."""
    for k in range(1, count + 1):
        line, place = row + k - 1, f"MOD(SMALL(NoteOrder,{k}),{_PER_RANK})"
        rank, text = (
            or_blank(f'IF({k}<={among},{each},"")')
            for each in (
                f"INDEX(NoteRanks,{place})",
                f'IF({place}>{_BEFORE_TRADING},"{REBALANCE_PREFIX}","")&INDEX(NoteTexts,{place})',
            )
        )
        page.sheet.set_row_pixels(line, 40)
        # From the top, so that a note too long for its row loses its end and not its start.
        style = look.CELL | {"font_size": 9, "valign": "top", "text_wrap": True}
        page.put(line, 0, rank, style)
        page.put(line, 1, text, style, COLUMNS - 1)
    rank = f"${page.address(row, 0)}"
    page.highlight(row, 0, f'={rank}="{_RANKS[Rank.ALERT]}"', look.ALARM, COLUMNS, count)
    page.highlight(row, 0, f'={rank}="{_RANKS[Rank.WARNING]}"', look.CAUTION, 1, count)
    page.highlight(row, 0, f'={rank}<>""', look.ROW_RULE, COLUMNS, count)
