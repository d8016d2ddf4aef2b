"""When no list of whole lots fits, saying which rules are in the way and how far one must move."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from xlbond.errors import NoAnswerError, SolverError, XlbondError
from xlbond.solve.construction import Allocation
from xlbond.solve.lists.rounding import round_to_lots
from xlbond.solve.lists.search import TradeList
from xlbond.solve.program.conflicts import describe, remedy, with_cash_flow
from xlbond.solve.program.goal import Goal
from xlbond.solve.program.limits import Count, Limit
from xlbond.solve.program.problem import Problem

_MOST_REMEDIES = 4
_BISECTIONS = 6
# Each trial is a search, so with more bonds only a count is told how far to move.
_MOST_BONDS_FOR_AMOUNTS = 100


def no_list_error(problem: Problem, solved: Allocation, is_proven: bool) -> XlbondError:
    """The refusal for a problem that has unrounded weights, but for which no list was found."""
    if problem.settings.out_of_time and not is_proven:
        return SolverError(
            "options: the time limit passed before any trade list was found. Raise it."
        )
    trials = _Trials(problem, solved)
    trials.drop_needless(problem.limits)
    trials.try_without(goal=Goal(()))
    if problem.counts:
        trials.try_without(given_lots=None)
    core = trials.core
    rules = [describe(limit) for limit in core.limits]
    remedies = [each for limit in core.limits[:_MOST_REMEDIES] if (each := trials.remedy(limit))]
    if core.goal.max_loss is not None:
        rules.append(f"the max loss of {100 * core.goal.max_loss:.6g}%")
        remedies.append("raise max loss")
    if core.lots.ruled.any():
        rules.append(f"the lots ({core.lots.source}){_bond_at_fault(core)}")
        remedies.append("allow smaller lots")
    if not core.limits and core.paid_costs is not None:
        rules.append("costs=paid")
    verdict = "no trade list meets" if is_proven else "the search found no trade list that meets"
    cause = f"{verdict} {'all of these: ' * (len(rules) > 1)}{'; '.join(dict.fromkeys(rules))}"
    advice = ", or ".join(remedies) or "loosen or remove one"
    argument = "goal" if core.goal.max_loss is not None else "limits" if core.limits else "options"
    return NoAnswerError(argument, f"{cause}{with_cash_flow(problem)}. To fix it, {advice}.")


def _bond_at_fault(problem: Problem) -> str:
    trading = problem.nominal.trading
    has_trade = problem.lots.domain(problem.current, trading.lower, trading.upper).offered.any(
        axis=0
    )
    stuck = np.flatnonzero(~has_trade)
    name_of = problem.model.portfolio.name_of
    return f", of which none fits {name_of(stuck[0])}" if len(stuck) else ""


class _Trials:
    """`core` is the problem with no objective, and with ever fewer rules but still no list."""

    def __init__(self, problem: Problem, solved: Allocation) -> None:
        self.solved = solved
        self.whole = self.core = replace(
            problem, goal=replace(problem.goal, terms=(), aversion=0.0)
        )

    def try_without(self, **changes: object) -> bool:
        """Make these changes to the core, if it then still has no list."""
        trial = replace(self.core, **changes)  # type: ignore[arg-type]
        if self._any_list(trial) is not None or trial.settings.out_of_time:
            return False
        self.core = trial
        return True

    def drop_needless(self, limits: Sequence[Limit]) -> None:
        """Drop all of these limits if the conflict survives that, or else try each half."""
        rest = tuple(limit for limit in self.core.limits if limit not in limits)
        if limits and not self.try_without(limits=rest) and len(limits) > 1:
            self.drop_needless(limits[: len(limits) // 2])
            self.drop_needless(limits[len(limits) // 2 :])

    def remedy(self, limit: Limit) -> str | None:
        """A change to the limit alone with which a list has been found, if there is one."""
        is_count = isinstance(limit.measure, Count)
        if not is_count and len(self.whole.current) > _MOST_BONDS_FOR_AMOUNTS:
            return limit.remedy or f"loosen {limit.source}"
        too_little, enough = 0.0, self._needed(limit, None)
        for _ in range(_BISECTIONS):
            trial = (too_little + enough) // 2 if is_count else (too_little + enough) / 2
            if not too_little < trial < enough or limit.remedy:
                break
            if (needed := self._needed(limit, trial)) < inf:
                enough = needed
            else:
                too_little = trial
        return remedy(limit, enough) if 0 < enough < inf else None

    def _needed(self, limit: Limit, give: float | None) -> float:
        """By how much a list oversteps the limit, when the limit gives so much or is left out."""
        limits = [other for other in self.whole.limits if other is not limit]
        if give is not None:
            limits.append(replace(limit, bounds=limit.bounds + limit.sign * give))
        found = self._any_list(replace(self.whole, limits=tuple(limits)))
        return -float(limit.room(found.weights).min()) * limit.measure.unit if found else inf

    def _any_list(self, problem: Problem) -> TradeList | None:
        start = replace(self.solved, objective=0.0, bound=-inf)
        return round_to_lots(problem, start, any_list=True).best
