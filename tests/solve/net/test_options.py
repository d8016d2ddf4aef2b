"""No move that an independent search finds is worse than the bound on a fund with options."""

import numpy as np
import pytest

from tests.benchmarks.net_reliability import is_beaten
from tests.support.option_problems import option_case
from xlbond.solve.adversary import Adversary
from xlbond.solve.net import branching
from xlbond.solve.net.value.objective import Objective
from xlbond.solve.status import ANY_PROOF, Need, SolverOptions


def worst_of(case, need=ANY_PROOF, start=None, deadline=np.inf):
    adversary = Adversary(
        case.model, case.uncertainty, SolverOptions(deadline=deadline), case.against
    )
    return adversary.worst(case.portfolio.weights, start, need)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds(seed):
    """The second fund is both long and short many options."""
    worst = worst_of(case := option_case(seed))
    assert worst.status == "optimal"
    assert not is_beaten(case, case.portfolio.weights, worst)


def test_a_slow_search_proves_what_is_needed_and_at_least_its_tolerance(monkeypatch):
    monkeypatch.setattr(branching, "_PATIENCE", 0)
    worst = worst_of(case := option_case(2))
    assert worst.gap <= 1e-4
    assert worst_of(case, Need(bound=worst.change - 1e-5)).gap <= 1e-5
    assert worst_of(case, Need(least=worst.change + 1e-5)).gap == np.inf


def test_a_search_with_no_time_still_reports_the_worst_move_that_it_was_given(monkeypatch):
    """Rough values, by which the starts are picked, may rank that move last."""
    worst, exact = worst_of(case := option_case(27)), Objective.rough_values

    def reversed_values(objective, moves, about):
        return exact(objective, moves, about) * (-1 if len(moves) > 1 else 1)

    monkeypatch.setattr(Objective, "rough_values", reversed_values)
    assert worst_of(case, start=worst.move, deadline=0.0).change <= worst.change + 1e-7
