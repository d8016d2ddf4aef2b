"""The hidden sheet that turns Settings into the formulas' arguments, filling in what is blank.

Each default is a formula, so a workbook given new holdings equals one made from them.
"""

from collections.abc import Sequence

from xlbond.errors import FAILURE_PREFIX
from xlbond.excel.desk import settings
from xlbond.excel.desk.drawing import look
from xlbond.excel.desk.drawing.book import Book
from xlbond.excel.desk.pages.notes import write_ranked_notes
from xlbond.excel.desk.severity import write_severities
from xlbond.excel.desk.workings import (
    CLEAN,
    FRONTIER,
    HISTORY_COVARIANCE,
    HISTORY_CURVE,
    HISTORY_SUMMARY,
    HISTORY_VOLATILITY,
    NET,
    READING,
    WORST,
)

SHEET = "Derived"
DESK_FORMAT = 3
_SPLIT_HEADERS = ("Rating", "Sector", "Sektor", "Security Type", "Type", "issuerCat", "Asset Class")
# A trade pays once lambda times the loss that it saves exceeds its turnover.
_LAMBDAS_TIMES_LOSS = (0.5, 1, 3)
_BACKTEST_MONTHS, _FEWEST_MONTHS = 60, 12
# A larger book gets a backtest that is shorter in proportion, so that it ends in time.
_MOST_ROWS_IN_FULL = 2000
_SPANS_IN_WORDS = {"1M": "a month", "3M": "three months", "6M": "six months", "1Y": "a year"}
_HEADER_ROWS = range(1, 16)
_Pairs = Sequence[tuple[str, str]]


def write_derived(book: Book, histories: Sequence[str]) -> None:
    """Write the hidden sheet of settings in use, for histories with these names."""
    sheet = book.titled(SHEET, SHEET, "The arguments that follow from Settings. Type nothing here.")
    sheet.set_column_pixels(1, 2, 170)
    for name, own, history in (
        ("CurveUsed", "Curve", HISTORY_CURVE),
        ("CovarianceUsed", "Covariance", HISTORY_COVARIANCE),
    ):
        # A name passes the range itself on. A spill would turn its blanks into zeros.
        book.file.define_name(name, f"=IF(Has{own},{own},{history.name})")
    book.file.define_name("SetUsed", f"={_set_used()}")
    book.file.define_name("HoldingsUsed", f"=IF(HasTerms,{CLEAN.name},Holdings)")
    benchmark = 'IF(AgainstBenchmark="yes","benchmark","")'
    book.file.define_name("AgainstUsed", f"=IF(HasAgainst,Against,{benchmark})")
    row = 3
    tables = ("Curve", "Covariance", "Against", *histories)
    filled = {f"Has{table}": _is_filled(table) for table in tables}
    for name, formula in (filled | _single_values()).items():
        sheet.write_string(row, 1, name)
        sheet.write_formula(row, 2, f"={formula}", None, "")
        book.name_range(name, SHEET, row, 2, row, 2)
        row += 1
    for name, pairs in _ranges().items():
        sheet.write_string(row + 1, 1, name, book.format(look.LABEL))
        for line, pair in enumerate(pairs, start=row + 2):
            for column, formula in enumerate(pair, start=1):
                sheet.write_formula(line, column, f"={formula}", None, "")
        book.name_range(name, SHEET, row + 2, 1, row + 1 + len(pairs), 2)
        row += len(pairs) + 2
    write_ranked_notes(book, SHEET, 3, 4)
    write_severities(book, SHEET, 3, 8)


def _set_used() -> str:
    """The set of the chosen severity, or a refusal that every formula passes on."""
    too_short = (
        "the severity tail needs more than two and a half years of rates. Add rates, or choose "
        "another Severity on Settings."
    )
    unknown = "Severity must be tail, record or region."
    tail = f'IF(CanBacktest,TailSet,"{FAILURE_PREFIX}Settings: {too_short}")'
    formula = f'"{FAILURE_PREFIX}Settings: {unknown}"'
    for key, moves in (("region", "CovarianceUsed"), ("tail", tail), ("record", "RecordSet")):
        formula = f'IF(SeverityUsed="{key}",{moves},{formula})'
    return formula


