"""Why each trade is made: the rule, the limit or the part of the goal that it serves.

A purchase is judged against the sales that pay for it, and a sale against the purchases. The first
of these that a trade helps is its reason: an order to sell; a limit that is breached today, the
narrowest first; the worst case or another part of the goal; a limit that binds. A trade that helps
none of them balances the others.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from xlbond.arrays import Bools, Floats, Ints
from xlbond.market.factors import ClassSpread, Factor
from xlbond.reports.construction.limits import binds
from xlbond.solve.construction import Allocation
from xlbond.solve.program.goal import Reward
from xlbond.solve.program.limits import Count, Limit, Weighted
from xlbond.solve.program.problem import Problem
from xlbond.solve.program.variance import Deviation, Variance
from xlbond.solve.status import LIMIT_TOLERANCE, SAME

_LEAST_GAIN = 1e-9
# A limit that covers more than this share of the bonds is one on the whole portfolio.
_BROAD = 0.9
# With no λ, a binding max loss yields to any other part of the goal that a trade clearly helps.
_WEIGHT_OF_MAX_LOSS = 1e-3


def trade_reasons(problem: Problem, solved: Allocation, bonds: Ints) -> list[str]:
    """The reason for the trade in each of these bonds, which are all that trade."""
    reasons = _Reasons(problem, solved, bonds)
    reasons.from_limits(reasons.breached())
    reasons.from_goal()
    reasons.from_limits(reasons.binding())
    if problem.has_expressions:
        reasons.give(np.ones(len(bonds), bool), "Your terms or constraints")
    if problem.goal.is_robust:  # Several moves tie for the worst, and it helps under another.
        name = "Worst case" if problem.goal.aversion else "Max loss"
        reasons.give(problem.budget.funding[bonds] == 0, f"{name}: a hedge")
    buys, inflow = reasons.trades > 0, problem.budget.inflow
    reasons.give(buys, "Invests the cash flow" if inflow > 0 else "Reinvests the sales")
    reasons.give(~buys, "Raises the withdrawal" if inflow < 0 else "Pays for the purchases")
    return list(reasons.texts)


class _Reasons:
    def __init__(self, problem: Problem, solved: Allocation, bonds: Ints) -> None:
        self.problem, self.solved, self.bonds = problem, solved, bonds
        self.unrounded = solved.unrounded or solved
        self.trades = (solved.weights - problem.current)[bonds]
        self.texts = np.full(len(bonds), "", object)

    def give(self, served: Bools, texts: str | Sequence[str]) -> None:
        """Give the reason to each of these trades that has none yet."""
        self.texts = np.where(served & (self.texts == ""), np.array(texts, object), self.texts)

    def gains(self, slopes: Floats) -> Floats:
        """How much a unit of each trade raises a sum with these slopes, net of its other side."""
        funded = self.problem.budget.funded[self.bonds]
        sides = [(sign * self.trades).clip(0) * funded for sign in (-1, 1)]
        held = self.problem.current.clip(0)[self.bonds] * funded
        sold, bought = (
            slopes @ side / side.sum() if side.any() else slopes @ held / (held.sum() or 1)
            for side in sides
        )
        others = np.where(self.trades > 0, sold, bought) * funded
        return np.asarray(np.sign(self.trades) * (slopes - others))

    def breached(self) -> Iterator[tuple[Limit, Bools]]:
        """Each limit that today's portfolio misses, once it has taken the cash flow pro rata."""
        for limit in self.problem.limits:
            rooms = (limit.room(each) for each in (self.problem.budget.start, self.problem.current))
            start, current = (room < -LIMIT_TOLERANCE for room in rooms)
            if not limit.remedy:
                yield limit, start & current if limit.measure.is_share else start
            elif not limit.bounds.any():
                yield limit, current

    def binding(self) -> Iterator[tuple[Limit, Bools]]:
        for limit in self.problem.convex_limits:
            if not limit.remedy:
                yield limit, binds(limit, self.unrounded.weights)

    def from_limits(self, limits: Iterator[tuple[Limit, Bools]]) -> None:
        chosen = [(limit, members) for limit, members in limits if members.any()]
        for limit, members in sorted(chosen, key=lambda each: _breadth(each[0])):
            served, member = self._helps(limit, members)
            for place in np.flatnonzero(served & (self.texts == "")).tolist():
                self.texts[place] = _title(limit, limit.measure.members[member[place]])

    def _helps(self, limit: Limit, members: Bools) -> tuple[Bools, Ints]:
        """Which trades give room to one of these members of the limit, and to which."""
        measure, member = limit.measure, np.zeros(len(self.bonds), np.intp)
        if isinstance(measure, Deviation):
            slopes = measure.gradient((self.problem.current + self.solved.weights) / 2)
            return self.gains(-slopes[self.bonds]) > 0, member
        if not isinstance(measure, Weighted | Count):
            return member > 0, member
        entries = sparse.coo_array(measure.rows[:, self.bonds])
        slopes, used = np.zeros(len(self.bonds)), members[entries.row] & (entries.data != 0)
        slopes[entries.col[used]], member[entries.col[used]] = entries.data[used], entries.row[used]
        if isinstance(measure, Count):
            was, now = (
                np.abs(weights - measure.reference)[self.bonds] > SAME
                for weights in (self.problem.current, self.solved.weights)
            )
            return limit.sign * slopes * (was * 1 - now) > 0, member
        is_member = (slopes != 0) | (_breadth(limit) > _BROAD)
        return is_member & (self._room_gained(limit, slopes) > _LEAST_GAIN), member

    def _room_gained(self, limit: Limit, slopes: Floats) -> Floats:
        """A limit on a part of the portfolio is helped by a trade in that part, whatever pays."""
        if _breadth(limit) > _BROAD:
            return self.gains(-limit.sign * slopes)
        return np.asarray(-limit.sign * slopes * np.sign(self.trades))

    def from_goal(self) -> None:
        """Give each trade the part of the goal that it helps most."""
        problem, goal, parts = self.problem, self.problem.goal, {}
        halfway = (problem.current + self.solved.weights) / 2
        for term in goal.terms:
            if isinstance(term, Reward):
                parts["Yield"] = self.gains(term.rates[self.bonds])
            elif isinstance(term, Variance):
                name = "Tracking error" if term.deviation.reference.any() else "Volatility"
                slopes = 2 * term.weight * term.deviation.gradient(halfway)
                parts[name] = self.gains(-slopes[self.bonds])
        is_tight = problem.is_at_max_loss(self.unrounded.worst)
        if goal.aversion or is_tight:
            move = self.solved.worst.move
            gains = self.gains(problem.adversary.cut(move)[0][self.bonds])
            if is_tight and self.solved.before.score < goal.floor:
                self.give(gains > _LEAST_GAIN, self._exposures("Max loss", move))
            parts["Max loss" if is_tight else "Worst case"] = gains * (
                goal.aversion or _WEIGHT_OF_MAX_LOSS
            )
        best = np.max([np.full(len(self.bonds), _LEAST_GAIN * goal.size), *parts.values()], axis=0)
        for name, gains in parts.items():
            is_worst_case = name in ("Max loss", "Worst case")
            self.give(
                gains == best,
                self._exposures(name, self.solved.worst.move) if is_worst_case else name,
            )

    def _exposures(self, name: str, move: Floats) -> list[str]:
        """For each trade, the factor on which it saves most under the move, if it saves on any."""
        model = self.problem.model
        slopes = sparse.csr_array(model.today.jacobian[self.bonds])
        saved = sparse.diags_array(np.sign(self.trades)) @ slopes @ sparse.diags_array(move)
        labels = [*(_named(factor) for factor in model.factors), "a safer holding"]
        # What a short government bond gains is slight beside what the sale that paid for it saves.
        is_haven = (model.portfolio.is_candidate & self.problem.budget.funded)[self.bonds]
        saves = (saved.sum(axis=1) > 0) & ~(is_haven & (self.problem.against is None))
        places = np.where(saves, saved.argmax(axis=1), -1)
        return [f"{name}: {labels[place]}" for place in places.tolist()]


def _named(factor: Factor) -> str:
    if not isinstance(factor, ClassSpread):
        return factor.label
    # A BBB bond follows both grades' factors, and must not be called high yield for that.
    is_grade = factor.family in ("Investment grade", "High yield")
    return "credit spreads" if is_grade else f"{factor.family.lower()} spreads"


def _breadth(limit: Limit) -> float:
    """The share of all bonds that a typical member of the limit covers. Orders come before all."""
    measure = limit.measure
    if limit.remedy:
        return -1.0
    if not isinstance(measure, Weighted | Count):
        return 1.0
    return float((measure.rows != 0).sum() / np.prod(measure.rows.shape))


def _title(limit: Limit, member: str) -> str:
    if limit.remedy:
        return limit.title
    return f"{limit.side} {limit.title}" + f": {member}" * bool(member)
