"""The functions of plain arguments: which calls of each are trusted, and which are in doubt.

tests/excel/calc/test_against_libreoffice.py calls every function of `TRUSTED` with seeded numbers,
blanks, text, errors and skipped arguments. To trust another function, add it here and there.

A signature has a letter for each argument, which says how it is converted before the call:

    n  a number        d  a date, in doubt before March 1900      t  text
    b  TRUE or FALSE   v  any value, even an error                w  a date written as text
    a  a range or an array, as it is                              s  one value, and never a range
    r  the numbers in a range, without its blanks and text
    p  as r, keeping the places at which every `p` has a number
    *  the numbers in all the remaining arguments, as SUM finds them

Arguments after `|` are optional, and `...` repeats the last. `n=0` gives the value of one that is
skipped, as in `PMT(r,n,v,,1)`, and skipping any other is in doubt. So is any error that a function
gives, unless `errors` lists it.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from xlbond.arrays import Floats
from xlbond.excel.calc.functions import numeric
from xlbond.excel.calc.values.operators import ARITHMETIC, check_size, fitting_a_cell
from xlbond.xlsx.values import BAD_NUMBER, NOT_AVAILABLE, Error, Rows, Value

_MOST_ARGUMENTS = 255
_MOST_PERIODS = 1_200
_SECONDS_A_DAY = 86_400
_LAST_DAY = 2_958_465
# The ranges that the tests cover, and how near a whole number or a second counts as on it.
_LOWEST_RATE, _LEAST_RATE_SIZE, _GUESSES = -0.5, 1e-6, (-0.1, 0.5)
_LEAST_VARIATION, _LEAST_CHANCE = 1e-4, 1e-6
_BINARY_NOISE, _PART_OF_A_SECOND = 1e-9, 1e-3


@dataclass(frozen=True)
class Signature:
    """How a function takes its arguments, and for which of them its result is trusted.

    Attributes:
        own: Calculates it, where formualizer lacks it, is wrong, or is too slow for common use.
            If it gives None, formualizer is asked.
        where: Whether the converted arguments are among those that the tests cover.
        errors: The errors that it gives in just the cases in which Excel does.
        results: The open range outside which a result is in doubt.
    """

    letters: str
    own: Callable[..., Value | Rows] | None = None
    where: Callable[..., object] | None = None
    errors: str = ""
    results: tuple[float, float] = (-math.inf, math.inf)

    @cached_property
    def parameters(self) -> list[tuple[str, float | None]]:
        """Each argument's letter, and its value when it is skipped."""
        words = self.letters.replace("|", " ").split()
        if words[-1:] == ["..."]:
            words[-1:] = words[-2:-1] * _MOST_ARGUMENTS
        return [(word[0], float(word[2:]) if "=" in word else None) for word in words]

    @cached_property
    def fewest(self) -> int:
        """The number of arguments that must be given."""
        return len(self.letters.partition("|")[0].split())


def _each(names: str, signature: Signature) -> dict[str, Signature]:
    return dict.fromkeys(names.split(), signature)


def _is_a(*kinds: type) -> Signature:
    return Signature("v", lambda value: isinstance(value, kinds))


def _whole(*numbers: float) -> bool:
    return all(number == int(number) for number in numbers)


def _is_off(number: float, fraction: float) -> bool:
    """Whether its fractional part is clearly not this one, at which binary digits would decide."""
    return _BINARY_NOISE < (number - fraction) % 1 < 1 - _BINARY_NOISE


def _simple_text(*arguments: object) -> bool:
    """Excel counts an emoji as two characters, and has its own capitals outside Latin-1."""
    return all(
        each.isascii() or max(each) < "\U00010000" for each in arguments if isinstance(each, str)
    )


def _countable(text: str, *counts: float) -> bool:
    return _simple_text(text) and not any(-1 < count < 0 for count in counts)


def _has_a_point(text: str, *marks: str) -> bool:
    return marks == (".",) and bool(text) and not set(text) & set(",%$(")


def _ascii(*arguments: object) -> bool:
    return all(each.isascii() for each in arguments if isinstance(each, str))


def _annuity(rate: float, periods: float, *rest: float) -> bool:
    is_moderate = (
        _LOWEST_RATE < rate < 1 and 0 < periods <= _MOST_PERIODS and abs(rate * periods) < 50
    )
    return (
        is_moderate
        and not 0 < abs(rate) < _LEAST_RATE_SIZE
        and all(kind in (0, 1) for kind in rest[2:])
    )


def _instalment(rate: float, period: float, periods: float, *rest: float) -> bool:
    return _whole(period, periods) and _annuity(rate, periods, *rest)


