"""Seeded funds with options of every kind, and a pricer that tries each schedule in turn."""

from functools import cached_property

import numpy as np

from tests.support.grids import options
from tests.support.net_problems import SETS, NetCase, Pricer, liabilities_for, random_set
from tests.support.priced import read_portfolio
from tests.support.random_problems import GROUPS, TENORS
from xlbond.market.factors import Factor
from xlbond.pricing.net import Against
from xlbond.pricing.portfolio import Portfolio

HEADER = [
    *("ID", "Type", "Face", "Coupon", "Maturity", "Spread", "Group"),
    *("Call Date", "Put Date", "Margin", "Cap", "Floor"),
]
CURVE = [["Factor", "Rate"], *([f"{12 * t:.0f}M", f"{3.5 + t**0.5 / 5:.2f}%"] for t in TENORS)]
CURVE += [[group, f"{30 * place}bp"] for place, group in enumerate(GROUPS, 1)]
POSITIONS = ("long", "shorts", "benchmark", "liabilities", "long")


class SchedulePricer:
    """Each leg is worth the least, or the greatest, of its schedules written out in full."""

    def __init__(self, portfolio, factors):
        legs = self.legs = portfolio.legs
        ids, groups = (np.array(each)[legs.position] for each in (portfolio.ids, portfolio.groups))
        by_leg = Portfolio.of_legs(ids, legs, np.ones(ids.size), groups, portfolio.market)
        self.discounts = Pricer(by_leg, factors).discounts
        self.today = self.prices(np.zeros((1, len(factors))))

    def prices(self, moves):
        flows, schedules = self.legs.flows, self.legs.schedules
        discounts, steps = self.discounts(moves), schedules.steps.toarray()
        prices = np.add.reduceat(discounts * schedules.fixed, flows.first, axis=1)
        for leg in np.flatnonzero(schedules.sign):
            values = discounts @ np.cumsum(steps[schedules.leg == leg], axis=0).T
            prices[:, leg] = values.min(axis=1) if schedules.sign[leg] > 0 else values.max(axis=1)
        return prices @ np.eye(self.legs.position.max() + 1)[self.legs.position]

    def returns(self, moves):
        return self.prices(moves) / self.today - 1


class OptionCase(NetCase):
    @cached_property
    def _pricers(self):
        owed = self.against and self.against.liabilities
        return SchedulePricer(self.portfolio, self.factors), owed and Pricer(owed, self.factors)


def _row(rng, number, face):
    years, spread = int(rng.integers(4, 31)), rng.uniform(0, 0.02)
    coupon, first = 0.042 + spread + rng.uniform(-0.02, 0.02), int(rng.integers(1, years - 1))
    kinds = ["callable", "pool", "puttable", "capped", "floored", "inverse", "plain"]
    kind = rng.choice(kinds, p=[0.35, 0.25, 0.15, 0.06, 0.04, 0.05, 0.1] if number else None)
    described = {"pool": "MBS", "capped": "FRN", "floored": "FRN", "inverse": "Inverse floater"}
    return [
        *(f"B{number}", described.get(kind, "Bond"), face, f"{coupon:%}", years, f"{spread:%}"),
        str(rng.choice(GROUPS)),
        first if kind == "callable" else None,
        first if kind == "puttable" else None,
        f"{spread:%}" if kind in ("capped", "floored") else None,
        f"{coupon + 0.01:%}" if kind == "capped" else None,
        f"{coupon - 0.005:%}" if kind == "floored" else None,
    ]


def option_case(seed):
    """Every kind of set, with long and short options, a benchmark or liabilities."""
    rng, position = np.random.default_rng([seed, 7]), POSITIONS[seed % len(POSITIONS)]
    faces = rng.uniform(1, 3, int(rng.choice([2, 5, 12, 30])))
    if position == "shorts":
        faces[1::3] *= -0.2
    holdings = [HEADER, *(_row(rng, *each) for each in enumerate(faces.tolist()))]
    settings = f"volatility={rng.choice([60, 100, 140])}bp; prepayment=rates"
    portfolio = read_portfolio(holdings, None, CURVE, options(settings))
    years = np.sort(rng.choice(TENORS, rng.integers(2, 9), replace=False))
    factors = (*map(Factor.tenor, years), *map(Factor.named, GROUPS))
    size = rng.choice([0.003, 0.006, 0.012])
    centre = rng.normal(0, size, len(factors)) * rng.choice([0, 0, 0.3])
    uncertainty = random_set(
        rng, SETS[seed // len(POSITIONS) % len(SETS)], portfolio, factors, centre, size
    )
    against = None
    if position == "benchmark":
        against = Against(benchmark=rng.dirichlet(np.ones(faces.size)))
    if position == "liabilities":
        against = Against(liabilities=liabilities_for(rng, portfolio), size=rng.uniform(0.7, 1.2))
    case = OptionCase(portfolio, uncertainty.factors, uncertainty, against)
    case.uncertainty = uncertainty.on_market(case.model.map)
    return case
