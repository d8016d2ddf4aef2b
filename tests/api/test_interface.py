import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import xlbond as xb
from tests.support import small_desk as desk
from tests.support.small_desk import FACTORS, RADIUS, ROOT

HOLDINGS = pd.DataFrame(desk.BONDS, columns=desk.HEADER)
FLOWS = pd.DataFrame(desk.FLOWS, desk.IDS, desk.TIMES).replace(0, np.nan)
CURVE = pd.Series(desk.TODAY, FACTORS)
COVARIANCE = pd.DataFrame(desk.SIGMA, FACTORS, FACTORS)
INPUTS = (HOLDINGS, FLOWS, CURVE)
BOUNDS = pd.DataFrame({"Min": -0.01, "Max": 0.01}, FACTORS)


def in_ellipsoid(x):
    return [cp.norm(np.linalg.inv(ROOT) @ x) <= RADIUS]


@pytest.mark.parametrize("holdings", [HOLDINGS, HOLDINGS.set_index("ID"), HOLDINGS.iloc[::-1]])
def test_a_worst_case_from_frames(holdings):
    result = xb.worst_case(holdings, FLOWS, dict(CURVE), COVARIANCE)
    assert result.status == "optimal"
    assert result.change == pytest.approx(desk.direct_worst_change(in_ellipsoid), abs=2e-7)
    assert result.curve.loc["10Y", "Today"] == 0.036
    assert result.by("Rating", "Issuer")["Loss"].sum() == pytest.approx(result.loss)


def test_each_set_builder():
    level = pd.DataFrame({"Level": 1.0}, FACTORS)
    rows = pd.DataFrame(np.eye(6), columns=FACTORS, index=FACTORS).assign(Min=-0.01, Max=0.01)
    sets = [
        xb.box(BOUNDS),
        xb.perturb(BOUNDS, kappa=1),
        xb.linear(rows),
        xb.scenarios(pd.DataFrame([[0.01] * 6, [0.0] * 6], ["Up", "Flat"], FACTORS)),
        xb.factors(level, xb.convex_set(["Level"], lambda f: [cp.abs(f) <= 0.01])),
        xb.ellipsoid(COVARIANCE, centre=BOUNDS["Max"], radius=0),
        xb.intersect(xb.box(BOUNDS), xb.shape("floor", 0), xb.shape("ordered", ["AA", "BBB"])),
    ]
    expected = desk.WEIGHTS @ desk.ratios(np.full(6, 0.01)) - 1
    for each in sets:
        assert xb.worst_case(*INPUTS, each).change == pytest.approx(expected, abs=1e-7)


CONES = {
    "exponential": lambda x: [cp.log_sum_exp(100 * x) <= 3, x >= -0.02],
    "power": lambda x: [cp.PowCone3D(1 - 50 * x[2], 1 - 50 * x[5], 0.5, 0.3), cp.abs(x) <= 0.02],
    "semidefinite": lambda x: [cp.sigma_max(cp.reshape(x, (2, 3), order="C")) <= 0.02],
}


@pytest.mark.parametrize("cone", CONES)
def test_any_cvxpy_set(cone):
    uncertainty = xb.convex_set(FACTORS, CONES[cone])
    result = xb.worst_case(*INPUTS, uncertainty)
    assert result.status == "optimal"
    assert result.change == pytest.approx(desk.direct_worst_change(CONES[cone]), abs=2e-7)
    built = xb.construct(*INPUTS, uncertainty, 8)
    assert built.status == "optimal"
    assert built.turnover > 0.1


@pytest.mark.parametrize(
    "term",
    [lambda w: 2 * cp.sum_squares(w), lambda w: -cp.sum(cp.entr(w)) / 4, lambda w: cp.max(w)],
)
def test_any_cvxpy_term(term):
    expected, weights = desk.direct_linear_optimum(lambda w, loss: term(w) + 3 * loss)
    built = xb.construct(*INPUTS, COVARIANCE, {"lambda": 3}, terms=[term], method="linear")
    assert built.status == "optimal"
    assert built.objective == pytest.approx(expected, abs=1e-6)
    assert built.weights["Weight"].to_numpy() == pytest.approx(weights, abs=1e-3)
    assert xb.construct(*INPUTS, COVARIANCE, 3, terms=[term]).status == "optimal"


def test_what_is_not_convex_or_not_bounded_is_refused():
    with pytest.raises(xb.InputError, match="convex"):
        xb.construct(*INPUTS, COVARIANCE, 1, terms=[lambda w: -cp.norm(w)])
    with pytest.raises(xb.InputError, match="convex"):
        xb.worst_case(*INPUTS, xb.convex_set(FACTORS, lambda x: [cp.norm(x) >= 1]))
    with pytest.raises(xb.NoAnswerError, match="unbounded"):
        xb.worst_case(*INPUTS, xb.convex_set(FACTORS, lambda x: [cp.norm(x[:5]) <= 0.01]))


