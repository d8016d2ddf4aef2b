"""Problems that need the global search: options over crises, issuers' factors and scenarios."""

import numpy as np

from tests.benchmarks.timing import formula_seconds, median_seconds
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


def safer(market, against=None):
    """The goal of a loss that is a fifth less than today's."""
    [[change]] = evaluate("RB_WORSTCASE", [*market, "change", OPTIONS, against])
    return f"max loss={-0.8 * change}; cost=1"


def list_seconds(*arguments):
    """Times one list in whole lots, which may be `rounded`."""
    statuses = []
    seconds = median_seconds(lambda: statuses.append(call("RB_CONSTRUCT", list(arguments))), 1)
    if statuses[0] not in ([["optimal"]], [["rounded"]]):
        raise RuntimeError(f"RB_CONSTRUCT gave {statuses[0]}")
    return seconds


def rows():
    for count in (3_000, 30_000):
        market = book(count, "record")
        title = f"{count:,} bonds, a third with valued calls, over the crises and an ellipsoid"
        yield (
            f"RB_WORSTCASE, {title}",
            formula_seconds("RB_WORSTCASE", *market, options=OPTIONS, repeats=1),
        )
        goal = safer(market)
        yield (
            "the same, RB_CONSTRUCT",
            formula_seconds("RB_CONSTRUCT", *market, goal, None, options=OPTIONS, repeats=1),
        )
        if count == 3_000:
            yield (
                "the same, in lots",
                list_seconds(*market, goal, None, "status", f"{OPTIONS}; {LOTS}"),
            )
    yield (
        "RB_WORSTCASE, 4,000 such bonds against an index, a factor for each of 2,000 issuers",
        formula_seconds(
            "RB_WORSTCASE",
            *book(4_000, "issuers", 2_200),
            options=OPTIONS,
            after=["benchmark"],
            repeats=1,
        ),
    )
    for kind, name in (("scenarios", "250 scenarios"), ("tail", "their tail")):
        market = book(400, kind)
        yield (
            f"RB_CONSTRUCT, 400 such bonds against an index, over {name}",
            formula_seconds(
                "RB_CONSTRUCT",
                *market,
                safer(market, "benchmark"),
                None,
                options=OPTIONS,
                after=[None, "benchmark"],
                repeats=1,
            ),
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
        formula_seconds(
            "RB_WORSTCASE", *market, options="currency=USD; frequency=2", after=owed, repeats=1
        ),
    )
    folder, market = case_of("09", 5.120250707293298)
    problem = [
        *market,
        "max loss=0.5%; turnover=1; cost=1",
        read_file(f"{folder}/limits.csv"),
        "status",
    ]
    for title, lots in (
        ("RB_CONSTRUCT, 400 bonds, half callable, within 0.5% of their index", ""),
        ("the same, in lots", LOTS),
    ):
        yield title, list_seconds(*problem, f"time limit=300; {lots}", None, "benchmark")
