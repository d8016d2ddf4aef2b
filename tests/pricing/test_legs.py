"""Positions of several legs, and legs of several schedules, against sums written out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.exercise import Schedules
from xlbond.instruments.kinds.derivative import Leg
from xlbond.market.curves import Curve, Market
from xlbond.market.factors import Factor
from xlbond.pricing.derivatives import marked_to, with_other_legs
from xlbond.pricing.factor_model import FactorModel
from xlbond.pricing.net import NetModel
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.box import Box
from xlbond.solve.net.value.coarse import Repriced
from xlbond.solve.net.worst_case import NetSolver
from xlbond.solve.status import SolverOptions

FACTORS = tuple(map(Factor.parse, ["USD:5Y", "EUR:5Y", "BBB", "FX:EUR"]))
REACH = np.array([0.03, 0.02, 0.02, 0.2])
TIMES = np.array([2.0, 6.0, 10.0])
CHOICES = np.array([[110.0, 0, 0], [35, 60, 30], [10, 20, 125]])


def book(sign, units):
    """A leg with an option, and a derivative: risky dollars in 3 years less euros in 4."""
    curves = (
        Curve(np.ones(1), np.full(1, rate), name) for name, rate in (("USD", 0.04), ("EUR", 0.02))
    )
    flows = CashFlows(np.array([0, 0, 0, 1]), np.append(TIMES, 3), np.append(CHOICES[-1], 100))
    steps = sparse.csr_array(np.pad(np.diff(CHOICES, axis=0, prepend=0), [(0, 0), (0, 1)]))
    schedules = Schedules(
        np.array([0, 0, 0, 100.0]), steps, np.zeros(3, int), np.array([sign, 0.0])
    )
    portfolio = Portfolio(
        ["option", "derivative"], flows, Market(tuple(curves)), np.array(units),
        np.array([0, 0.01]), ["", "BBB"], np.zeros(2, int), np.zeros(2),
        notionals=np.array([np.nan, 100]), schedules=schedules,
    )  # fmt: skip
    euros = Leg(
        CashFlows(np.zeros(1, int), np.array([4.0]), np.array([-80.0])), ["EUR"], np.array([1.1])
    )
    return with_other_legs(portfolio, [(np.ones(1, int), euros)])


def values(sign, moves):
    usd, eur, spread, currency = np.atleast_2d(moves).T
    option = sign * (sign * np.exp(-np.outer(0.04 + usd, TIMES)) @ CHOICES.T).min(axis=1)
    derivative = 100 * np.exp(-3 * (0.05 + usd + spread)) - 88 * np.exp(currency - 4 * (0.02 + eur))
    return np.column_stack([option, derivative])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_position_gains_what_its_legs_do(sign):
    portfolio, today = book(sign, [2.0, 1.0]), values(sign, 0 * REACH)[0]
    model, sizes = FactorModel(portfolio, FACTORS), np.array([today[0], 100])
    assert portfolio.values == pytest.approx([2, 1] * today)
    assert portfolio.funding == pytest.approx(today / sizes)
    assert portfolio.spread_durations[1] == pytest.approx(3 * np.exp(-0.15))
    for move in REACH * np.random.default_rng(0).uniform(-1, 1, (5, 4)):
        moved, step = model.at(move), 1e-6 * np.eye(4)
        assert moved.ratios - 1 == pytest.approx((values(sign, move)[0] - today) / sizes)
        slopes = ((values(sign, move + step) - values(sign, move - step)) / 2e-6 / sizes).T
        assert moved.jacobian == pytest.approx(slopes, abs=1e-6)
        assert moved.gradient(portfolio.weights) == pytest.approx(portfolio.weights @ slopes)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("units", [[1.0, 0.5], [1.0, -3.0], [-1.0, 40.0]])
def test_the_worst_case_is_that_of_a_grid(sign, units):
    portfolio, box = book(sign, units), Box(FACTORS, -REACH, REACH)
    net = NetModel(FactorModel(portfolio, FACTORS))
    worst = NetSolver(net, box, SolverOptions()).worst(portfolio.weights)
    grid = np.meshgrid(np.linspace(-1, 1, 2001), *[[-1, 1]] * 3)
    gains = values(sign, REACH * np.reshape(grid, (4, -1)).T) - values(sign, 0 * REACH)
    least = (gains @ units).min() / portfolio.value
    assert (worst.status, worst.change) == ("optimal", pytest.approx(least, abs=1e-4))
    coarse = Repriced(net.positions(portfolio.weights)).bound(worst.move, box, (-REACH, REACH))
    assert -np.inf < coarse <= least + 1e-12


def test_a_mark_changes_the_value_and_not_the_risk():
    portfolio = replace(book(1, [1.0, 2.0]), schedules=None)
    marked = marked_to(portfolio, np.array([np.nan, -0.035]))
    assert marked.values == pytest.approx([portfolio.values[0], -7])
    assert marked.durations == pytest.approx(portfolio.durations)


def test_a_portfolio_with_second_legs_holds_its_payments_once():
    portfolio = book(1, [2.0, 1.0])
    legs, flows, schedules = portfolio.legs, portfolio.flows, portfolio.schedules
    assert np.shares_memory(flows.amount, legs.flows.amount)
    assert np.shares_memory(schedules.fixed, legs.schedules.fixed)
    assert flows.amount.tolist() == [*CHOICES[-1], 100]
    assert schedules.steps.toarray().cumsum(axis=0)[:, :3].tolist() == CHOICES.tolist()
