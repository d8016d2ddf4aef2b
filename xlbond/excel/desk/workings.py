"""Every RB_ formula of the desk workbook. Outputs of one problem share their inputs, and so
their solve."""

from collections.abc import Sequence

from xlsxwriter.utility import xl_rowcol_to_cell

from xlbond.excel.desk import look
from xlbond.excel.desk.book import Book
from xlbond.excel.desk.look import AMOUNT, DATE, DECIMAL, GENERAL, PERCENT, PRICE
from xlbond.excel.desk.results import Result

_SUMMARY = (GENERAL, GENERAL)
_ONE_CELL = (GENERAL,)
_LEVELS = (GENERAL, PERCENT, PERCENT, PERCENT)
_FACTORS = (GENERAL, PERCENT, DECIMAL, AMOUNT, PERCENT)
_GROUPS = (GENERAL, GENERAL, AMOUNT, AMOUNT, PERCENT)
_STRESS = (GENERAL, PERCENT, AMOUNT, GENERAL)
_TRADES = (GENERAL, PERCENT, PERCENT, AMOUNT, AMOUNT)
# A table whose answer is not optimal gains a Status column.
_SPARE_COLUMNS = 2
_TOP = 4


def _worst(output: str) -> str:
    return f'RB_WORSTCASE(Holdings,,Curve,Covariance,"{output}",Settings)'


def _robust(output: str) -> str:
    return f'RB_CONSTRUCT(Holdings,,Curve,Covariance,Goal,Limits,"{output}",Settings)'


def _reverse(output: str) -> str:
    return f'RB_REVERSE(Holdings,,Curve,Covariance,ReverseLoss,"{output}",Settings)'


def _mix(output: str) -> str:
    return f'RB_WORSTCASE(Holdings,,Curve,RB_SCENARIOS(BaselShocks),"{output}",Settings)'


def _backtest(output: str) -> str:
    return f'RB_BACKTEST(Holdings,,History,"{output}",BacktestSettings)'


WORST = Result("WorstSummary", _worst("summary"), _SUMMARY)
WORST_NOTES = Result("WorstNotes", _worst("notes"), _ONE_CELL)
WORST_CURVE = Result("WorstCurve", _worst("curve"), _LEVELS)
WORST_SPREADS = Result("WorstSpreads", _worst("spreads"), _LEVELS)
WORST_FACTORS = Result("WorstFactors", _worst("factors"), _FACTORS)
WORST_GROUPS = Result("WorstGroups", _worst("by Rating, Maturity"), _GROUPS)
ROBUST = Result("RobustSummary", _robust("summary"), _SUMMARY)
ROBUST_STORY = Result("RobustStory", _robust("story"), _ONE_CELL)
ROBUST_NOTES = Result("RobustNotes", _robust("notes"), _ONE_CELL)
ROBUST_GROUPS = Result("RobustGroups", _robust("by Rating, Maturity"), _GROUPS)
ROBUST_LIMITS = Result("RobustLimits", _robust("limits"), (GENERAL,) * 8)
FRONTIER = Result(
    "Frontier",
    "RB_FRONTIER(Holdings,,Curve,Covariance,Lambdas,Limits,,Settings)",
    (GENERAL, GENERAL, PERCENT, PERCENT, GENERAL, GENERAL, PERCENT, DECIMAL),
)
REVERSE = Result("ReverseSummary", _reverse("summary"), _SUMMARY)
REVERSE_NOTES = Result("ReverseNotes", _reverse("notes"), _ONE_CELL)
REVERSE_CURVE = Result("ReverseCurve", _reverse("curve"), _LEVELS)
REVERSE_SPREADS = Result("ReverseSpreads", _reverse("spreads"), _LEVELS)
REVERSE_FACTORS = Result("ReverseFactors", _reverse("factors"), _FACTORS)
BASEL_TESTS = Result("BaselTests", "RB_STRESS(Holdings,,Curve,BaselShocks,Settings)", _STRESS)
BASEL_MIX = Result("BaselMix", _mix("summary"), _SUMMARY)
BASEL_NOTES = Result("BaselNotes", _mix("notes"), _ONE_CELL)
OWN_TESTS = Result(
    "OwnTests",
    'IF(COUNT(Scenarios)=0,"No scenarios",RB_STRESS(Holdings,,Curve,Scenarios,Settings))',
    _STRESS,
)
BACKTEST = Result("BacktestSummary", _backtest("summary"), _SUMMARY)
BACKTEST_NOTES = Result("BacktestNotes", _backtest("notes"), _ONE_CELL)
BACKTEST_PERIODS = Result(
    "BacktestPeriods",
    _backtest("periods"),
    (DATE, DATE, PERCENT, PERCENT, GENERAL, PERCENT, *(GENERAL,) * 8),
)
BASEL_SHOCKS = Result("BaselShocks", "RB_BASEL(BaselCurrency)", (GENERAL, *(PERCENT,) * 45))

