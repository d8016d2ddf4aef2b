"""Seeded random net positions, with a pricer and a search that share no code with the solver."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tests.support import random_problems
from tests.support.random_problems import GROUPS, TENORS, random_portfolio
from xlbond.instruments.cashflows import CashFlows
from xlbond.market.factors import Factor
from xlbond.pricing.factor_model import FactorModel
from xlbond.pricing.net import Against
from xlbond.sets.box import Box
from xlbond.sets.ellipsoid import Ellipsoid
from xlbond.solve.program.goal import Goal, Reward, TradeCost
from xlbond.solve.program.problem import Problem
from xlbond.solve.status import SolverOptions

SETS = (*random_problems.KINDS, "tail")
POSITIONS = (
    "liabilities", "benchmark", "near match", "hedged", "shorts", "callables", "net callables",
)  # fmt: skip


class Pricer:
    """Each bond's return under many moves at once, straight from the definitions."""

    def __init__(self, portfolio, factors):
        self.portfolio, flows = portfolio, portfolio.flows
        years = sorted(factor.years for factor in factors if factor.is_tenor)
        self.curve, self.spread, self.currency = np.zeros((3, len(flows.time), len(factors)))
        for place, factor in enumerate(factors):
            if factor.is_tenor:
                unit = np.equal(years, factor.years)
                self.curve[:, place] = np.interp(flows.rate_times, years, unit)
            elif factor.label == "DTS":
                self.spread[:, place] = portfolio.spreads.clip(0)[flows.bond]
            elif factor.label == "FX:JPY":
                codes = portfolio.currencies or [""] * len(portfolio.ids)
                self.currency[:, place] = np.equal(codes, "JPY")[flows.bond]
            else:
                named = np.equal([portfolio.groups, portfolio.ids], factor.label).any(axis=0)
                self.spread[:, place] = named[flows.bond]
        self.today = self.prices(np.zeros((1, len(factors))))

    def discounts(self, moves):
        portfolio, flows = self.portfolio, self.portfolio.flows
        curve, periods = portfolio.market.curves[0], portfolio.market.compounding
        rates = np.interp(flows.time, curve.tenors, curve.rates) + portfolio.spreads[flows.bond]
        after = rates + moves @ self.spread.T
        during = after + moves @ self.curve.T
        if periods:
            during, after = (periods * np.log1p(each / periods) for each in (during, after))
        logs = -flows.rate_times * during - (flows.time - flows.rate_times) * after
        return np.exp(logs + moves @ self.currency.T)

    def prices(self, moves):
        flows, discounts = self.portfolio.flows, self.discounts(moves)
        prices = np.add.reduceat(discounts * flows.amount, flows.first, axis=1)
        for bond in np.flatnonzero(flows.is_callable):
            own = flows.bond == bond
            so_far = np.cumsum(discounts[:, own] * flows.amount[own], axis=1)
            called = so_far + discounts[:, own] * flows.call_price[own]
            prices[:, bond] = np.fmin(prices[:, bond], np.fmin.reduce(called[:, :-1], axis=1))
        return prices

    def returns(self, moves):
        return (self.prices(moves) - self.today) / np.where(
            self.portfolio.has_notional, 100, self.today
        )


@dataclass
class NetCase:
    portfolio: object
    factors: tuple
    uncertainty: object
    against: Against | None

    @cached_property
    def model(self):
        return FactorModel(self.portfolio, self.factors)

    @cached_property
    def _pricers(self):
        sides = [self.portfolio, self.against and self.against.liabilities]
        return [side and Pricer(side, self.factors) for side in sides]

    def changes(self, weights, moves):
        ours, theirs = self._pricers
        returns, against = ours.returns(np.atleast_2d(moves)), self.against
        if against is None:
            return returns @ weights
        if against.liabilities is None:
            return returns @ (weights - against.benchmark)
        owed = theirs.returns(np.atleast_2d(moves)) @ against.liabilities.weights
        return returns @ weights - against.size * owed

    def least_found(self, weights, near, seed=0, samples=30, searches=4):
        """The least change among extreme points, their mixes, and searches downhill from them."""
        rng, count = np.random.default_rng(seed), len(self.factors)
        directions = rng.normal(size=(samples, count)) + rng.normal(size=(samples, 1))
        ends = np.array([self.uncertainty.extreme(each).move for each in directions])
        mixes = rng.dirichlet(np.full(samples, 0.05), 100) @ ends
        nearby = near + 10 ** rng.uniform(-3, 0, (100, 1)) * (mixes - near)
        moves = np.vstack([ends, mixes])
        changes = self.changes(weights, moves)
        starts = [*moves[np.argsort(changes)[:2]], *ends[: searches - 2], near]
        searched = [self._downhill(weights, start) for start in starts]
        return min(changes.min(), self.changes(weights, nearby).min(), *searched)

    def _downhill(self, weights, move):
        """Frank and Wolfe's method, with slopes by differences and steps from a grid."""
        shares, nudges = np.append(0, 0.5 ** np.arange(12))[:, None], 1e-7 * np.eye(len(move))
        for _ in range(8):
            slope = self.changes(weights, move + nudges) - self.changes(weights, move - nudges)
            line = move + shares * (self.uncertainty.extreme(slope * 1e7).move - move)
            changes = self.changes(weights, line)
            if changes.argmin() == 0:
                break
            move = line[changes.argmin()]
        return changes.min()


