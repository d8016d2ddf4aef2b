"""A portfolio and a set brought together: what every solve and every result table starts from."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.pricing.defaults import DefaultRisk
from xlbond.pricing.factor_model import FactorModel
from xlbond.pricing.net import Against, NetModel
from xlbond.pricing.portfolio import Portfolio
from xlbond.pricing.yields import bond_yields
from xlbond.sets.base import Covariance, UncertaintySet
from xlbond.solve.status import SolverOptions
from xlbond.tables.ranges.options import Options
from xlbond.tables.uncertainty.default_risk import read_default_risk
from xlbond.tables.uncertainty.fitting import fit
from xlbond.tables.uncertainty.from_block import Uncertainty
from xlbond.tables.uncertainty.move_sizes import refuse_absurd


@dataclass(frozen=True, eq=False)
class Inputs:
    """`notes` grows as the goal and the limits are read."""

    portfolio: Portfolio
    model: FactorModel
    moves: UncertaintySet
    options: Options
    solver: SolverOptions
    given_covariance: Covariance | None = None
    notes: list[str] = field(default_factory=list)
    against: Against | None = None
    given_set: Uncertainty | None = None  # as it was before it was fitted to the portfolio

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        uncertainty: Uncertainty,
        options: Options,
        covariance: Covariance | None = None,
        against: Against | None = None,
    ) -> "Inputs":
        """Tie the set's factors to the portfolio, and start the clock of `time limit`."""
        deadline = time.monotonic() + options.time_limit
        solver = SolverOptions(options.method == "linear", options.engine, deadline)
        if not uncertainty.moves.factors:
            raise InputError(
                "uncertainty",
                "the set is unbounded: a shape rule only trims the moves of another set. "
                "Combine it with a box or an ellipsoid in RB_INTERSECT.",
            )
        notes = [*portfolio.notes, *uncertainty.notes]
        model, moves = fit(portfolio, uncertainty.moves, options, notes)
        return cls(
            portfolio, model, moves, options, solver, covariance, notes, against, uncertainty
        )

    @cached_property
    def net(self) -> NetModel:
        """The portfolio's change less that of its benchmark or liabilities."""
        return NetModel(self.model, self.against)

    def solver_from_now(self) -> SolverOptions:
        """The solver's options with a new deadline, for work that is done only when asked for."""
        return replace(self.solver, deadline=time.monotonic() + self.options.time_limit)

    def note(self, text: str) -> None:
        """Tell the user something in `Notes`."""
        self.notes.append(text)

    def refuse_absurd(self, move: Floats) -> None:
        """Refuse a worst move so large that the set's units must be wrong."""
        refuse_absurd("uncertainty", "the set", self.model.factors, move)

    @cached_property
    def yields(self) -> Floats:
        """Each bond's yield to worst; NaN where its price gives none.

        With the option `defaults`, it is net of a year's expected loss from them.
        """
        yields = bond_yields(self.portfolio)
        if self.options.defaults == "none":
            return yields
        risk = self.default_risk
        if risk.expected.any():
            self.note("Yields are net of the loss from an average year's defaults.")
        return yields - risk.expected * risk.losses

    @cached_property
    def default_risk(self) -> DefaultRisk:
        """Each position's chance of default, and what that would cost."""
        return read_default_risk(self.portfolio)

    def known_yields(self, refuse: Callable[[str], InputError]) -> Floats:
        """Each bond's yield, or else a refusal that names a bond with none."""
        if np.isnan(self.yields).any():
            bond = self.portfolio.name_of(int(np.isnan(self.yields).argmax()))
            raise refuse(f"{bond} has no yield at its price. Check the price, or leave it out.")
        return self.yields

    def benchmark(self, refuse: Callable[[str], InputError]) -> Floats:
        """The benchmark's weights, or else a refusal that asks for them."""
        if self.portfolio.benchmark is None:
            raise refuse("tracking needs a Benchmark column in the holdings. Add its weights.")
        return self.portfolio.benchmark
