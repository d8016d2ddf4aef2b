"""The tables on options in docs/validation.md.

python -m tests.benchmarks.option_validation [trees] [pools] [funds]
python -m tests.benchmarks.option_validation durations EXPORT CURVE DATE

`funds` reads the Treasury's history and the funds' returns in ../shared/data. `durations` sets the
pools of an export, with nothing fitted, beside the export's own effective durations.
"""

import csv
import sys
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd

from tests.benchmarks.severity import table
from tests.support.grids import options
from tests.support.histories import TREASURY, frame, result
from tests.support.option_references import ALL_MOVES, CURVES, MOVES, OptionBond, pool_errors
from tests.support.shared import SHARED_DATA
from xlbond.files.read import read_file
from xlbond.market.history.crises import all_crises
from xlbond.tables.holdings.reading import read_and_price

VALUED = "volatility=100bp; prepayment=rates"
SHOWN = ("Taper tantrum", "Tightening, autumn 2022", "2022, to October")


def largest(title, errors):
    """A row of the largest errors, today and by kind of move."""
    edges = np.cumsum([1, *map(len, MOVES.values())])[:-1]
    sizes = [np.abs(each).max() for each in np.split(np.array(errors), edges, axis=1)]
    return [f"{len(errors)} {title}", *(f"{100 * size:.2f}%" for size in sizes)]