def _run_of_instalments(rate: float, periods: float, loan: float, *run: float) -> bool:
    first, last, ahead = run
    is_usual = _whole(periods, first, last) and 1 <= first <= last <= periods and not ahead
    return is_usual and rate > 0 and _annuity(rate, periods, loan)


def _varied(*columns: Floats) -> bool:
    return all(
        len(each) > 2 and np.ptp(each) > _LEAST_VARIATION * np.abs(each).max() for each in columns
    )


def _probability(chance: float, *_: float) -> bool:
    return _LEAST_CHANCE < chance < 1 - _LEAST_CHANCE


def _has_one_rate(flows: Floats, guess: float = numeric.FIRST_GUESS) -> bool:
    """Flows that change sign once have exactly one rate of return, whatever the first guess."""
    changes = np.count_nonzero(np.diff(np.sign(flows[flows != 0])))
    return changes == 1 and _GUESSES[0] < guess < _GUESSES[1]


def _loan_has_one_rate(periods: float, payment: float, present: float, *rest: float) -> bool:
    future, ahead, guess = *rest, *(0.0, 0.0, numeric.FIRST_GUESS)[len(rest) :]
    flows = [present + payment * ahead, payment * (periods > 1), future + payment * (1 - ahead)]
    is_usual = _whole(periods) and 0 < periods <= _MOST_PERIODS and ahead in (0, 1)
    return is_usual and _has_one_rate(np.array(flows), guess)


def _in_order(flows: Floats, days: Floats) -> bool:
    return len(flows) > 1 and days[0] > 60 and bool((np.diff(days) >= 0).all())


def _on_a_second(moment: float) -> bool:
    """Programs differ on how a part of a second is rounded."""
    elapsed = moment % 1 * _SECONDS_A_DAY
    return 0 <= moment <= _LAST_DAY and abs(elapsed - round(elapsed)) < _PART_OF_A_SECOND


def _fits_an_array(height: float, width: float = 1, *_: float) -> bool:
    check_size(int(height), int(width))
    return min(height, width) >= 1


def _random_integer(lowest: float, highest: float) -> float | Error:
    lowest, highest = math.ceil(lowest), math.floor(highest)
    return float(random.randint(lowest, highest)) if lowest <= highest else BAD_NUMBER


_NUM, _VALUE, _DIV = "#NUM!", "#VALUE!", "#DIV/0!"
_LOAN = "n n n=0 | n=0 n=0"
# Far from its first guess, Excel's search for a rate may give up where there is an answer.
_RETURNS, _LOAN_RATES = (-0.6, 1.0), (-0.09, 0.15)