def _is_filled(table: str) -> str:
    """Whether a table has more than its header, from its first column and last row alone."""
    cells = f"COUNTA(INDEX({table},0,1))+COUNTA(INDEX({table},ROWS({table}),0))"
    # LibreOffice does not know a name for a table, and would count its error as a cell.
    return f"IFERROR(AND(ROWS({table})>1,{cells}>1),FALSE)"


def _given(cell: str, otherwise: str = '""') -> str:
    return f'IF({cell}="",{otherwise},{cell})'


def _single_values() -> dict[str, str]:
    loss = f"IFERROR(-{WORST.figure('Change')},0.1)"
    lambdas = '"0; "&' + '&"; "&'.join(
        f"ROUNDUP({each}/MAX({loss},0.005),0)" for each in _LAMBDAS_TIMES_LOSS
    )
    # Not INDEX(...):INDEX(...), which Excel recalculates on opening, even with no add-in.
    top_rows = ",".join(f"INDEX(Holdings,MIN({k},ROWS(Holdings)),0)" for k in _HEADER_ROWS)
    split = '"ID"'
    for header in reversed(_SPLIT_HEADERS):
        spellings = dict.fromkeys((header, header.upper(), header.lower()))
        found = ",".join(f'ISNUMBER(FIND("|{each}|",HoldingsTop))' for each in spellings)
        split = f'IF(OR({found}),"{header}",{split})'
    years = f"({HISTORY_SUMMARY.figure('As of')}-{HISTORY_SUMMARY.figure('From')})/365.25"
    measured = f"INDEX({HISTORY_VOLATILITY.name},1,1)"
    volatility = f"IF(ISNUMBER({measured}),{measured},{settings.ASSUMED_VOLATILITY})"
    level = f"LOWER(TRIM({_given('Severity', _quoted('record'))}))"
    return {
        "DeskFormat": str(DESK_FORMAT),
        "SeverityUsed": f'IF(AND({level}="record",Confidence<>""),"region",{level})',
        "HorizonUsed": _given("Horizon", _quoted("1Y")),
        "HorizonInWords": _horizon_in_words(),
        "HasTerms": "IFERROR(COUNTA(Terms)>COUNTA(INDEX(Terms,1,0)),FALSE)",
        "IsNet": 'OR(HasAgainst,AgainstBenchmark="yes")',
        "CanBacktest": f"IFERROR({years}>2.5,FALSE)",
        "HistoryFactors": f'IFERROR({HISTORY_SUMMARY.figure("Factors")},"")',
        "DtsUsed": _given("SpreadSeries", _best_spread_series()),
        "VolatilityUsed": _given("RateVolatility", volatility),
        "HoldingsTop": f'IFERROR("|"&_xlfn.TEXTJOIN("|",TRUE,{top_rows})&"|","")',
        "SplitUsed": _given("SplitBy", split),
        "LambdasUsed": _given("Lambdas", lambdas),
        "ReverseLossUsed": _given(
            "ReverseLoss", f"MAX(0.0001,ROUND({loss}/2,IF({loss}>0.02,2,4)))"
        ),
    }


def _quoted(text: str) -> str:
    return f'"{text}"'


def _horizon_in_words() -> str:
    formula = "HorizonUsed"
    for span, words in _SPANS_IN_WORDS.items():
        formula = f'IF(HorizonUsed="{span}","{words}",{formula})'
    return formula


def _best_spread_series() -> str:
    """BBB or IG if the history has it, else its last spread, else the assumed size."""
    last = 'TRIM(RIGHT(SUBSTITUTE(HistoryFactors,",",REPT(" ",99)),99))'
    is_no_spread = f'OR(ISNUMBER(FIND(LEFT({last}&"0",1),"0123456789")),ISNUMBER(FIND(":",{last})))'
    best = f"IF({is_no_spread},N(AssumedSpreadMoves),{last})"
    for name in ("IG", "BBB"):
        best = f'IF(ISNUMBER(FIND(", {name},",", "&HistoryFactors&",")),"{name}",{best})'
    return best