# LibreOffice drops the saved values of a spill, and would fill the Detail sheet with #NAME?.
_OR_BLANK = 'IFERROR({},"")'
# Sorted downwards, text comes before numbers, so the header stays on top.
LOSERS = Result(
    "WorstBonds", _OR_BLANK.format(f"SORT({_worst('bonds')},4,-1)"), (GENERAL, PRICE, PRICE, AMOUNT)
)
TRADES = Result("Trades", _OR_BLANK.format(_robust("trades")), _TRADES)
BONDS = Result(
    "Bonds",
    _OR_BLANK.format("RB_BONDS(Holdings,,Curve,Settings)"),
    (GENERAL, *(PRICE,) * 3, PERCENT, PERCENT, DECIMAL, DECIMAL, PERCENT, DECIMAL, AMOUNT, GENERAL),
)

_DETAIL = {
    "Each bond in the worst case, largest loss first": LOSERS,
    "Every trade, largest first": TRADES,
    "How each bond was read and priced": BONDS,
}
_WORKINGS = [
    *(WORST, WORST_NOTES, WORST_CURVE, WORST_SPREADS, WORST_FACTORS, WORST_GROUPS),
    *(ROBUST, ROBUST_STORY, ROBUST_NOTES, ROBUST_GROUPS, ROBUST_LIMITS, FRONTIER),
    *(REVERSE, REVERSE_NOTES, REVERSE_CURVE, REVERSE_SPREADS, REVERSE_FACTORS),
    *(BASEL_TESTS, BASEL_MIX, BASEL_NOTES, OWN_TESTS),
    *(BACKTEST, BACKTEST_NOTES, BACKTEST_PERIODS, BASEL_SHOCKS),
]


def write_workings(book: Book) -> None:
    detail = book.titled("Detail", "Detail", "Bond by bond. These lists grow with the holdings.")
    hint = "Empty? See Start for a red message. LibreOffice cannot show these lists."
    detail.write_string(2, 1, hint, book.format(look.NOTE, text_wrap=False))
    _side_by_side(book, "Detail", list(_DETAIL.items()))
    detail.fit_to_pages(2, 0)
    book.titled(
        "Workings",
        "Workings",
        "The results pages read these formulas by the names above them. Type nothing here: each "
        "needs the cells below it.",
    )
    _side_by_side(book, "Workings", [(each.name, each) for each in _WORKINGS])


def _side_by_side(book: Book, name: str, results: Sequence[tuple[str, Result]]) -> None:
    """Nothing stands below a result, so it may spill as far as it needs."""
    sheet, left = book.sheets[name], 1
    sheet.freeze_panes(_TOP + 1, 0)
    sheet.repeat_rows(_TOP)
    for title, result in results:
        for offset, number_format in enumerate(result.formats):
            style = book.format(look.CELL, num_format=number_format)
            sheet.set_column_pixels(left + offset, left + offset, 105 if offset else 170, style)
            header = book.format(look.COLUMN_TITLE, align="right" if offset else "left")
            if offset:
                sheet.write_blank(_TOP, left + offset, None, header)
            else:
                sheet.write_dynamic_array_formula(
                    _TOP, left, _TOP, left, result.formula, header, ""
                )
            sheet.write_blank(_TOP - 1, left + offset, None, book.format(look.HEADING))
        sheet.write_string(_TOP - 1, left, title, book.format(look.HEADING))
        anchor = xl_rowcol_to_cell(_TOP, left, row_abs=True, col_abs=True)
        book.file.define_name(result.name, f"=_xlfn.ANCHORARRAY({name}!{anchor})")
        left += len(result.formats) + _SPARE_COLUMNS
        sheet.set_column_pixels(left - 2, left - 2, 70, book.format(look.CELL))
        sheet.set_column_pixels(left - 1, left - 1, 14)