TRUSTED: dict[str, Signature] = {
    # Kinds of value
    "ISBLANK": _is_a(type(None)),
    "ISERROR": _is_a(Error),
    "ISLOGICAL": _is_a(bool),
    "ISNUMBER": _is_a(float),
    "ISTEXT": _is_a(str),
    "ISNA": Signature("v", lambda value: value == NOT_AVAILABLE),
    "ISERR": Signature("v", lambda value: isinstance(value, Error) and value != NOT_AVAILABLE),
    "NA": Signature("", lambda: NOT_AVAILABLE, errors="#N/A"),
    "NOT": Signature("b", lambda truth: not truth),
    "TRUE": Signature("", lambda: True),
    "FALSE": Signature("", lambda: False),
    # Arithmetic
    "ABS": Signature("n", abs),
    "SIGN": Signature("n"),
    "PI": Signature(""),
    "EXP": Signature("n"),
    "POWER": Signature("n n", ARITHMETIC["^"], errors=f"{_NUM} {_DIV}"),
    **_each("LN LOG10 SQRT", Signature("n", errors=_NUM)),
    "LOG": Signature("n | n"),
    "MOD": Signature(
        "n n",
        where=lambda n, d: not d or (abs(n / d) < 1e11 and (_whole(n, d) or _is_off(n / d, 0))),
        errors=_DIV,
    ),
    "INT": Signature("n"),
    "ROUND": Signature("n n=0", lambda *given: float(numeric.rounded(*given))),
    **_each("ROUNDDOWN ROUNDUP", Signature("n n=0")),
    "TRUNC": Signature("n | n=0"),
    "FLOOR": Signature("n n", numeric.floor, errors=_NUM),
    "CEILING": Signature("n n", numeric.ceiling, errors=_NUM),
    "FLOOR.MATH": Signature("n | n=1 n=0", numeric.floor_math),
    "CEILING.MATH": Signature("n | n=1 n=0", numeric.ceiling_math),
    "MROUND": Signature(
        "n n", where=lambda n, step: n * step > 0 and (_whole(step) or _is_off(n / step, 0.5))
    ),
    "MMULT": Signature("a a", numeric.matrix_product, errors=f"{_VALUE} #N/A"),
    "SEQUENCE": Signature("n=1 | n=1 n=1 n=1", where=_fits_an_array),
    "RAND": Signature("", random.random),
    "RANDBETWEEN": Signature("n n", _random_integer, _whole),
    **_each("ATAN COS SIN TAN", Signature("n", where=lambda angle: abs(angle) < 1e6)),
    **_each("DEGREES EVEN ODD RADIANS", Signature("n")),
    **_each("ISEVEN ISODD", Signature("v", where=lambda value: isinstance(value, float))),
    "QUOTIENT": Signature("n n", where=_whole, errors=_DIV),
    "FACT": Signature("n", where=lambda count: 0 <= count <= 100),
    "COMBIN": Signature("n n", where=lambda n, k: _whole(n, k) and 0 <= k <= n <= 50),
    # Totals and statistics
    "SUM": Signature("*", numeric.total),
    "AVERAGE": Signature("*", numeric.average, errors=_DIV),
    "MAX": Signature("*", numeric.largest),
    "MIN": Signature("*", numeric.smallest),
    **_each("MEDIAN PRODUCT SUMSQ", Signature("*")),
    **_each("STDEV STDEV.S STDEVP STDEV.P VAR VAR.S VARP VAR.P", Signature("*", where=_varied)),
    **_each("AVEDEV DEVSQ SKEW", Signature("*", where=_varied)),
    "KURT": Signature("*", where=lambda numbers: len(numbers) > 3 and _varied(numbers)),
    **_each("GEOMEAN HARMEAN", Signature("*", where=lambda numbers: (numbers > 0).all())),
    "STANDARDIZE": Signature("n n n"),
    "PERCENTILE.EXC": Signature("r n"),
    "SMALL": Signature("r n", partial(numeric.nth, 1), lambda _, place: _whole(place), _NUM),
    "LARGE": Signature("r n", partial(numeric.nth, -1), lambda _, place: _whole(place), _NUM),
    **_each("RANK RANK.EQ", Signature("n r | n=0", numeric.rank)),
    **_each("PERCENTILE PERCENTILE.INC", Signature("r n")),
    **_each("QUARTILE QUARTILE.INC", Signature("r n", where=lambda _, quarter: _whole(quarter))),
    **_each(
        "CORREL COVAR COVARIANCE.P COVARIANCE.S INTERCEPT PEARSON RSQ SLOPE STEYX",
        Signature("p p", where=_varied),
    ),
    **_each("FORECAST FORECAST.LINEAR", Signature("n p p", where=lambda _, *xy: _varied(*xy))),
    "NORMSDIST": Signature("n"),
    "NORM.S.DIST": Signature("n b"),
    **_each("NORMDIST NORM.DIST", Signature("n n n b")),
    **_each("NORMSINV NORM.S.INV", Signature("n", where=_probability)),
    **_each("NORMINV NORM.INV", Signature("n n n", where=_probability)),
    # Money
    **_each("FV PMT PV", Signature(_LOAN, where=_annuity)),
    "IPMT": Signature("n n n n | n=0 n=0", numeric.interest_paid, _instalment),
    "PPMT": Signature("n n n n | n=0 n=0", numeric.principal_paid, _instalment),
    "NPER": Signature(
        _LOAN, where=lambda rate, payment, *rest: payment and _annuity(rate, 1, *rest)
    ),
    **_each("EFFECT NOMINAL", Signature("n n")),
    **_each("CUMIPMT CUMPRINC", Signature("n n n n n n", where=_run_of_instalments)),
    "RRI": Signature("n n n", where=lambda *figures: min(figures) > 0),
    "NPV": Signature("n *", where=lambda rate, _: rate > -1),
    "XNPV": Signature("n p p", where=lambda rate, *flows: rate > 0 and _in_order(*flows)),
    "IRR": Signature("r | n=0.1", numeric.rate_of_return, _has_one_rate, results=_RETURNS),
    "XIRR": Signature(
        "p p | n=0.1",
        where=lambda c, days, *guess: _in_order(c, days) and c[0] and _has_one_rate(c, *guess),
        results=_RETURNS,
    ),
    "RATE": Signature("n n=0 n | n=0 n=0 n=0.1", where=_loan_has_one_rate, results=_LOAN_RATES),
    "MIRR": Signature("r n n", where=lambda _, *rates: min(rates) > -1),
    # Dates
    "DATE": Signature(
        "n n n",
        where=lambda y, m, d: (
            _whole(y, m, d) and 1910 <= y < 9900 and abs(m) < 100 and abs(d) < 400
        ),
    ),
    **_each("DAY MONTH YEAR", Signature("d")),
    **_each(
        "EDATE EOMONTH", Signature("d n", where=lambda day, months: day + 31 * min(months, 0) > 100)
    ),
    "DAYS": Signature("d d", where=_whole),
    "WEEKDAY": Signature("d | n", where=lambda _, kind=1: kind in (1, 2, 3)),
    "NETWORKDAYS": Signature("d d | r"),
    "WORKDAY": Signature(
        "d n | r", where=lambda day, count, *_: _whole(day, count) and day + 2 * min(count, 0) > 100
    ),
    "YEARFRAC": Signature("d d | n=0", where=lambda start, end, basis=0: basis in range(5)),
    "DATEVALUE": Signature("w", lambda moment: moment // 1, lambda moment: moment >= 1),
    **_each("HOUR MINUTE SECOND", Signature("n", where=_on_a_second)),
    "ISOWEEKNUM": Signature("d"),
    "DAYS360": Signature("d d | b", where=lambda start, end, *_: _whole(start, end)),
    "DATEDIF": Signature("d d t", where=lambda *given: given[2].upper() in ("Y", "M", "D", "YM")),
    "TODAY": Signature(""),
    "NOW": Signature(""),
    # Text
    "CONCATENATE": Signature("t | t ...", lambda *texts: fitting_a_cell("".join(texts))),
    "EXACT": Signature("t t"),
    "LEN": Signature("t", lambda text: float(len(text)), _simple_text),
    **_each("LEFT RIGHT", Signature("t | n=0", where=_countable, errors=_VALUE)),
    "MID": Signature("t n n", where=_countable, errors=_VALUE),
    **_each("LOWER UPPER", Signature("t", where=_ascii)),
    "PROPER": Signature("t", where=_ascii),
    "CHAR": Signature("n", where=lambda code: _whole(code) and (code == 10 or 32 <= code < 127)),
    "REPLACE": Signature(
        "t n n t", where=lambda text, at, *_: _simple_text(text) and 1 <= at <= len(text)
    ),
    "TRIM": Signature("t", lambda text: " ".join(filter(None, text.split(" ")))),
    "SUBSTITUTE": Signature("t t t | n", where=lambda _, old, *__: old),
    "REPT": Signature("t n", where=lambda text, count: count >= 0),
    "FIND": Signature(
        "t t | n", where=lambda sought, *rest: sought and _simple_text(sought, *rest), errors=_VALUE
    ),
    "SEARCH": Signature(
        "t t | n",
        where=lambda sought, *rest: (
            _ascii(sought, *rest) and sought and not set(sought) & set("*?~")
        ),
        errors=_VALUE,
    ),
    "FIXED": Signature(
        "n | n=2 b=0", where=lambda n, digits=2, *_: abs(n) * 10 ** abs(digits) < 1e14
    ),
    "VALUE": Signature("n", float),
    "NUMBERVALUE": Signature("t | t t", where=_has_a_point, errors=_VALUE),
    "TEXT": Signature("v t"),
}

# formualizer calculates these, but no test vouches for them. It takes `v=1` as TRUE.
_UNTESTED = {
    "| n ...": """ACOS ACOSH ASIN ASINH ATAN2 ATANH BETA.DIST BETA.INV BINOM.DIST CHIDIST CHIINV
        CHISQ.DIST CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT COSH DB DDB DOLLAR DOLLARDE DOLLARFR SINH
        SLN SYD T.DIST T.INV TANH TIME UNICHAR WEEKNUM""",
    "| v ...": "ADDRESS CLEAN CODE ERROR.TYPE HYPERLINK ISNONTEXT TIMEVALUE UNICODE",
    "| a ...": """AVERAGEA DAVERAGE DCOUNT DCOUNTA DGET DMAX DMIN DSUM FREQUENCY GCD LCM MAXA MINA
        MODE MODE.SNGL STDEVA SUMX2MY2 SUMX2PY2 SUMXMY2 VARA XOR""",
    "a | v ...": "PERCENTRANK PERCENTRANK.EXC PERCENTRANK.INC QUARTILE.EXC TOCOL TOROW TRIMMEAN",
    "a | a v=1 v": "LINEST LOGEST",
    "a | a a v=1": "GROWTH TREND",
    "v | a ...": "TEXTSPLIT",
    "v a | v": "RANK.AVG",
    "n n | v a": "NETWORKDAYS.INTL WORKDAY.INTL",
    "v v | a ...": "AGGREGATE",
}
SIGNATURES = TRUSTED | {
    name: Signature(letters) for letters, names in _UNTESTED.items() for name in names.split()
}
ON_SINGLE_VALUES = Signature("| s ...")