def net_case(seed, kind, position, bonds, factor_count=None, compounding=0):
    """`factor_count` keeps that many factors, for a set that a grid can cover."""
    rng = np.random.default_rng([seed, 3])
    portfolio = random_portfolio(rng, bonds, rng.choice([10, 30, 50]), compounding)
    years = np.sort(rng.choice(TENORS, rng.integers(2, 10), replace=False))
    factors = (*map(Factor.tenor, years), *map(Factor.named, GROUPS))
    if factor_count:
        factors = (*factors[: len(years)][-2:], Factor.named("A"))[:factor_count]
    size = rng.choice([0.002, 0.006, 0.012])
    centre = rng.normal(0, size, len(factors)) * rng.choice([0, 0, 0.3, 1.5])
    uncertainty = random_set(rng, kind, portfolio, factors, centre, size)
    if kind in ("ellipsoid", "box") and not (compounding or factor_count) and rng.random() < 0.5:
        portfolio, uncertainty = _with_floaters_and_proportions(rng, portfolio, uncertainty)
    portfolio, against = _take_position(rng, position, portfolio)
    case = NetCase(portfolio, uncertainty.factors, uncertainty, against)
    case.uncertainty = uncertainty.on_market(case.model.map)
    return case


def net_problem(seed, case):
    """A goal and limits that some weights meet."""
    rng = np.random.default_rng([seed, 4])
    current = case.portfolio.weights
    terms = [TradeCost(np.full(len(current), 0.5), current)]
    if rng.random() < 0.3:
        terms.append(Reward(rng.uniform(0, 0.08, len(current))))
    is_plain = current.min() >= 0 and not case.portfolio.has_notional.any()
    limits = random_problems.random_limits(rng, case) if is_plain else ()
    goal = Goal(tuple(terms), float(rng.choice([1, 5, 20, 100])), None, case.against is not None)
    return Problem(case.model, case.uncertainty, goal, limits, SolverOptions(), case.against)


def random_set(rng, kind, portfolio, factors, centre, size):
    if kind != "tail":
        return random_problems._random_set(rng, kind, portfolio, factors, centre, size)[0]
    hull = random_set(rng, "hull", portfolio, factors, centre, size)
    return replace(hull, most_weight=min(1.0, rng.uniform(1.2, 12) / len(hull.moves)))


def _with_floaters_and_proportions(rng, portfolio, uncertainty):
    flows, count = portfolio.flows, len(portfolio.ids)
    resets = np.where(rng.random(count) < 0.3, rng.uniform(0.1, 6, count), np.inf)
    portfolio = replace(
        portfolio,
        flows=replace(flows, rate_time=np.minimum(flows.time, resets[flows.bond])),
        currencies=[str(code) for code in rng.choice(["", "JPY"], count, p=[0.8, 0.2])],
    )
    factors = (*uncertainty.factors, Factor.parse("DTS"), Factor.currency("JPY"))
    if isinstance(uncertainty, Box):
        lower, upper = (
            np.append(uncertainty.lower, [-0.3, -0.1]),
            np.append(uncertainty.upper, [0.8, 0.1]),
        )
        return portfolio, Box(factors, lower, upper)
    root = np.pad(uncertainty.root, (0, 2))
    root[-2:] = rng.normal(size=(2, root.shape[1])) * [[0.3], [0.05]] / np.sqrt(root.shape[1])
    return portfolio, Ellipsoid(factors, root, np.pad(uncertainty.centre, (0, 2)), 2.0)


