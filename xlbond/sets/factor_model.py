"""Moves made by a few drivers, plus a specific part."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats
from xlbond.conic.program import Program
from xlbond.conic.shape import ConicShape
from xlbond.market.factors import Factor
from xlbond.pricing.credit import Issuers
from xlbond.pricing.portfolio import Portfolio
from xlbond.sets.base import Covariance, Extreme, UncertaintySet

_EACH_ISSUER = {Factor.parse(f"{prefix}Issuer"): prefix for prefix in ("", "DTS:")}


@dataclass(frozen=True, eq=False)
class FactorSet(UncertaintySet):
    """loadings @ f + v, with f in `drivers` and ‖v / specific‖ ≤ 1. A size of 0 fixes v."""

    factors: tuple[Factor, ...]
    loadings: Floats
    drivers: UncertaintySet
    specific: Floats
    closed_form = True

    def build_shape(self) -> ConicShape:
        """The drivers' cones, and a ball for the specific moves."""
        program = Program()
        drivers = self.drivers.shape
        drivers.add_to(program)
        basis = self.loadings @ drivers.basis
        moving = np.flatnonzero(self.specific)
        if len(moving):
            program.require_norm(1.0, np.zeros(len(moving)), (program.variables(len(moving)), 1.0))
            own = sparse.diags_array(self.specific).tocsc()[:, moving]
            basis = sparse.hstack([sparse.csc_array(basis), own], format="csr")
        return ConicShape.of(program, self.loadings @ drivers.offset, basis)

    def extreme(self, direction: Floats) -> Extreme:
        """The drivers' extreme, plus that of the specific ball."""
        driven = self.drivers.extreme(direction @ self.loadings)
        exposure = self.specific * direction
        length = float(np.linalg.norm(exposure))
        move = self.loadings @ driven.move - self.specific * exposure / (length or 1.0)
        return Extreme(move, driven.bound - length)

    def covariance(self) -> Covariance | None:
        """The drivers' part alone: a specific size is a bound, not a standard deviation."""
        of_drivers = self.drivers.covariance()
        if of_drivers is None or of_drivers.factors != self.drivers.factors:
            return None
        return Covariance(self.factors, self.loadings @ of_drivers.root)

    def known_bounds(self) -> tuple[Bools, Bools]:
        """Every factor if all the drivers are bounded, and else none."""
        closed = all(side.all() for side in self.drivers.known_bounds())
        return np.full(len(self.factors), closed), np.full(len(self.factors), closed)

    def still(self) -> Bools:
        """The factors with no specific size and no loading on a driver that moves."""
        driven = self.loadings[:, ~self.drivers.still()].any(axis=1)
        return np.asarray(~driven & (self.specific == 0))

    def for_portfolio(self, portfolio: Portfolio, notes: list[str]) -> "FactorSet":
        """Copy the row `Issuer`, or `DTS:Issuer`, for each issuer that has no row of its own."""
        if _EACH_ISSUER.keys().isdisjoint(self.factors):
            return self
        issuers = Issuers.of(portfolio)
        notes.append(issuers.note)
        rows = {factor: row for row, factor in enumerate(self.factors)}
        for general, prefix in _EACH_ISSUER.items():
            if issuers.names and general in rows:
                row = rows.pop(general)
                for name in issuers.names:
                    rows.setdefault(Factor.parse(f"{prefix}Issuer={name}"), row)
        taken = list(rows.values())
        return FactorSet(tuple(rows), self.loadings[taken], self.drivers, self.specific[taken])

    def check(self) -> None:
        """Refuse drivers whose set is empty or unbounded."""
        self.drivers.check()