def trees(count=120):
    seeded = [OptionBond.seeded(seed) for seed in range(count)]
    for title, bonds in (
        ("callables", [each for each in seeded if each.calls]),
        ("puttables", [each for each in seeded if each.puts]),
        (
            "with calls and puts",
            [OptionBond.with_both(seed) for seed in range(60, 60 + count // 4)],
        ),
    ):
        theirs = [[bond.on_tree(move) for move in (np.zeros(7), *ALL_MOVES)] for bond in bonds]
        for how, to_worst in (("with a volatility", False), ("with none", True)):
            ours = np.array([bond.ours(ALL_MOVES, to_worst) for bond in bonds])
            yield largest(f"{title}, {how}", ours / theirs - 1)


def pools(seed=4, each_term=4):
    """Pools of every term from 5 to 30 years, with coupons from 2% to 7.5%."""
    rng = np.random.default_rng(seed)
    for first, last in ((5, 10), (11, 20), (21, 30)):
        errors = [
            pool_errors(
                round(rng.uniform(0.02, 0.075), 4),
                years,
                CURVES[rng.integers(3)],
                rng.choice([0.007, 0.01, 0.013]),
                ALL_MOVES,
            )
            for years in [*range(first, last + 1)] * each_term
        ]
        yield largest(f"pools of {first} to {last} years", errors)


def fund_holdings(kind, ten_years):
    """Bonds like a fund's, whose coupons were set at the average 10Y of earlier years."""
    header = ["ID", "Type", "Market Value", "Coupon", "Maturity", "Spread (bp)", "Call Schedule"]
    if kind == "MBB":
        rows = [
            ("Agency MBS", ten_years(age) + 0.01, 30 - age / 2, 30, None) for age in (1, 2, 4, 7)
        ]
    elif kind == "MUB":  # 5% coupons, and a par call ten years after issue.
        bullets = [("Municipal", 0.05, years, -20, None) for years in (2, 4, 6, 8)]
        calls = ((12, 3), (15, 8), (18, 5), (22, 9), (26, 4), (29, 7))
        rows = bullets + [("Municipal", 0.05, years, 20, f"{call} 100") for years, call in calls]
    else:  # Eight-year bonds, callable after three at half the coupon over par, falling to par.
        rows = []
        for age in range(1, 7):
            coupon = ten_years(age) + 0.04
            prices = {max(3 - age + n, 0): 100 + 25 * coupon * (2 - n) for n in range(3)}
            schedule = "; ".join(f"{years} {price:.2f}" for years, price in prices.items())
            rows.append(("Corporate", coupon, 8 - age, 360, schedule))
    return [
        header,
        *(
            [f"P{n}", k, 1e6, f"{c:.3%}", f"{y:g}", s, call]
            for n, (k, c, y, s, call) in enumerate(rows)
        ),
    ]


def fund_changes(history, kind, crisis, scenario):
    """The return with options valued; and without, from the same prices and durations."""
    curve = result("RB_HISTORY", history, "curve", f"curve=par; as of={crisis.start}")
    rates = _ten_years()

    def ten_years(age):
        return rates[str(crisis.start - timedelta(365 * age)) : str(crisis.start)].mean()

    holdings, settings = fund_holdings(kind, ten_years), f"curve=par; settlement={crisis.start}"
    bonds = frame("RB_BONDS", holdings, None, curve, f"{settings}; {VALUED}")
    quoted = [
        ("Price", "Duration"),
        *zip(
            bonds["Clean price"],
            bonds["Duration"] / 1.015 if kind == "MBB" else [None] * len(bonds),
            strict=True,
        ),
    ]
    export = [[*row[:5], row[6], *more] for row, more in zip(holdings, quoted, strict=True)]
    held = f"{settings}; holding period={(crisis.end - crisis.start).days}D"
    for more in ("", VALUED):
        yield frame("RB_STRESS", export, None, curve, scenario, f"{held}; {more}")["Change"].iloc[0]


@cache
def _ten_years():
    rates = pd.read_csv(TREASURY)
    return (
        rates.set_index(pd.to_datetime(rates["Date"], format="%m/%d/%y"))["10 Yr"] / 100
    ).sort_index()


def funds():
    history = read_file(str(TREASURY))
    with (SHARED_DATA / "crises" / "fund-returns.csv").open() as file:
        returns = {(row["From"], row["To"]): row for row in csv.DictReader(file)}
    header, *scenarios = result("RB_CRISES", "horizon=1Y")
    for kind in ("MBB", "MUB", "HYG"):
        misses = []
        for crisis, scenario in zip(all_crises(), scenarios, strict=True):
            if real := returns.get((str(crisis.start), str(crisis.end)), {}).get(kind):
                changes = [
                    100 * each for each in fund_changes(history, kind, crisis, [header, scenario])
                ]
                misses.append(np.abs(np.array(changes) - float(real)))
                if crisis.name.startswith(SHOWN):
                    yield [kind, crisis.name, *(f"{each:+.1f}" for each in (float(real), *changes))]
        yield [
            kind,
            f"mean miss in {len(misses)} crises",
            "",
            *(f"{m:.1f}" for m in np.mean(misses, axis=0)),
        ]


def durations(export, curve, day):
    settings = options(f"settlement={day}; curve=par; {VALUED}; match duration=no")
    held, portfolio = read_and_price(read_file(export), None, read_file(curve), settings)
    pools = pd.DataFrame(
        {
            "coupon": held.securities.terms.coupon,
            "theirs": held.unreconciled.duration,
            "ours": portfolio.durations / 1.028,  # The vendor's yields compound twice a year.
        }
    )[portfolio.has_options]
    for coupon, same in pools.groupby("coupon"):
        misses = same["ours"] - same["theirs"]
        figures = same["theirs"].mean(), same["ours"].mean(), misses[misses.abs().idxmax()]
        yield [f"{coupon:.1%}", str(len(same)), *(f"{each:.2f}" for each in figures)]


def main(*topics):
    if topics[:1] == ("durations",):
        header = ["coupon", "pools", "the fund's", "ours", "largest miss"]
        return table("Durations", header, durations(*topics[1:]))
    topics, header = topics or ("trees", "pools", "funds"), ["bonds", "today", *MOVES]
    for topic, rows in (("trees", trees), ("pools", pools)):
        if topic in topics:
            table(f"Largest errors: {topic}", header, rows())
    if "funds" in topics:
        table("Funds", ["fund", "crisis", "real", "without options", "with"], funds())
    return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
