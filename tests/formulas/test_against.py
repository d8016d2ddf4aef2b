"""Liabilities, benchmarks and hedges through the formulas."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import xlbond
from tests.support import universe
from tests.support.results import columns, refusal, rows
from tests.support.shared import paper_table
from xlbond.formulas import call
from xlbond.wording import money

FLAT = [["Factor", "Rate"], ["2Y", 0.04], ["10Y", 0.04], ["30Y", 0.04], ["AA", 0.01]]
# The whole curve moves as its one tenor does.
PARALLEL = call("RB_BOX", [[["Factor", "Min", "Max"], ["10Y", -0.01, 0.01]]])
ZERO = [["ID", "Market Value", "Coupon", "Maturity", "Name"], ["Z5", 1e6, 0, 5, "US Treasury"]]
OWED = [["Time", "Amount"], [20, 2e6]]
OWED_VALUE = 2e6 * np.exp(-0.8)
BONDS = universe.holdings(12)
PENSION = [["Time", "Amount", "Group"], *([t, 4e5, "AA" if t % 2 else None] for t in range(1, 31))]
INDEX = [BONDS[0], *BONDS[5:], ["NEW", 1e6, 0.04, 25, "A", "Sector 1"]]
NORMAL = call("RB_ELLIPSOID", [universe.covariance(), None, None, [[1.0]]])


def worst(holdings, against, uncertainty=PARALLEL, output=None, options=None, curve=FLAT):
    return call("RB_WORSTCASE", [holdings, None, curve, uncertainty, output, options, against])


def on_universe(name, *rest):
    return call(name, [BONDS, None, universe.curve(), NORMAL, *rest])


@pytest.mark.shared
class TestReferenceValues:
    LIABILITIES = [["Time", "Amount"], *([year, 0.055] for year in range(1, 26))]  # noqa: RUF012

    def sets(self):
        covariance = paper_table("covariance")
        box = [["Factor", "Min", "Max"], *([row[0], -0.01, 0.01] for row in covariance[1:])]
        narrow = call("RB_ELLIPSOID", [covariance, None, None, [[2.33]]])
        return narrow, covariance, call("RB_BOX", [box])

    def position(self, name):
        holdings, cashflows = paper_table("holdings"), paper_table("cashflows")
        if name == "benchmark":
            holdings = [[*holdings[0], "Benchmark"], *([*row, 0.05] for row in holdings[1:])]
        if name == "bullet":
            sizes = (2, 0, 5 / 7), (10, 1, 0), (30, 0, 2 / 7)
            holdings = [["ID", "Weight", "Benchmark"], *([f"Z{t}", *rest] for t, *rest in sizes)]
            cashflows = [["ID", "Time", "Amount"], *([f"Z{t}", t, 100] for t, *_ in sizes)]
        against = self.LIABILITIES if name == "liabilities" else "benchmark"
        return [holdings, cashflows, paper_table("curve")], against

    @pytest.mark.parametrize(
        ("name", "changes"),
        [
            ("liabilities", (-0.229273, -0.892085, -0.139068)),
            ("benchmark", (-0.091457, -0.407130, -0.051420)),
            ("bullet", (-0.105723, -1.212899, -0.209552)),
        ],
    )
    def test_worst_cases(self, name, changes):
        tables, against = self.position(name)
        for uncertainty, change in zip(self.sets(), changes, strict=True):
            found = rows(call("RB_WORSTCASE", [*tables, uncertainty, None, None, against]))
            assert (found["Change"], found["Status"]) == (
                pytest.approx(change, abs=1e-6),
                "optimal",
            )
            assert found["Gap"] <= 1e-5
            assert (found["Log change"] is None) == (change < -1)
        if name == "liabilities":
            assert found["Liabilities"] == pytest.approx(0.890518, abs=1e-6)

    def test_durations_alone_miss_half_of_the_bullets_loss(self):
        tables, against = self.position("bullet")
        arguments = [*tables, self.sets()[0], "linearized change", None, against]
        assert call("RB_WORSTCASE", arguments) == [[pytest.approx(-0.051036, abs=1e-6)]]

    @pytest.mark.parametrize(
        ("name", "aversion", "objective"),
        [("liabilities", 5, 1.032510), ("benchmark", 10, 0.122061)],
    )
    def test_constructions(self, name, aversion, objective):
        tables, against = self.position(name)
        arguments = [*tables, self.sets()[0], aversion, None, "summary", None, None, against]
        found = rows(call("RB_CONSTRUCT", arguments))
        assert found["Status"] == "optimal"
        assert found["Objective"] == pytest.approx(objective, abs=1e-4 * aversion)
        assert found["Objective"] - found["Gap"] <= objective + 1e-6
        assert found["Objective"] == pytest.approx(found["Turnover"] - aversion * found["Change"])


def test_the_surplus_by_hand():
    found = rows(worst(ZERO, OWED))
    assets, owed = 1e6 * np.exp(0.05), OWED_VALUE * np.exp(0.2)
    expected = {
        "Change": (assets - owed - 1e6 + OWED_VALUE) / 1e6,
        "Value": 1e6,
        "Worst value": assets,
        "Linearized change": 0.05 - 0.2 * OWED_VALUE / 1e6,
        "Liabilities": OWED_VALUE,
        "Surplus": 1e6 - OWED_VALUE,
        "Worst surplus": assets - owed,
        "Funding ratio": 1e6 / OWED_VALUE,
        "Funding ratio at worst": assets / owed,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert list(found)[9:14] == ["Story", "Estimated", "Left out", "Unshocked", "Carry"]
    assert found["Story"] == (
        f"At worst the surplus falls by 14.8% of the assets ({money(found['Loss'])}), in a market "
        "where the 10Y rate falls 100 basis points. The whole loss comes from rates."
    )
    table = worst(ZERO, OWED, output="bonds")
    assert [row[0] for row in table] == ["ID", "Z5", "Liabilities"]
    assert table[1][-1] == "US Treasury"
    assert table[2][3] == pytest.approx(owed - OWED_VALUE)


@pytest.mark.parametrize("options", [None, "method=linear", "holding period=1Y"])
@pytest.mark.parametrize("against", [PENSION, INDEX], ids=["liabilities", "index"])
def test_every_table_of_losses_adds_up(against, options):
    loss = on_universe("RB_WORSTCASE", "loss", options, against)[0][0]
    assert loss > 0
    for output in ("bonds", "factors", "by Rating", "by Rating, Maturity"):
        table = columns(on_universe("RB_WORSTCASE", output, options, against))
        assert table["Loss"].sum() == pytest.approx(loss), output
        if "Active loss" in table:
            assert sum(filter(None, table["Active loss"])) == pytest.approx(loss)


def test_an_index_table_is_the_same_as_a_benchmark_column():
    values = columns(call("RB_BONDS", [INDEX, None, universe.curve()]))
    weights = dict(zip(values["ID"], values["Weight"].tolist(), strict=True))
    bonds = [*BONDS[1:], ["NEW", 0, *INDEX[-1][2:]]]
    merged = [[*BONDS[0], "Benchmark"], *([*row, weights.get(row[0], 0)] for row in bonds)]
    expected = rows(worst(merged, "Benchmark", NORMAL, curve=universe.curve()))
    found = rows(on_universe("RB_WORSTCASE", None, None, INDEX))
    assert found["Change"] == pytest.approx(expected["Change"], abs=1e-9)
    assert found["Change"] == pytest.approx(found["Portfolio change"] - found["Benchmark change"])
    assert "trails its benchmark by" in found["Story"]


def test_holdings_against_themselves_lose_nothing():
    found = rows(on_universe("RB_WORSTCASE", None, None, BONDS))
    assert (found["Change"], found["Status"]) == (pytest.approx(0, abs=1e-12), "optimal")


def test_hedges_match_their_replication_in_bonds():
    """A future on a duration is a zero less cash, and a swap a fixed bond less a floater."""
    header = ["ID", "Type", "Market Value", "Face", "Coupon", "Maturity", "Duration"]
    bond = ["Z5", None, None, 1e6, 0, 5, None]
    future = [header, bond, ["F", "Future", None, 4e5, None, None, 20]]
    zero = ["Z20", None, None, 4e5 * np.exp(0.8), 0, 20, None]
    replica = [header, bond, zero, ["Cash", "Cash", None, -4e5, None, None, None]]
    swap = [header, bond, ["S", "Swap", None, 4e5, 0.05, 20, None]]
    legs = [header, bond, ["Fixed", None, None, 4e5, 0.05, 20, None]]
    legs.append(["Z0", None, None, -4e5 * np.exp(0.01), 0, 0.25, None])
    for hedged, replicated in ((future, replica), (swap, legs)):
        found, expected = (rows(worst(each, OWED, NORMAL)) for each in (hedged, replicated))
        assert found["Status"] == "optimal"
        assert found["Loss"] == pytest.approx(expected["Loss"], rel=1e-6)


def test_a_construction_sizes_a_hedge_within_its_bounds():
    def built(most):
        holdings = [
            ["ID", "Type", "Face", "Coupon", "Maturity", "Duration", "Min", "Max"],
            ["Cash", "Cash", 1e6, None, None, None, None, None],
            ["F", "Future", 0, None, None, 20, 0, most],
        ]
        arguments = [holdings, None, FLAT, PARALLEL, "max loss=5%", None, None, None, None, OWED]
        return call("RB_CONSTRUCT", arguments)

    needed = OWED_VALUE / 1e6 - 0.05 / np.expm1(0.2)
    assert columns(built(1.0))["Weight"] == pytest.approx([1, needed], abs=2e-4)
    assert "out of reach" in refusal(built(0.5))


def test_the_frontier_trades_more_as_the_surplus_is_held_closer():
    goals = [["Max loss"], [0.12], [0.08], [0.05]]
    table = columns(on_universe("RB_FRONTIER", goals, None, None, None, None, PENSION))
    assert list(table["Status"]) == ["optimal"] * 3
    assert (table["Change"] >= -table["Goal"] - 1e-7).all()
    assert (np.diff(table["Turnover"]) > 0).all()


def test_the_reverse_test_speaks_of_the_surplus():
    loss = OWED_VALUE / 1e6 * np.expm1(0.1) - np.expm1(0.025)
    found = rows(call("RB_REVERSE", [ZERO, None, FLAT, PARALLEL, loss, None, None, OWED]))
    assert (found["Scale"], found["Status"]) == (pytest.approx(0.5, abs=1e-6), "optimal")
    assert "before the surplus falls by" in found["Story"]
    matched = call("RB_REVERSE", [ZERO, None, FLAT, PARALLEL, 0.1, None, None, ZERO])
    assert "no scaling of the set loses 10%" in refusal(matched)


def test_chance_is_that_of_one_direction():
    loss = -on_universe("RB_WORSTCASE", "change")[0][0]
    assert on_universe("RB_REVERSE", loss, "chance") == [[pytest.approx(0.158655, abs=1e-6)]]


@pytest.mark.parametrize(
    ("against", "value"),
    [
        ([["Date", "Amount"], [datetime(2027, 1, 1), 1e6]], 1e6 * np.exp(-0.04)),
        ([["Year", "Benefits"], [2026, 1e6]], 1e6 * np.exp(-0.04 * 181 / 365)),
        ([["Time", "Amount (millions)"], ["2Y", 1]], 1e6 * np.exp(-0.08)),
        ([["Time", "Amount"], [2, -1e6]], 1e6 * np.exp(-0.08)),
        ([["Time", "Amount"], [0, -1e5], [2, 1e6]], 1e6 * np.exp(-0.08) - 1e5),
        ([["Time", "Amount", "Group"], [2, 1e6, "AA"]], 1e6 * np.exp(-0.10)),
        ([["Time", "Amount", "Spread (bp)"], [2, 1e6, 50]], 1e6 * np.exp(-0.09)),
        ([["When", "Sum"], [1, 1e6]], 1e6 * np.exp(-0.04)),
        ([["Pensions"], [None], ["Amount", "Time"], [1e6, 2], [1e6, "Total"]], 1e6 * np.exp(-0.08)),
    ],
)
def test_liabilities_as_people_write_them(against, value):
    found = worst(ZERO, against, output="liabilities", options="settlement=2026-01-01")
    assert found == [[pytest.approx(value)]]


@pytest.mark.parametrize(
    ("against", "words"),
    [
        ([["Date", "Amount"], [datetime(2025, 1, 1), 1e6]], "in the past"),
        ([["Time", "Amount"], [-1, 1e6]], "in the past"),
        ([["Time", "Amount"], [1, 1e6], [2, None], [3, 1e6]], "is blank"),
        ([["Time", "Amount"], [1, 0]], "every Amount is 0"),
        ([["Time", "Amount", "Group"], [1, 1e6, "BB"]], "no row in the curve"),
        ([["Who", "Why"], ["Members", "Pensions"]], "Time (or Date) and Amount"),
        ([["ID", "Weight", "Coupon", "Maturity"], ["Z5", 0.6, 0, 5]], "add up to 60.0%"),
        ("benchmark", "no Benchmark weights"),
        ("index", "holds 'index'"),
    ],
)
def test_bad_input_is_refused_by_name(against, words):
    message = refusal(worst(ZERO, against, options="settlement=2026-01-01"))
    assert message.startswith("#RB! against: ")
    assert words in message


def test_liabilities_in_other_units_are_questioned_first():
    story = worst(ZERO, [["Time", "Amount"], [20, 2000]], output="story")[0][0]
    assert story.startswith("CHECK UNITS: the liabilities are worth 899 and the assets 1.0 million")


def test_the_papers_engines_refuse_what_is_not_convex():
    assert "needs long-only bonds" in refusal(worst(ZERO, OWED, options="engine=dsp"))


@pytest.mark.parametrize(
    "against",
    [{20: 2e6}, pd.Series([2e6], index=[20.0]), pd.DataFrame({"Time": [20], "Amount": [2e6]})],
)
def test_from_python(against):
    found = xlbond.worst_case(ZERO, None, FLAT, PARALLEL, against=against)
    assert found.change == pytest.approx(np.expm1(0.05) - OWED_VALUE / 1e6 * np.expm1(0.2))


def test_a_distressed_bond_under_dts_does_not_spoil_the_proof():
    """Its value soars where spreads tighten, far from the worst case."""
    holdings = [["ID", "Face", "Coupon", "Maturity", "Spread (bp)"], ["Short", -1e5, 0.04, 5, 100]]
    holdings += [[f"B{n}", 1e6, 0.05, 28 + n / 7, 100 + 9000 * (n > 1) + n] for n in range(12)]
    covariance = [["Factor", "10Y", "DTS"], ["10Y", 1e-4, 0], ["DTS", 0, 0.3]]
    assert worst(holdings, None, covariance, "status") == [["optimal"]]


def test_an_index_with_a_date_and_an_amount_is_not_taken_for_liabilities():
    index = [[*ZERO[0], "Date", "Amount"], [*ZERO[1], datetime(2026, 1, 1), 5e9]]
    assert "Benchmark change" in rows(worst(ZERO, index, options="settlement=2026-01-01"))


def test_unused_columns_of_liabilities_are_named():
    owed = [["Time", "Amount", "Expenses"], [20, 2e6, 1e4]]
    assert "are not used: Expenses" in worst(ZERO, owed, output="notes")[0][0]


def test_the_highest_yielding_portfolio_whose_cash_covers_the_liabilities():
    """The long zero yields more, so only enough of the short one is held for the first payment."""
    holdings = [["ID", "Face", "Coupon", "Maturity", "Spread (bp)"]]
    holdings += [["Z2", 1e6, 0, 2, 0], ["Z9", 1e6, 0, 9, 100]]
    owed, limits = (
        [["Time", "Amount"], [3, 4e5], [10, 1e6]],
        [["Measure", "Min"], ["Cash cover", "100%"]],
    )
    arguments = [holdings, None, FLAT, PARALLEL, "yield=1", limits, None, None, None, owed]
    assert columns(call("RB_CONSTRUCT", arguments))["Trade face"][0] == pytest.approx(-6e5, abs=1)
