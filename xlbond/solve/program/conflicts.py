"""When no portfolio meets the limits, saying which of them clash and how far one must move."""

from collections.abc import Sequence
from itertools import combinations
from math import ceil, comb, floor, inf, log10

import numpy as np

from xlbond.conic.standard import Outcome
from xlbond.conic.working_set import solve_by_parts
from xlbond.errors import NoAnswerError
from xlbond.solve.program.limits import (
    EachBond,
    Limit,
    bounds_admit_budget,
    limited_trading,
    weight_bounds,
)
from xlbond.solve.program.problem import Problem
from xlbond.solve.status import LIMIT_TOLERANCE
from xlbond.wording import money, whole_amount

# Smaller groups than the first one found are searched for while it takes this many trials.
_MOST_TRIALS = 400
_NEGLIGIBLE = 1e-9
_SLACK = 1e-4  # of the last digit, which rounding passes over
_LOSS_DIGIT = 1e-6  # the last that is quoted


def refuse_impossible_bounds(problem: Problem) -> None:
    """The quick part of the check: bounds on single bonds."""
    on_bonds = [limit for limit in problem.limits if isinstance(limit.measure, EachBond)]
    if not bounds_admit_budget(problem.budget, on_bonds):
        raise _explain(problem, on_bonds)


def refuse_if_limits_conflict(problem: Problem) -> None:
    """Raise an error that names the clashing limits, if no weights meet them all."""
    if _conflict(problem, problem.convex_limits):
        raise _explain(problem, problem.convex_limits)


def max_loss_error(problem: Problem, least_change: float) -> NoAnswerError:
    """The refusal of a max loss, given the worst change of the safest portfolio allowed."""
    assert problem.goal.max_loss is not None
    # Rounded up, so that the figure we quote can be typed in and met.
    spare = LIMIT_TOLERANCE if problem.is_convex else _LOSS_DIGIT
    least = _LOSS_DIGIT * np.ceil((spare - least_change) / _LOSS_DIGIT)
    has_limits = any(not limit.remedy for limit in problem.convex_limits)
    more = "safer bonds" if problem.is_convex else "bonds or hedges that offset more of the risk"
    rules = {
        f" Trades are also held back by {limit.source}: to lift that, {limit.remedy}.": None
        for limit in problem.limits
        if limit.remedy
    }
    return NoAnswerError(
        "goal",
        f"a max loss of {100 * problem.goal.max_loss:.6g}% is out of reach. The best attainable "
        f"loss{' within the limits' * has_limits} is {least:.4%}. Raise max loss to at least that"
        f"{', loosen the limits' * has_limits} or add {more}.{''.join(rules)}",
    )


def _conflict(problem: Problem, limits: Sequence[Limit]) -> bool:
    if not bounds_admit_budget(problem.budget, limits):
        return True
    form = limited_trading(problem.budget, limits)[0].program.standard_form()
    return solve_by_parts(form, None, inf, problem.settings.deadline).outcome is Outcome.INFEASIBLE


def _smallest_group(problem: Problem, limits: Sequence[Limit]) -> Sequence[Limit]:
    """Drop each limit that the conflict survives without, then look for a smaller group still."""
    group = list(limits)
    for limit in limits:
        rest = [other for other in group if other is not limit]
        if _conflict(problem, rest):
            group = rest
    for size in range(1, len(group)):
        if comb(len(limits), size) > _MOST_TRIALS:
            break
        for smaller in combinations(limits, size):
            if _conflict(problem, smaller):
                return smaller
    return group


def _least_give(problem: Problem, limit: Limit, others: Sequence[Limit]) -> float | None:
    """How far the limit must be relaxed to be met beside the others; None if that cannot help."""
    rest = [other for other in others if other is not limit]
    if limit.remedy:
        return None if _conflict(problem, rest) else 1.0
    if not bounds_admit_budget(problem.budget, rest):
        return None
    trading = limited_trading(problem.budget, rest)[0]
    give = trading.program.variables(1)
    trading.program.add_cost(give, 1.0)
    scale = limit.add_to(trading, give).scale
    form = trading.program.standard_form()
    solution = solve_by_parts(form, None, _NEGLIGIBLE, problem.settings.deadline)
    return float(solution.point[give[0]]) / scale if solution.outcome is Outcome.SOLVED else None


