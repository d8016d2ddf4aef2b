"""Whole lots for a fund with callable bonds, whose worst case is proven only to within a gap."""

import numpy as np
import pytest

from tests.benchmarks.net import with_calls
from tests.support import universe
from tests.support.results import columns, rows
from xlbond.formulas import call
from xlbond.solve.lists.retries import FailedRound, Retries
from xlbond.solve.lists.search import ListSearch
from xlbond.solve.program.lots import LotRules


@pytest.mark.parametrize("share", [0.8, 0.93])
def test_a_very_large_fund_gets_a_list_within_its_max_loss(share, monkeypatch):
    # Choosing among all the bonds is the slow last resort, which these must not need.
    monkeypatch.delattr(ListSearch, "choose_all")
    header, *bonds = with_calls(universe.holdings(600, 1))
    face = header.index("Face")
    holdings = [header, *([*row[:face], 30 * row[face], *row[face + 1 :]] for row in bonds)]
    book = [holdings, None, universe.curve(), universe.covariance()]
    most = round(-share * rows(call("RB_WORSTCASE", book))["Change"], 3)
    limits = [["Measure", "Of", "Max", "Relative to"], ["Weight", "ID", 0.05, "Current"]]
    summary, trades = (
        call("RB_CONSTRUCT", [*book, f"max loss={most}", limits, output, "lot=1000"])
        for output in ("summary", "trades")
    )
    assert rows(summary)["Status"] in ("optimal", "rounded")
    assert rows(summary)["Change"] >= -most
    after = columns(trades)
    is_kept = after["Weight"] > 1e-12
    assert not (after["Trade face"][is_kept].round(2) % 1000).any()


@pytest.mark.parametrize("is_last", [False, True])
def test_a_list_that_misses_by_a_hair_is_next_given_room_for_the_proof(is_last):
    one = np.ones(1)
    domain, room = LotRules.none(1).domain(one, 0 * one, one), 3e-5
    retries = Retries(domain, False, room, is_last)
    # Only the last search may do without the room, since a wider one is likelier to succeed.
    assert not retries.after_infeasible(has_reach=False)
    assert retries.margin == (0 if is_last else room)
    assert retries.after_failure(FailedRound(3e-7, 0.0, 1e-4, 0))
    assert retries.margin >= room
