import pytest

from tests.support import small_desk as desk
from tests.support.results import refusal, rows

AT_ONCE = "time limit=1e-9"


def test_a_worst_case_returns_a_move_in_the_set_with_an_honest_gap():
    hurried, best = rows(desk.worst(options=AT_ONCE)), rows(desk.worst())
    assert hurried["Status"] == "time limit"
    assert 0 < hurried["Log change"] - best["Log change"] <= hurried["Gap"]
    assert "time limit" in hurried["Notes"]


def test_a_construction_keeps_the_current_portfolio_with_an_honest_gap():
    hurried, best = rows(desk.build(10, options=AT_ONCE)), rows(desk.build(10))
    assert hurried["Status"] == "time limit"
    assert hurried["Turnover"] == pytest.approx(0, abs=1e-12)
    assert 0 < hurried["Objective"] - best["Objective"] <= hurried["Gap"]


def test_with_nothing_allowed_in_hand_it_says_so():
    assert "time limit" in refusal(desk.build("max loss=8%", options=AT_ONCE))
