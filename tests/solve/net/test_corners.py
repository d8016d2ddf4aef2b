"""The first bound, at a scenario, against a search on an independent pricer."""

import numpy as np

from tests.support.grids import options
from tests.support.option_problems import CURVE, HEADER, OptionCase
from tests.support.priced import read_portfolio
from tests.support.random_problems import GROUPS
from xlbond.market.factors import Factor
from xlbond.pricing.net import NetModel
from xlbond.sets.ellipsoid import Ellipsoid
from xlbond.sets.hull import ConvexHull
from xlbond.sets.scenarios import ScenarioSet
from xlbond.solve.net.corners import worst_corner

FACTORS = Factor.tenor(2), Factor.tenor(30), Factor.named(GROUPS[0])


def mixes_and_case(seed):
    """Calls and a put, in the hull of five scenarios and an ellipsoid of like size."""
    rng = np.random.default_rng(seed)
    holdings = [HEADER[:-3]]
    for number, years in enumerate(rng.integers(5, 31, 4).tolist()):
        dates = (2, None) if number else (None, 2)
        coupon = f"{rng.uniform(0.03, 0.07):%}"
        holdings.append(
            [f"B{number}", "Bond", 1, coupon, years, "0bp", GROUPS[number // 3], *dates]
        )
    portfolio = read_portfolio(holdings, None, CURVE, options(f"volatility={seed % 2}%"))
    moves, root = rng.normal(0, 0.015, (5, 3)), rng.normal(0, rng.uniform(0.002, 0.01), (3, 3))
    members = ScenarioSet(FACTORS, tuple("abcde"), moves), Ellipsoid(FACTORS, root, np.zeros(3), 1)
    ball = rng.normal(size=(300, 3))
    ends = np.vstack([moves, ball / np.linalg.norm(ball, axis=1)[:, None] @ root.T])
    shares = np.linspace(0, 1, 6)[:, None, None, None]
    mixes = (shares * moves[:, None] + (1 - shares) * ends).reshape(-1, 3)
    return mixes, OptionCase(portfolio, FACTORS, ConvexHull(members), None)


def test_no_mix_is_worse_than_a_corner_that_is_proven():
    proven = 0
    for seed in range(24):
        mixes, case = mixes_and_case(seed)
        weights = case.portfolio.weights
        if found := worst_corner(NetModel(case.model), case.uncertainty, weights):
            proven += 1
            assert abs(case.changes(weights, found[0])[0] - found[1]) < 1e-9
            assert case.changes(weights, mixes).min() >= found[1]
    assert 6 < proven < 24


def test_a_short_position_gets_no_such_proof():
    _, case = mixes_and_case(0)
    weights = np.array([0.5, 0.3, 0.3, -0.1])
    assert worst_corner(NetModel(case.model), case.uncertainty, weights) is None
