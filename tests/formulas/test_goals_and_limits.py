"""Goals and limits from cells, against linearized programs written directly in cvxpy."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import brentq

from tests.support import small_desk as desk
from tests.support.results import columns, refusal, rows
from tests.support.small_desk import DURATIONS, FLOWS, IS_BBB, PRICES, TIMES, column, turnover
from xlbond.formulas import call

LINEAR = "method=linear"
DURATION = DURATIONS[:, :4].sum(axis=1)
RISK = desk.ROOT.T @ DURATIONS.T
BENCHMARK = column("Benchmark")
YIELDS = np.array(
    [brentq(lambda y, i=i: FLOWS[i] @ np.exp(-y * TIMES) - PRICES[i], 0, 1) for i in range(8)]
)
ISSUERS = np.repeat(np.eye(4), 2, axis=1)

GOALS = {
    3: lambda w, loss: turnover(w) + 3 * loss,
    "lambda=3": lambda w, loss: turnover(w) + 3 * loss,
    "lambda=0.1; yield=5": lambda w, loss: 0.1 * loss - 5 * YIELDS @ w,
    "lambda=0.01; cost=2": lambda w, loss: (
        0.01 * loss + 2 * column("Cost") @ cp.abs(w - desk.WEIGHTS)
    ),
    "lambda=0.5; tracking=100": lambda w, loss: (
        loss / 2 + 100 * cp.sum_squares(RISK @ (w - BENCHMARK))
    ),
    "lambda=0; risk=10; yield=1; turnover=0.01": lambda w, loss: (
        10 * cp.sum_squares(RISK @ w) - YIELDS @ w + turnover(w) / 100
    ),
}

LIMITS = [
    (["Weight", "Rating=BBB", 0.5, None], lambda w: IS_BBB @ w >= 0.5),
    (["weight", "rating <> bbb", None, "40%"], lambda w: ~IS_BBB @ w <= 0.4),
    (["Weight", "Issuer", None, 35], lambda w: ISSUERS @ w <= 0.35),
    (["Weight", "Issuer=Dogwood, Inc.", 0.2, None], lambda w: ISSUERS[3] @ w >= 0.2),
    (["Weight", "Issuer=Birch,Cedar; Maturity>5", 0.6, None], lambda w: w[2] + w[3] + w[5] >= 0.6),
    (["Weight", "Maturity=0-3y", None, 0.3], lambda w: w[0] + w[4] <= 0.3),
    (["Weight", "ID", None, 0.2], lambda w: w <= 0.2),
    (["Weight", "ID", 0.05, None], lambda w: w >= 0.05),
    (["Weight", "ID; Rating=AA", None, 0.1], lambda w: w[:4] <= 0.1),
    (["Duration", None, 6, 7], lambda w: DURATION @ w >= 6),
    (["Duration", "Rating=BBB", 3, None], lambda w: (DURATION * IS_BBB) @ w >= 3),
    (["Spread duration", None, 5, 5], lambda w: DURATIONS[:, 4:].sum(axis=1) @ w == 5),
    (["Yield", None, "4.6%", None], lambda w: YIELDS @ w >= 0.046),
    (["Key rate duration", "10 yr", 2, None], lambda w: DURATIONS[:, 2] @ w >= 2),
    (["Average", "Score", 75, None], lambda w: column("Score") @ w >= 75),
    (["Average", "Rating", None, "A"], lambda w: (3 + 6 * IS_BBB) @ w >= 6),
    (["Average", "Rating", None, 3.1], lambda w: (3 + 6 * IS_BBB) @ w <= 3.1),
    (["Turnover", None, None, 0.1], lambda w: turnover(w) <= 0.1),
    (["Volatility", None, None, "1.4%"], lambda w: cp.norm(RISK @ w) <= 0.014),
    (["Tracking error", None, None, "150bp"], lambda w: cp.norm(RISK @ (w - BENCHMARK)) <= 0.015),
    (["Cash flow", "18M", 11e6, None], lambda w: FLOWS[:, 0] / PRICES @ w >= 11e6 / desk.VALUE),
]


@pytest.mark.parametrize("goal", GOALS)
def test_each_goal(goal):
    found = rows(desk.build(goal, options=LINEAR))
    assert found["Status"] == "optimal"
    assert found["Objective"] == pytest.approx(desk.direct_linear_optimum(GOALS[goal])[0], abs=1e-7)
    assert rows(desk.build(goal))["Status"] == "optimal"


def test_max_loss():
    floor = lambda w, loss: [loss <= -np.log(0.85)]  # noqa: E731
    expected, _ = desk.direct_linear_optimum(lambda w, loss: turnover(w), floor)
    for goal in ("max loss=15%", "Max Loss = 15", [["max loss", 0.15], ["turnover", 1]]):
        assert rows(desk.build(goal, options=LINEAR))["Turnover"] == pytest.approx(
            expected, abs=1e-6
        )
    exact = rows(desk.build("max loss=15%"))
    assert exact["Change"] == pytest.approx(-0.15, abs=1e-7)
    assert exact["Turnover"] < expected


@pytest.mark.parametrize(("row", "constraint"), LIMITS, ids=[str(row[:2]) for row, _ in LIMITS])
def test_each_limit_binds_with_its_shadow_price(row, constraint):
    expected, _ = desk.direct_linear_optimum(GOALS[3], lambda w, loss: [constraint(w)])
    found = rows(desk.build(3, [row], options=LINEAR))
    assert found["Status"] == "optimal"
    assert found["Objective"] == pytest.approx(expected, abs=1e-6)

    shown = dict(zip(*desk.build(3, [row], "limits"), strict=True))
    assert shown["Binds"] is True
    sides = [shown["Min"], shown["Max"]]
    binding = [side is not None and side == pytest.approx(shown["Value"], 1e-6) for side in sides]
    assert any(binding)
    step = 1e-4 * shown["Value"]

    def objective(shift):
        moved = [
            side + shift if binds else side for side, binds in zip(sides, binding, strict=True)
        ]
        return rows(desk.build(3, [[*row[:2], *moved]]))["Objective"]

    slope = (objective(step) - objective(-step)) / (2 * step)
    assert shown["Shadow price"] == pytest.approx(slope, rel=1e-2)


def test_a_slack_limit_has_no_price():
    shown = columns(desk.build(3, [["Weight", "Issuer", None, 0.99]], "limits"))
    weights = columns(desk.build(3, output="weights"))["Weight"]
    assert (shown["Binds"][0], shown["Shadow price"][0]) == (False, 0)
    assert shown["Value"][0] == pytest.approx((ISSUERS @ weights).max(), abs=1e-5)


def test_the_min_and_max_columns():
    extra = [["Min", "Max"], [None, 0.3], *[[None, None]] * 6, [0.05, None]]
    holdings = [row + more for row, more in zip(desk.HOLDINGS, extra, strict=True)]
    expected, _ = desk.direct_linear_optimum(GOALS[3], lambda w, loss: [w[0] <= 0.3, w[7] >= 0.05])
    found = rows(desk.build(3, options=LINEAR, holdings=holdings))
    assert found["Objective"] == pytest.approx(expected, abs=1e-6)


def test_a_variance_takes_a_given_covariance_where_the_set_has_none():
    box = call("RB_BOX", [desk.bounds(-0.01, 0.01)])
    goal = "lambda=0; risk=10; yield=1; turnover=0.01"
    assert "covariance" in refusal(desk.build(goal, uncertainty=box))
    found = rows(desk.build(goal, uncertainty=box, covariance=desk.COVARIANCE))
    assert found["Objective"] == pytest.approx(desk.direct_linear_optimum(GOALS[goal])[0], abs=1e-7)


def test_trades_fund_themselves_and_lead_to_the_worst_case_shown():
    table = columns(desk.build(3, output=None))
    assert table["Current weight"] == pytest.approx(desk.WEIGHTS)
    assert table["Trade value"].sum() == pytest.approx(0, abs=1e-3)
    assert table["Trade face"] * PRICES / 100 == pytest.approx(table["Trade value"])
    faces = (column("Face") + table["Trade face"]).round(6).tolist()
    after = [
        desk.HEADER[:3],
        *([*row] for row in zip(desk.IDS, faces, column("Rating").tolist(), strict=True)),
    ]
    assert desk.worst(output="change", holdings=after)[0] == pytest.approx(
        desk.build(3, output="change")[0]
    )
    trades = columns(desk.build(3, output="trades"))
    assert set(trades["ID"]) == set(table["ID"][np.abs(table["Trade value"]) > 100])
    assert (np.diff(np.abs(trades["Trade value"])) <= 0).all()


def test_no_trade_is_a_header_alone_and_an_empty_limits_table_is_no_limit():
    assert len(desk.build(0.01, output="trades")) == 1
    assert desk.build(3, [[None] * 4], "objective") == desk.build(3, None, "objective")


@pytest.mark.parametrize(
    ("goal", "limits", "words"),
    [
        (-1, None, ["goal", "zero or more"]),
        ("20%", None, ["max loss=20%"]),
        ("max loss=-20%", None, ["positive"]),
        ("lamda=2", None, ["lambda"]),
        (1, [["Wieght", "ID", None, 0.5]], ["row 2", "Did you mean 'Weight'"]),
        (1, [["Weight", "Sector=Banks", None, 0.5]], ["row 2", "no column 'Sector'", "Issuer"]),
        (1, [["Weight", "Rating=BB", None, 0.5]], ["no bond has Rating 'BB'", "AA, BBB"]),
        (1, [["Weight", None, None, 0.5]], ["needs an Of"]),
        (1, [["Weight", "ID", 0.01, 30]], ["unit is in doubt"]),
        (1, [["Duration", None, "#N/A", None]], ["Min", "#N/A"]),
        (1, [["Turnover", None, 0.1, None]], ["only a Max"]),
        (1, [["Key rate duration", "7Y", None, 1]], ["2Y, 5Y, 10Y, 20Y"]),
        (1, [["Average", "Issuer", None, 1]], ["Alder", "not a number"]),
        (1, [["Cash flow", "2030-01-01", 1e6, None]], ["settlement"]),
    ],
)
def test_a_bad_goal_or_limit_is_refused(goal, limits, words):
    message = refusal(desk.build(goal, limits))
    assert all(word in message for word in words), message


def test_a_min_written_as_a_rating_is_the_worst_average_allowed():
    limits = [["Average", "Rating", "A+", None]]
    weights = columns(desk.build("lambda=0; yield=1", limits, "weights"))["Weight"]
    assert IS_BBB @ weights == pytest.approx(1 / 3)  # AA is 3, BBB is 9, and A+ is 5.


@pytest.mark.parametrize("four", ["4%", "400bp", 4, 0.04])
@pytest.mark.parametrize(
    ("header", "coupons"),
    [("Coupon (%)", [3, 4, 7]), ("Kupon", [3, 4, 7]), ("Coupon", [0.03, 0.04, 0.07])],
)
def test_a_coupon_in_a_limit_means_the_same_however_either_is_written(header, coupons, four):
    holdings = [["ID", "Weight", "Maturity", header]]
    holdings += zip("ABC", (0.5, 0.3, 0.2), (3, 5, 9), coupons, strict=True)
    limits = [
        ["Measure", "Of", "Max"],
        ["Weight", f"Coupon>={four}", 1],
        ["Average", "Coupon", four],
    ]
    inputs = [holdings, None, desk.CURVE, desk.COVARIANCE, 0, limits, "limits"]
    shown = columns(call("RB_CONSTRUCT", inputs))
    # The average coupon starts at 4.1%, and moving 2.5% from C to A brings it to 4%.
    assert shown["Value"][0] == pytest.approx(0.475)
    assert shown["Binds"][1]


def test_a_unit_that_a_column_cannot_match_is_refused_and_an_idle_filter_is_noted():
    assert "Score holds numbers such as 90" in refusal(
        desk.build(1, [["Weight", "Score>50%", 0, 1]])
    )
    assert "picks no bond" in desk.build(1, [["Weight", "Score>99", 0, 1]], "notes")[0][0]


@pytest.mark.parametrize(
    "row",
    [
        ["Number of bonds", None, None, 5],
        ["Total", None, None, 1],
        ["Average rating of the whole book", None, "AA", None],
        [None, None, None, 14],
    ],
)
def test_a_row_with_a_bound_is_never_passed_over_as_a_footer(row):
    limits = [["Duration", None, None, 8], ["Spread duration", None, None, 6], row]
    assert "the Measure in row 4" in refusal(desk.build(0, limits))


@pytest.mark.parametrize("last", [["Duration:", None, None, 5], ["Measure", "Of", "Min", "Max"]])
def test_a_limit_holds_whatever_the_last_row_looks_like(last):
    limit = 5 if last[-1] == 5 else 6
    found = rows(desk.build(0, [["Duration", None, None, 6], last]))
    assert found["Duration"] == pytest.approx(limit, abs=1e-6)


def test_a_filter_on_a_rating_says_that_it_leaves_out_the_notches():
    holdings = [[*row, 0.01] for row in desk.HOLDINGS]
    holdings[0][-1], holdings[-1][2] = "Spread", "BBB-"
    for of, is_noted in (("Rating=BBB", True), ("Rating=BBB,BBB-", False)):
        notes = rows(desk.build(0, [["Weight", of, None, 0.2]], holdings=holdings))["Notes"]
        assert ("does not take in BBB-" in notes) == is_noted


def test_ratings_are_listed_not_compared():
    assert "List the ratings" in refusal(desk.build(0, [["Weight", "Rating<A", None, 0.2]]))


@pytest.mark.parametrize("goal", [float("nan"), "\u200b", "max loss=", [["max loss", None]]])
def test_a_goal_with_no_value_is_refused(goal):
    assert refusal(desk.build(goal)).startswith("#RB! goal: ")


@pytest.mark.parametrize(
    ("position", "name"),
    list(enumerate(["holdings", "cashflows", "curve", "uncertainty", "goal", "limits", "output"])),
)
def test_an_argument_that_is_an_error_says_so(position, name):
    args = [desk.HOLDINGS, desk.CASHFLOWS, desk.CURVE, desk.COVARIANCE, 3, None, None]
    args[position] = "#NAME?"
    assert f"{name}: holds the error #NAME?" in refusal(call("RB_CONSTRUCT", args))


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        (["Measure", "Of", "Min", "Maxx"], "Max"),
        (["Measure", "Of", "Min", "Max weight"], "Max"),
        (["Measure", "Of", "Floor", "Max"], "Min"),
        (["Measure", "Which bonds", "Min", "Max"], "Of"),
    ],
)
def test_a_limit_under_an_unknown_header_is_not_dropped(header, meant):
    limits = [header, ["Duration", "Rating=BBB", 1, 2]]
    args = [desk.HOLDINGS, desk.CASHFLOWS, desk.CURVE, desk.COVARIANCE, 3, limits]
    assert f"but no '{meant}'" in refusal(call("RB_CONSTRUCT", args))


def test_other_columns_of_limits_are_noted_unless_they_are_remarks():
    limits = [["Measure", "Max", "Active", "Why"], ["Duration", 5, False, "Set by the board"]]
    args = [desk.HOLDINGS, desk.CASHFLOWS, desk.CURVE, desk.COVARIANCE, 3, limits, "notes"]
    ((notes,),) = call("RB_CONSTRUCT", args)
    assert "column 'Active' is not used" in notes
    assert "Why" not in notes