def _take_position(rng, position, portfolio):
    count = len(portfolio.ids)
    if "callables" in position:
        portfolio = _with_calls(rng, portfolio)
    if position == "shorts":
        units = portfolio.units * np.where(rng.random(count) < 0.3, -0.3, 1)
        units[0] = abs(units[0]) + 3 * (-units.clip(max=0) @ portfolio.prices) / portfolio.prices[0]
        return replace(portfolio, units=units + np.eye(count)[0]), None
    if position == "callables":
        return portfolio, None
    if position == "benchmark" or (position == "net callables" and rng.random() < 0.6):
        return portfolio, Against(benchmark=rng.dirichlet(np.ones(count)))
    liabilities = liabilities_for(rng, portfolio, is_near=position == "near match")
    size = 1.0 if position == "near match" else rng.uniform(0.7, 1.2)
    if position == "hedged":
        portfolio = _with_swap(rng, portfolio, size * liabilities.weights @ liabilities.durations)
    return portfolio, Against(liabilities=liabilities, size=size)


def _with_calls(rng, portfolio):
    """Some bonds may be called near the money, on one date or on every date from one on."""
    flows = portfolio.flows
    calls = np.full(len(flows.time), np.nan)
    for bond in range(len(portfolio.ids)):
        own = np.flatnonzero(flows.bond == bond)
        if len(own) > 1 and rng.random() < 0.5:
            first = rng.integers(len(own) - 1)
            rest = (
                portfolio.present_values[own[first + 1 :]].sum() / portfolio.discounts[own[first]]
            )
            dates = own[first : first + 1] if rng.random() < 0.3 else own[first:-1]
            calls[dates] = rng.choice([100, 100, rest * rng.uniform(0.9, 1.1)])
    return replace(portfolio, flows=replace(flows, call_price=calls))


def liabilities_for(rng, portfolio, is_near=False):
    """A pension's payments; or the portfolio's own, a few days off and slightly changed."""
    flows = portfolio.flows
    if is_near:
        later = rng.choice([0.003, 0.02]) * rng.normal(size=len(portfolio.ids))[flows.bond]
        time = (flows.time + later).clip(0)
        resets = None if flows.rate_time is None else (flows.rate_time + later).clip(0)
        units = portfolio.units * (1 + rng.choice([0, 0.01]) * rng.normal(size=len(portfolio.ids)))
        return replace(portfolio, flows=replace(flows, time=time, rate_time=resets), units=units)
    time = np.arange(0.5, rng.choice([10, 30, 80]), rng.choice([0.25, 1.0]))
    amount = np.exp(-(((time - rng.uniform(0, 20)) / rng.uniform(5, 30)) ** 2))
    return replace(
        portfolio,
        ids=["Liabilities"],
        flows=CashFlows(np.zeros(len(time), np.intp), time, amount),
        units=np.ones(1),
        spreads=np.zeros(1),
        groups=[str(rng.choice(["", "AA"]))],
        curve=np.zeros(1, np.intp),
        accrued=np.zeros(1),
        currencies=None,
        schedules=None,
        government=None,
        other_legs=None,
    )


def _with_swap(rng, portfolio, duration):
    """One more row: a swap that receives fixed, sized to match this duration."""
    flows, count = portfolio.flows, len(portfolio.ids)
    curve, periods = portfolio.market.curves[0], portfolio.market.compounding
    time = np.append([0, 0.25], np.arange(1, rng.choice([10, 30]) + 1))
    amount = np.append([0, -101.0], np.full(len(time) - 2, 4.0)) + 100 * (time == time[-1])
    rates = curve.at(time)
    discounts = np.exp(-time * (periods * np.log1p(rates / periods) if periods else rates))
    amount[0] = -amount @ discounts
    needed = (duration - portfolio.weights @ portfolio.durations) / (amount * time @ discounts)
    return replace(
        portfolio,
        ids=[*portfolio.ids, "Swap"],
        flows=CashFlows(
            np.append(flows.bond, np.full(len(time), count)),
            np.append(flows.time, time),
            np.append(flows.amount, amount),
            rate_time=np.append(flows.rate_times, time),
        ),
        units=np.append(portfolio.units, needed * portfolio.value),
        spreads=np.append(portfolio.spreads, 0),
        groups=[*portfolio.groups, ""],
        curve=np.zeros(count + 1, np.intp),
        accrued=np.zeros(count + 1),
        currencies=portfolio.currencies and [*portfolio.currencies, ""],
        notionals=np.append(np.full(count, np.nan), 100.0),
        min_weight=np.append(np.full(count, np.nan), -3.0),
        max_weight=np.append(np.full(count, np.nan), 3.0),
    )