def _ranges() -> dict[str, _Pairs]:
    rows = range(1, len(settings.GENERAL) + settings.SPARE_ROWS + 1)
    general = [(_given(f"INDEX(Settings,{k},1)"), _given(f"INDEX(Settings,{k},2)")) for k in rows]
    dated = [*general, ('"As of"', _given("Settlement"))]
    dated += [(f'"{name}"', _given(name)) for name in ("Horizon", "Window")]
    history = [*dated, ('"DTS"', "DtsUsed")]
    # The first prediction has at least a year of rates behind it.
    first = f"EOMONTH({HISTORY_SUMMARY.figure('From')},12)"
    share = f"MIN(1,{_MOST_ROWS_IN_FULL}/ROWS(HoldingsUsed))"
    months = f"MAX({_FEWEST_MONTHS},INT({_BACKTEST_MONTHS}*{share}))"
    start = f'IFERROR(MAX(EOMONTH(Settlement,-1-{months}),{first}),"")'
    options = [('"Volatility"', "VolatilityUsed"), *_settings_named("Prepayment")]
    risk = [*general, *options, ('"Horizon"', "HorizonUsed")]
    risk += [('"Defaults"', _given("Defaults")), ('"Currency risk"', _given("CurrencyRisk"))]
    # The crises move the covariance's own tenors, so that the two can be mixed.
    factors = 'IFERROR(_xlfn.TEXTJOIN(",",TRUE,INDEX(CovarianceUsed,0,1)),"")'
    # The holdings' currency chooses whose crises fill a history's gaps, unless Settings gives one.
    is_given = 'COUNTIF(INDEX(Settings,0,1),"currency")>0'
    own = f'IFERROR({READING.figure("Currency")}&"","")'
    currency = f'IF({is_given},"","Currency")', f'IF({is_given},"",{own})'
    crises = [*general, currency, ('"As of"', _given("Settlement")), ('"Factors"', factors)]
    trading = [*risk, *_settings_named("Cash flow", "Buy", "Max buy", "Max issue share")]
    holds_lots = f"IFERROR({WORST.figure('Value')}>=100*N(LotSize),FALSE)"
    return {
        "CurveSettings": dated,
        "HistorySettings": history,
        "BacktestSettings": [
            *history,
            *options,
            ('"From"', _given("BacktestFrom", start)),
            ('"Severity"', "SeverityUsed"),
            currency,
        ],
        "PricingSettings": [*general, *options],
        "RiskSettings": risk,
        "CrisisSettings": [*crises, ('"Horizon"', "HorizonUsed")],
        "AllCrisisSettings": [*crises, ('"Horizon"', _quoted("1Y"))],
        "FrontierSettings": [*trading, ('"Candidates"', _quoted("governments"))],
        "TradeSettings": [
            *trading,
            ('"Lot"', f'IF({holds_lots},{_given("LotSize")},"")'),
            *_settings_named("Min trade", "Tidy trades", "Assumed costs"),
        ],
        "Goal": [
            ('"Max loss"', _given("MaxLoss", f'IF(Aversion="",{_attainable_loss()},"")')),
            ('"Turnover"', _given("TurnoverWeight", 'IF(Aversion="","",1)')),
            *_settings_named("Lambda", "Cost", "Yield"),
        ],
    }


def _settings_named(*keys: str) -> _Pairs:
    return [(_quoted(key), _given(settings.NAMES[key])) for key in keys]


def _attainable_loss() -> str:
    """Four fifths of today's worst loss, or halfway to the frontier's least if that is more.

    Any loss between those of two allowed portfolios can be met by mixing them.
    """
    today, least = f"-{NET.figure('Change')}", f"-MAX({FRONTIER.column('Change')})"
    target = f"MAX(0.8*{today},({today}+{least})/2,{least},0.00001)"
    return f"IFERROR(MIN(0.99,ROUNDUP({target},IF({target}>0.01,3,4))),0.99)"
