"""Defaults: how likely each position's is, what it would cost, and a portfolio that bears them."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats, Matrix, filled
from xlbond.instruments.cashflows import CashFlows
from xlbond.instruments.exercise import Schedules
from xlbond.instruments.risk_classes import RiskClass
from xlbond.instruments.schedules import FACE
from xlbond.pricing.credit import Issuers, may_default
from xlbond.pricing.holding import Held, years_held
from xlbond.pricing.portfolio import Portfolio
from xlbond.pricing.risk_classes import QUALITIES, SCORES, qualities, rating_scores, risk_classes

RECOVERY = 0.4
STRESS_CONFIDENCE = 0.99
# One-year default rates by the score of a rating, from AA to CCC: S&P Global Ratings' averages for
# 1981 to 2020. It saw none from AAA, which gets half of AA's.
_DEFAULT_RATES = {1: 0.0001, 3: 0.0002, 6: 0.0005, 9: 0.0016, 12: 0.0063, 15: 0.0334, 18: 0.283}
# Basel's asset correlation for companies falls from the first to the second as rates rise.
_CORRELATIONS, _CORRELATION_DECAY = (0.24, 0.12), 50.0


@dataclass(frozen=True, eq=False)
class DefaultRisk:
    """For each position, its chance of default in a year, and the share of face then recovered.

    `is_given` marks the chances that are the user's own.
    """

    portfolio: Portfolio
    expected: Floats
    is_given: Bools
    recovery: Floats

    @classmethod
    def of(cls, portfolio: Portfolio, chances: Floats, recoveries: Floats) -> "DefaultRisk":
        """The built-in figures, overruled by those that are given and not NaN."""
        by_spread = np.interp(qualities(portfolio), QUALITIES, SCORES)
        scores = filled(rating_scores(portfolio), by_spread)
        logs = np.interp(scores, list(_DEFAULT_RATES), np.log(list(_DEFAULT_RATES.values())))
        is_safe = ~may_default(portfolio) | (risk_classes(portfolio) == RiskClass.MORTGAGE)
        is_safe |= scores == 0
        expected = filled(chances, np.exp(logs) * ~is_safe) * portfolio.has_spread
        return cls(portfolio, expected, ~np.isnan(chances), filled(recoveries, RECOVERY))

    @cached_property
    def stressed(self) -> Floats:
        """The chance in a year as bad as one in a hundred. A given one stays as it is."""
        return np.where(self.is_given, self.expected, _stressed(self.expected))

    @property
    def recovered(self) -> Floats:
        """What a unit pays on default. No bond gains by it, however cheap it is.

        A unit of a cash-flow table has no known face, so its value stands in for that.
        """
        claims = np.where(self.portfolio.unit_faces == FACE, FACE, self._at_risk)
        return np.minimum(self.recovery * claims, self._at_risk)

    @property
    def losses(self) -> Floats:
        """What each position loses on default, over its size."""
        return (self._at_risk - self.recovered) / self.portfolio.prices

    def issuer_losses(self) -> tuple[Issuers, Matrix]:
        """The issuers, and a row for each that gives its default's loss from any weights."""
        issuers = Issuers.of(self.portfolio)
        bonds = np.flatnonzero((issuers.of_bond >= 0) & (self.expected > 0))
        entries = self.losses[bonds], (issuers.of_bond[bonds], bonds)
        return issuers, sparse.csr_array(entries, (len(issuers.names), len(self.expected)))

    def borne_by(self, held: Portfolio, chances: Floats) -> Held:
        """`held`, with each payment scaled by the chance of survival, and recoveries paid at once.

        Every payment stays positive, so a bond's value is still convex in a move.
        """
        flows, recoveries = held.flows, chances * self.recovered
        survival = flows.each(1 - chances)

        def with_first(values: Any, first: Any) -> Any:
            return np.insert(values, flows.first, first)

        same = {each.name: getattr(held, each.name) for each in fields(Portfolio)}
        same["flows"] = later = CashFlows(
            with_first(flows.bond, flows.bond[flows.first]),
            with_first(flows.time, 0.0),
            with_first(flows.amount * survival, recoveries),
            rate_time=None if flows.rate_time is None else with_first(flows.rate_time, 0.0),
        )
        schedules = (held.schedules or flows.to_worst).scaled(survival)
        same["schedules"] = _with_recoveries(schedules, later, recoveries)
        if (others := held.other_legs) and others.options:  # An option ends with its bond.
            lost = others.flows.each(chances[others.position] * (others.options.sign != 0))
            same["other_legs"] = replace(others, options=others.options.scaled(1 - lost))
        defaulted = chances * (_first_leg_values(held) - self.recovered) / self.portfolio.prices
        return Held(**same, start=self.portfolio, years=years_held(held), defaulted=defaulted)

    @cached_property
    def _at_risk(self) -> Floats:
        return _first_leg_values(self.portfolio).clip(0)


def _first_leg_values(portfolio: Portfolio) -> Floats:
    """The value of each unit's first leg, which is the one that its issuer owes."""
    return portfolio.legs.flows.by_bond(portfolio.present_values)[: len(portfolio.ids)]


def _stressed(rates: Floats) -> Floats:
    """The default rates of Vasicek's one-factor model in a bad year."""
    from scipy.special import ndtr, ndtri

    most, least = _CORRELATIONS
    correlation = least + (most - least) * np.exp(-_CORRELATION_DECAY * rates)
    shifted = ndtri(rates) + np.sqrt(correlation) * ndtri(STRESS_CONFIDENCE)
    return np.asarray(ndtr(shifted / np.sqrt(1 - correlation)))


def _with_recoveries(schedules: Schedules, flows: CashFlows, recoveries: Floats) -> Schedules:
    """The schedules on `flows`, whose new first payments every schedule makes."""
    old, steps = np.delete(np.arange(len(flows.time), dtype=np.int32), flows.first), schedules.steps
    shape = steps.shape[0], len(flows.time)
    moved = sparse.csr_array((steps.data, old[steps.indices], steps.indptr.astype(np.int32)), shape)
    legs = schedules.leg[schedules.starts]
    places = np.array([schedules.starts, flows.first[legs]], np.int32)
    added = sparse.csr_array((recoveries[legs], tuple(places)), shape)
    fixed = np.zeros(len(flows.time))
    fixed[old], fixed[flows.first] = schedules.fixed, recoveries * (schedules.sign == 0)
    return replace(schedules, fixed=fixed, steps=moved + added)
