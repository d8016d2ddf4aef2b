"""The payments of both sides, described by the few numbers that fix how each one moves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats, Ints, Matrix
from xlbond.instruments.cashflows import CashFlows
from xlbond.market.curves import CONTINUOUS
from xlbond.pricing.factor_model import FactorModel
from xlbond.solve.net.value.calls import Calls
from xlbond.solve.net.value.terms import Terms


@dataclass(frozen=True, eq=False)
class Places:
    """Real or imagined payments: each moves as `bond` would with these times and this loading."""

    bond: Ints
    rate_time: Floats
    time: Floats
    loading: Floats

    def take(self, chosen: Ints) -> "Places":
        return Places(*(each[chosen] for each in vars(self).values()))


class Payments:
    """The bonds of several models laid end to end. Amounts are values today, over the bond's price.

    A move x multiplies a payment by exp(−τ·Δy(τ) − t·(fixed + loading·scaled)·x + currency·x).
    `fixed`, `scaled` and `currency` have a row for each bond, and `loading` is a number for each,
    such as its spread under a proportional factor.
    """

    def __init__(self, models: Sequence[FactorModel]) -> None:
        self.models = models
        self.factor_map = models[0].map
        self.flows = _joined_flows(models)
        self.runs = np.concatenate([model.map.bond_runs for model in models])
        spreads = sparse.vstack([model.map.spread_loadings for model in models], format="coo")
        self.fixed, self.scaled, self.loadings = _split_loadings(spreads)
        self.currency = sparse.vstack([_currency_rows(model) for model in models], format="csr")
        self.periods = models[0].portfolio.market.compounding
        bond, has_spread = self.flows.bond, np.bincount(spreads.row, minlength=len(self.runs)) > 0
        # A time that no factor multiplies is set aside, so that more payments are alike.
        rate_time = self.flows.rate_times * (self.runs >= 0)[bond]
        time = np.where(has_spread[bond], self.flows.time, rate_time)
        self.places = Places(bond, rate_time, time, self.loadings[bond])

    @cached_property
    def has_one_exponent(self) -> Bools:
        """Whether each payment depends on the move through a single linear function."""
        places = self.places
        if self.periods == CONTINUOUS:
            return np.ones(len(places.bond), bool)
        two_rates = (places.rate_time > 0) & (places.rate_time < places.time)
        return np.asarray(~two_rates & (np.diff(self.currency.indptr) == 0)[places.bond])

    def calls(self, weights: Floats) -> tuple[Ints, Calls | None]:
        """The payments of the callable bonds that are held, and those bonds."""
        flows = self.flows
        if not weights[flows.is_callable].any():
            return np.zeros(0, np.intp), None
        callables, _, _, closing = flows.workouts
        is_held = weights[flows.bond[callables]] != 0
        paid, closing = callables[is_held], closing[is_held]
        bonds, bond = np.unique(flows.bond[paid], return_inverse=True)
        return paid, Calls(self.terms(paid), bond, flows.amount[paid], closing, weights[bonds])

    def terms(self, payments: Ints) -> Terms:
        """How some of the payments move."""
        rows = self.exponents(self.places.take(payments))
        if self.periods == CONTINUOUS:
            return Terms(rows)
        rates = np.concatenate([model.portfolio.flow_rates for model in self.models])[payments]
        times = self.places.time[payments]
        per_period = 1 / (self.periods * np.where(times > 0, times, 1.0))
        return Terms(rows / (1 + rates / self.periods)[:, None], per_period)

    def exponents(self, places: Places) -> Floats:
        """For each place, the row that takes a move to minus the log of its growth."""
        bond = places.bond
        rows: Floats = self.fixed[bond].toarray()
        if self.scaled.nnz:
            rows += self.scaled[bond].toarray() * places.loading[:, None]
        rows *= places.time[:, None]
        if self.currency.nnz:
            rows -= self.currency[bond].toarray()
        for number, run in enumerate(self.factor_map.runs):
            on_it = np.flatnonzero(self.runs[bond] == number)
            times, tenors = places.rate_time[on_it], np.array([*run, run[-1]])
            between = np.interp(times, self.factor_map.years(run), np.arange(len(run)))
            left = between.astype(np.intp)
            rows[on_it, tenors[left]] += times * (1 - (between - left))
            rows[on_it, tenors[left + 1]] += times * (between - left)
        return rows


def alike(rows: Matrix, *columns: Floats) -> tuple[Ints, Ints]:
    """The first of each kind of row, and the kind of every row. Further columns count too."""
    mixers = np.random.default_rng(0).uniform(1, 2, rows.shape[1] + len(columns))
    marks = (rows * mixers[: rows.shape[1]]).sum(axis=1)
    for column, mixer in zip(columns, mixers[rows.shape[1] :], strict=True):
        marks = marks + mixer * column
    _, first, kinds = np.unique(marks, return_index=True, return_inverse=True)
    return first, kinds


def _joined_flows(models: Sequence[FactorModel]) -> CashFlows:
    parts, first_bond = [], 0
    for model in models:
        flows, shares = model.portfolio.flows, model.unit_shares
        calls = np.full(len(shares), np.nan) if flows.call_price is None else flows.call_price
        bond = flows.bond + first_bond
        parts.append((bond, flows.time, flows.amount * shares, flows.rate_times, calls * shares))
        first_bond += len(model.portfolio.ids)
    bond, time, amount, rate_time, call_price = map(np.concatenate, zip(*parts, strict=True))
    return CashFlows(bond, time, amount, None, rate_time, call_price)


def _split_loadings(spreads: Matrix) -> tuple[Matrix, Matrix, Floats]:
    """The entries that are 1; the others, over each bond's largest; and those largest."""
    is_unit = spreads.data == 1
    loadings = np.zeros(spreads.shape[0])
    order = np.flatnonzero(~is_unit)[np.argsort(np.abs(spreads.data[~is_unit]))]
    loadings[spreads.row[order]] = spreads.data[order]
    relative = spreads.data / np.where(loadings == 0, 1.0, loadings)[spreads.row]
    fixed, scaled = (
        sparse.csr_array((data[kept], (spreads.row[kept], spreads.col[kept])), shape=spreads.shape)
        for data, kept in ((spreads.data, is_unit), (relative, ~is_unit))
    )
    return fixed, scaled, loadings


def _currency_rows(model: FactorModel) -> Matrix:
    bonds, factors = model.map.currency_entries
    shape = len(model.portfolio.ids), len(model.factors)
    return sparse.csr_array((np.ones(len(bonds)), (bonds, factors)), shape=shape)