def test_limits_goals_and_relatives():
    limits = pd.DataFrame({"Measure": ["Weight"], "Of": ["Issuer"], "Max": [0.35]})
    built = xb.construct(*INPUTS, COVARIANCE, {"max_loss": 0.15}, limits)
    assert built.change == pytest.approx(-0.15, abs=1e-7)
    assert built.limits.loc[0, "Value"] == pytest.approx(0.35)
    assert list(xb.frontier(*INPUTS, COVARIANCE, np.arange(3.0)).points.index) == [0, 1, 2]
    assert xb.reverse(*INPUTS, COVARIANCE, 0.1).change == pytest.approx(-0.1)
    assert xb.bonds(*INPUTS)["Dirty price"].to_numpy() == pytest.approx(desk.PRICES)
    durations = xb.durations(*INPUTS)["Duration"].to_numpy()
    assert durations == pytest.approx(desk.WEIGHTS @ desk.DURATIONS)
    up = desk.WEIGHTS @ desk.ratios(np.array([0.02] * 4 + [0, 0])) - 1
    assert xb.stress(*INPUTS, xb.basel("USD"))["Change"].iloc[0] == pytest.approx(up)


def test_a_history_and_dated_terms():
    days = pd.bdate_range("2020-01-01", periods=900)
    walk = np.random.default_rng(0).normal(0, 0.03, (900, 2)).cumsum(axis=0)
    history = pd.DataFrame(4 + walk, days, ["2Y", "10Y"])
    terms = pd.DataFrame(
        {"Face": 100, "Coupon": 0.04, "Maturity": pd.Timestamp("2030-06-15")}, ["X"]
    )
    curve = xb.history(history, "curve")
    assert curve["Rate"].to_numpy() == pytest.approx(history.iloc[-1] / 100)
    options = {"settlement": days[-1], "curve": "par"}
    result = xb.worst_case(terms.assign(Spread=0), None, curve, xb.history(history), **options)
    assert result.status == "optimal"
    assert xb.cashflows(terms, settlement="2030-01-01")["Amount"].tolist() == [102]
    assert len(xb.backtest(terms.assign(Maturity=7, Spread=0), None, history, horizon="1M")) > 1


def test_bad_input_raises_the_formulas_message():
    with pytest.raises(xb.InputError, match="short position"):
        xb.worst_case(HOLDINGS.assign(Face=-1), FLOWS, CURVE, COVARIANCE)
    with pytest.raises(xb.InputError, match="Did you mean 'method'"):
        xb.worst_case(*INPUTS, COVARIANCE, metod="linear")


def test_a_series_named_face_holds_faces_not_weights():
    faces = pd.Series(desk.column("Face"), desk.IDS, name="Face")
    values = faces / 100 * (desk.FLOWS @ np.exp(-0.04 * desk.TIMES))
    assert xb.bonds(faces, FLOWS, 0.04)["Value"].tolist() == pytest.approx(values.tolist())


def test_a_series_with_no_labels_is_not_a_curve_at_0_1_and_2_years():
    with pytest.raises(xb.InputError, match="no 'Factor' column"):
        xb.bonds(HOLDINGS, FLOWS, pd.Series([0.03, 0.04, 0.05]))


def test_a_history_of_one_series_keeps_its_tenor():
    rates = pd.Series([4.1, 4.2, 4.0], pd.bdate_range("2024-01-02", periods=3), name="10Y")
    assert xb.history(rates, "curve")["Rate"].to_dict() == {"10Y": 0.04}


@pytest.mark.parametrize("layout", ["list", "records"])
def test_columns_and_records_are_tables_and_infinity_is_an_open_side(layout):
    cap = xb.box(pd.DataFrame({"Factor": ["10Y"], "Min": -np.inf, "Max": 0.01}).to_dict(layout))
    result = xb.worst_case(HOLDINGS.to_dict(layout), FLOWS, CURVE, xb.intersect(COVARIANCE, cap))
    expected = desk.direct_worst_change(lambda x: [*in_ellipsoid(x), x[2] <= 0.01])
    assert result.change == pytest.approx(expected, abs=2e-7)


def test_a_goal_key_set_to_none_is_not_given():
    robust = xb.construct(*INPUTS, COVARIANCE, {"lambda": 0, "max_loss": None})
    assert robust.turnover == pytest.approx(0, abs=1e-9)


def test_a_column_of_other_objects_is_no_obstacle():
    holdings = pd.DataFrame(
        {"ID": ["Z"], "Face": [100], "Coupon": [0], "Maturity": [5], "Handle": [lambda: None]}
    )
    covariance = pd.DataFrame([[1e-4]], index=["5Y"], columns=["5Y"])
    found = xb.worst_case(holdings, None, pd.Series({"5Y": 0.04}), covariance)
    assert found.change == pytest.approx(np.expm1(-5 * 0.01 * 2.5758293))
