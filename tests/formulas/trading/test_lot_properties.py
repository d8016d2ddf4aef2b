"""Seeded lists of whole lots, checked by a pricing model of their own and by enumeration."""

import numpy as np
import pytest

from tests.support.odd_lots import random_case
from tests.support.results import refusal


def checked_answer(case):
    """The summary and the trades, which obey every rule when repriced; None for a refusal."""
    if len(cells := case.build("summary")) == 1:
        assert refusal(cells).startswith(("#RB! limits", "#RB! goal"))
        return None
    summary, trades = case.answer()
    assert summary["Status"] in ("optimal", "rounded")
    assert case.obeys_lots(trades).all()
    assert case.meets_limits(trades)
    assert case.is_invested(trades)
    assert summary["Cash left"] == pytest.approx(case.cash_left(trades), abs=0.005)
    assert summary["Trading cost"] == pytest.approx(case.costs(trades), abs=0.005)
    assert summary["Trades"] == np.count_nonzero(trades)
    # The grid of moves is good to 1e-6, and λ is under 12.
    assert summary["Change"] == pytest.approx(case.change(trades), abs=1e-6)
    assert summary["Objective"] == pytest.approx(case.objective(trades), abs=1e-5)
    return summary, trades


@pytest.mark.parametrize(
    ("seed", "is_net"),
    [*((seed, False) for seed in range(45)), *((seed, True) for seed in range(8))],
)
def test_a_small_list_is_the_best_there_is(seed, is_net):
    case = random_case(seed, 4, 100_000, is_net=is_net)
    every = case.every_list()
    if (answer := checked_answer(case)) is None:
        assert not len(every)
        return
    summary, trades = answer
    assert summary["Status"] == "optimal"
    assert case.objective(trades) <= case.objective(every).min() + summary["Gap"] + 1e-7


@pytest.mark.parametrize(("count", "seeds"), [(8, range(12)), (45, range(12))])
def test_lists_in_fine_steps_obey_every_rule(count, seeds):
    cases = [random_case(seed, count, 1_000, steps=(0, 1, 1, 5, 100)) for seed in seeds]
    assert sum(checked_answer(case) is not None for case in cases) >= 8


def test_lists_against_a_benchmark_obey_every_rule():
    cases = [random_case(seed, 40, 1_000, (0, 1, 5, 100), is_net=True) for seed in range(3)]
    assert sum(checked_answer(case) is not None for case in cases) >= 2
