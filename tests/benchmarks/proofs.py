"""Problems that need the global search: options over crises, issuers' factors and scenarios."""

import numpy as np

from tests.benchmarks.timing import median_seconds
from tests.support import desk_problems as desk
from tests.support.shared import SHARED_DATA
from xlbond.files.read import read_file
from xlbond.formulas import call, evaluate

CASES = SHARED_DATA.parent / "cases" / "pricing"
OPTIONS = "currency=USD; volatility=100bp; time limit=300"
LOTS = "lot=1000; min trade=100000"


def book(count, kind, issuers=None):
    """A third of the bonds are callable, and the benchmark holds the same ones in other sizes."""
    rng = np.random.default_rng(0)
    bonds = desk.with_benchmark(rng, desk.bonds(rng, count, 0.37, issuers=issuers))
    return [desk.table(bonds), None, desk.curve(rng), desk.set_of(rng, kind)]


def timed(name, *arguments, options=OPTIONS, after=()):
    """The seconds of one call, and its summary. It must be optimal, or else a list in lots."""
    answers = []
    cells = [*arguments, "summary", options, *after]
    seconds = median_seconds(lambda: answers.append(call(name, cells)), 1)
    summary = dict(row[:2] for row in answers[0] if len(row) > 1)
    if summary.get("Status") not in ("optimal", "rounded"):
        raise RuntimeError(f"{name} gave {answers[0]}")
    return seconds, summary


def safer_seconds(market, today, options=OPTIONS, against=None):
    """Times a construction for a loss that is a fifth less than that of today's summary."""
    goal = f"max loss={-0.8 * today['Change']}; cost=1"
    return timed("RB_CONSTRUCT", *market, goal, None, options=options, after=[None, against])[0]


def rows():
    market = book(30, "record")  # This loads the modules.
    safer_seconds(market, timed("RB_WORSTCASE", *market)[1], f"{OPTIONS}; {LOTS}")
    for count in (3_000, 30_000):
        market = book(count, "record")
        title = f"{count:,} bonds, a third with valued calls, over the crises and an ellipsoid"
        seconds, today = timed("RB_WORSTCASE", *market)
        yield f"RB_WORSTCASE, {title}", seconds
        yield "the same, RB_CONSTRUCT", safer_seconds(market, today)
        if count == 3_000:
            yield "the same, in lots", safer_seconds(market, today, f"{OPTIONS}; {LOTS}")
    yield (
        "RB_WORSTCASE, 4,000 such bonds against an index, a factor for each of 2,000 issuers",
        timed("RB_WORSTCASE", *book(4_000, "issuers", 2_200), after=["benchmark"])[0],
    )
    for kind, name in (("scenarios", "250 scenarios"), ("tail", "their tail")):
        market = book(400, kind)
        today = timed("RB_WORSTCASE", *market, after=["benchmark"])[1]
        yield (
            f"RB_CONSTRUCT, 400 such bonds against an index, over {name}",
            safer_seconds(market, today, against="benchmark"),
        )
    if CASES.is_dir():
        yield from hard_cases()


def case_of(number, radius):
    """The case's folder, and its holdings, curve and set."""
    [folder] = CASES.glob(f"{number}-*")
    holdings, curve, covariance = (
        read_file(f"{folder}/{name}.csv") for name in ("holdings", "curve", "cov")
    )
    return folder, [
        holdings,
        None,
        curve,
        evaluate("RB_ELLIPSOID", [covariance, None, None, radius]),
    ]


def hard_cases():
    folder, market = case_of("08", 5.120250707293143)
    owed = [read_file(f"{folder}/liabilities.csv")]
    yield (
        "RB_WORSTCASE, ten bonds with calls and a currency, against liabilities",
        timed("RB_WORSTCASE", *market, options="currency=USD; frequency=2", after=owed)[0],
    )
    folder, market = case_of("09", 5.120250707293298)
    problem = [*market, "max loss=0.5%; turnover=1; cost=1", read_file(f"{folder}/limits.csv")]
    for title, lots in (
        ("RB_CONSTRUCT, 400 bonds, half callable, within 0.5% of their index", ""),
        ("the same, in lots", LOTS),
    ):
        options = f"time limit=300; {lots}"
        yield title, timed("RB_CONSTRUCT", *problem, options=options, after=[None, "benchmark"])[0]
