"""The `weights` and `trades` outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from xlbond.arrays import Bools, Floats, Ints
from xlbond.reports.columns import table_of
from xlbond.reports.construction.reasons import trade_reasons
from xlbond.solve.construction import Allocation
from xlbond.solve.program.problem import Problem
from xlbond.solve.program.trading import Costs
from xlbond.solve.status import SAME
from xlbond.tables.cells import Grid
from xlbond.tables.holdings.names import bond_names
from xlbond.tables.problem.candidates import HEADER, Candidate
from xlbond.tables.problem.dealing import Dealing

_LEAST_MONEY = 1e-3


@dataclass(frozen=True, eq=False)
class Blotter:
    """The trades of an answer, in money and in face. `costs` are None where none are known."""

    dealing: Dealing
    costs: Costs | None
    problem: Problem
    solved: Allocation
    candidates: Sequence[Candidate] = ()

    @cached_property
    def sizes(self) -> Floats:
        """Each trade in money: a bond's at its dirty price, and a derivative's notional."""
        portfolio = self.dealing.inputs.portfolio
        return (self.solved.weights - self.problem.current) * portfolio.value

    @cached_property
    def faces(self) -> Floats:
        """Each trade's face or notional, in the bond's own currency."""
        portfolio = self.dealing.inputs.portfolio
        faces = self.sizes / portfolio.unit_values * portfolio.unit_faces
        # Weights carry rounding errors, which a lot and a whole position must not show.
        faces = np.where(self.problem.lots.ruled, faces.round(4), faces)
        whole = -portfolio.units * portfolio.unit_faces
        return np.where(self.solved.weights == 0, whole, faces) + 0.0

    @cached_property
    def changed(self) -> Ints:
        """The positions whose weight changes, the largest change first."""
        sizes = np.abs(self.solved.weights - self.problem.current)
        # Rounded, so that equal trades keep the holdings' order on every machine.
        order = np.argsort(-sizes.round(10), kind="stable")
        return order[sizes[order] > SAME]

    @property
    def count(self) -> int:
        """The number of trades. A change in a cash balance is not one."""
        return int((~self.dealing.is_balance[self.changed]).sum())

    @property
    def _is_unlisted(self) -> Bools:
        """The balances whose change is part of the cash left, and so has no row in `trades`."""
        return self.dealing.is_balance & self.dealing.inputs.options.tidy_trades

    @property
    def cash_left(self) -> float:
        """The money that the rows of `trades` leave uninvested."""
        portfolio = self.dealing.inputs.portfolio
        left = self.problem.budget.left(self.solved.weights) * portfolio.value
        left += float(self.sizes @ self._is_unlisted)
        return left if abs(left) > min(_LEAST_MONEY, SAME * portfolio.value) else 0.0

    @property
    def cost(self) -> float | None:
        """What all the trades cost, in money."""
        return None if self.costs is None else float(self.costs.of(self.sizes).sum())

    def weights(self) -> Grid:
        """The output `weights`: a row for every holding."""
        return table_of(self._columns(np.arange(len(self.sizes))))

    def trades(self) -> Grid:
        """The output `trades`: a row for each trade, with its price, cost and reason."""
        is_listed = ~self._is_unlisted[self.changed]
        bonds, dealing, buys = self.changed[is_listed], self.dealing, self.sizes > 0
        names = bond_names(dealing.inputs.portfolio)
        for place, candidate in enumerate(self.candidates, -len(self.candidates)):
            names[place] = candidate.order(buys[place])
        reasons = trade_reasons(self.problem, self.solved, self.changed)
        quotes = np.where(buys, *dealing.quotes)
        costs = np.full(len(buys), np.nan) if self.costs is None else self.costs.of(self.sizes)
        more: dict[str, Any] = {
            "Side": np.where(buys[bonds], "Buy", "Sell"),
            "Name": [names[bond] for bond in bonds.tolist()],
            "Price": np.where(np.isnan(quotes), dealing.clean_prices, quotes)[bonds].round(10),
            "Cost": costs[bonds],
            "Reason": list(compress(reasons, is_listed)),
        }
        return table_of(self._columns(bonds) | more)

    def candidate_rows(self) -> Grid:
        """The output `candidates`: each as a row of holdings, with the face that is traded."""
        faces = self.faces[len(self.faces) - len(self.candidates) :].tolist()
        rows = zip(self.candidates, faces, strict=True)
        return [[*HEADER, "Face"], *([*candidate.row, face] for candidate, face in rows)]

    def _columns(self, bonds: Ints) -> dict[str, Any]:
        ids = self.dealing.inputs.portfolio.ids
        return {
            "ID": [ids[bond] for bond in bonds.tolist()],
            "Current weight": self.problem.current[bonds],
            "Weight": self.solved.weights[bonds],
            "Trade value": (self.sizes * self.problem.budget.funding)[bonds] + 0.0,
            "Trade face": self.faces[bonds],
        }