def _explain(problem: Problem, limits: Sequence[Limit]) -> NoAnswerError:
    group = _smallest_group(problem, limits)
    if problem.cash_flow < 0 and (error := _too_little_to_sell(problem, limits, group)):
        return error
    remedies, more = _remedies(problem, group, problem.convex_limits), ""
    if not remedies:
        remedies, more = _remedies(problem, group, group), " Other limits conflict as well."
    names = list(dict.fromkeys(map(describe, group)))
    if len(names) == 1:
        cause = f"{names[0]} cannot be met{with_cash_flow(problem)}: {_why_alone(group[0])}."
    else:
        cause = f"these cannot all be met{with_cash_flow(problem)}: {'; '.join(names)}."
    advice = ", or ".join(dict.fromkeys(remedies)) or "loosen or remove one"
    return NoAnswerError("limits", f"{cause} To fix it, {advice}.{more}")


def _too_little_to_sell(
    problem: Problem, limits: Sequence[Limit], group: Sequence[Limit]
) -> NoAnswerError | None:
    """The refusal of a withdrawal, where rules on single bonds forbid the sales that it needs."""
    rules = [limit for limit in limits if limit.remedy]
    short = -problem.budget.most_left(*weight_bounds(problem.budget, rules))
    if short <= 0 or not all(limit.remedy for limit in group):
        return None
    wanted, value = -problem.cash_flow, problem.model.portfolio.value
    within = " and ".join(dict.fromkeys(map(describe, group))) or "the costs"
    return NoAnswerError(
        "options",
        f"'cash flow' withdraws {whole_amount(wanted)}, but after {within}, all that may be sold "
        f"raises {whole_amount(wanted - short * value)}. Withdraw less, or let more bonds be sold.",
    )


def with_cash_flow(problem: Problem) -> str:
    """Words to follow a conflict, since the cash flow may be part of it."""
    return f" with a cash flow of {money(problem.cash_flow)}" if problem.cash_flow else ""


def _remedies(problem: Problem, group: Sequence[Limit], among: Sequence[Limit]) -> list[str]:
    gives = ((limit, _least_give(problem, limit, among)) for limit in group)
    return [remedy(limit, give) for limit, give in gives if give is not None and give > 0]


def remedy(limit: Limit, give: float) -> str:
    """How to relax the limit by this much, in words."""
    if limit.remedy:
        return limit.remedy
    verb = "raise" if limit.sign > 0 else "lower"
    by = _amount(limit, _round(give, upward=True))
    bounds = np.unique(limit.bounds[~np.isnan(limit.bounds)])
    if len(bounds) > 1:
        return f"{verb} every value in {limit.source} by {by}"
    new = _amount(limit, _round(bounds[0] + limit.sign * give, upward=limit.sign > 0))
    return f"{verb} the {limit.side} in {limit.source} to {new} (by {by})"


def _why_alone(limit: Limit) -> str:
    measure, given = limit.measure, limit.levels[~np.isnan(limit.bounds)]
    if measure.is_share and len(measure.members) > 1 and not limit.remedy:
        if limit.sign < 0 and given.sum() > 1:
            return f"the {len(given):,} minimums add up to {given.sum():,.2%}, more than 100%"
        if limit.sign > 0 and given.sum() < 1:
            return f"the {len(given):,} maximums add up to {given.sum():,.2%}, less than 100%"
    return "no long-only, fully invested portfolio of these bonds gets there"


def describe(limit: Limit) -> str:
    """Where the limit stands in the inputs, and what it says."""
    bounds = np.unique(limit.bounds[~np.isnan(limit.bounds)])
    if len(bounds) > 1 or limit.remedy:
        return limit.source
    word = "at most" if limit.sign > 0 else "at least"
    return f"{limit.source} ({limit.title} {word} {_amount(limit, bounds[0])})"


def _amount(limit: Limit, value: float) -> str:
    return f"{100 * value:.6g}%" if limit.measure.is_share else f"{value:,.10g}"


def _round(value: float, upward: bool) -> float:
    """To five figures, on the side where the limit can be met."""
    if abs(value) < _NEGLIGIBLE:
        return 0.0
    step = 10.0 ** (floor(log10(abs(value))) - 4)
    return step * (ceil(value / step - _SLACK) if upward else floor(value / step + _SLACK))
