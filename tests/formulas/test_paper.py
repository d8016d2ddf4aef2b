"""The paper's example. Expected values are the paper's, the DSP package's, and direct programs'."""

import numpy as np
import pytest

from tests.support.results import columns, rows
from tests.support.shared import paper_table
from xlbond.formulas import call

pytestmark = pytest.mark.shared
TENORS = ["6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"]
TWISTS = {"Front": [5, 5, 5, 5, 4, 2, 0, -2, -2], "Back": [-3, -3, -3, -3, -1, 1, 3, 5, 5]}


def on_paper(name, *rest):
    return call(name, [*map(paper_table, ("holdings", "cashflows", "curve")), *rest])


def ellipsoid(confidence):
    return call("RB_ELLIPSOID", [paper_table("covariance"), confidence, paper_table("centre")])


def hull(*names):
    table = [["Scenario", *TENORS], *([name, *(m / 100 for m in TWISTS[name])] for name in names)]
    return call("RB_SCENARIOS", [table])


def worst(uncertainty, options=None):
    found = rows(on_paper("RB_WORSTCASE", uncertainty, None, options))
    assert found["Status"] == "optimal"
    assert found["Gap"] <= 1e-7
    return found


def build(uncertainty, goal, options=None):
    found = rows(on_paper("RB_CONSTRUCT", uncertainty, goal, None, "summary", options))
    assert found["Status"] == "optimal"
    return found


@pytest.mark.parametrize(
    ("confidence", "change", "linearized"),
    [(0.5, -0.293493, -0.328027), (0.99, -0.396409, -0.451784)],
)
def test_table_2(confidence, change, linearized):
    found = worst(ellipsoid(confidence))
    assert found["Change"] == pytest.approx(change, abs=1e-6)
    assert found["Linearized change"] == pytest.approx(linearized, abs=1e-6)
    assert worst(ellipsoid(confidence), "method=linear")["Change"] == found["Linearized change"]


@pytest.mark.parametrize("engine", ["auto", "dsp"])
@pytest.mark.parametrize(
    ("confidence", "aversion", "objective"),
    [
        (0.5, 1, 0.347422), (0.5, 5, 1.265628), (0.5, 15, 2.592637),
        (0.99, 1, 0.504858), (0.99, 5, 1.701995), (0.99, 15, 3.679241),
    ],
)  # fmt: skip
def test_objectives(confidence, aversion, objective, engine):
    found = build(ellipsoid(confidence), aversion, f"engine={engine}")
    assert found["Objective"] == pytest.approx(objective, abs=1e-5)


@pytest.mark.parametrize(
    ("confidence", "goal", "turnover"),
    [(0.5, 1, 0), (0.5, 10.5, 0.6922), (0.5, 20, 0.8159), (0.99, "max loss=25%", 0.34227)],
)
def test_turnovers(confidence, goal, turnover):
    assert build(ellipsoid(confidence), goal)["Turnover"] == pytest.approx(turnover, abs=1e-4)


def test_semiannual_compounding():
    found = worst(ellipsoid(0.99), "compounding=semiannual")
    assert found["Change"] == pytest.approx(-0.384876, abs=1e-6)


def test_a_bare_covariance():
    assert worst(paper_table("covariance"))["Change"] == pytest.approx(-0.409275, abs=1e-6)


@pytest.mark.parametrize("engine", ["auto", "dsp", "dual"])
def test_a_box_of_one_percent(engine):
    bounds = [
        ["Factor", "Min", "Max"],
        *([row[0], -0.01, 0.01] for row in paper_table("curve")[1:]),
    ]
    found = worst(call("RB_BOX", [bounds]), f"engine={engine}")
    assert found["Change"] == pytest.approx(-0.118383, abs=1e-6)


@pytest.mark.parametrize("engine", ["auto", "dsp", "dual"])
def test_a_mix_is_worse_than_either_scenario(engine):
    options = f"engine={engine}"
    assert worst(hull("Front"))["Change"] == pytest.approx(-0.061779, abs=1e-6)
    assert worst(hull("Back"))["Change"] == pytest.approx(-0.059176, abs=1e-6)
    assert worst(hull(*TWISTS), options)["Change"] == pytest.approx(-0.086742, abs=1e-6)
    assert build(hull(*TWISTS), 20, options)["Objective"] == pytest.approx(1.662474, abs=1e-5)


@pytest.mark.parametrize("method", ["exact", "linear"])
@pytest.mark.parametrize("confidence", [0.5, 0.99])
def test_all_164_solves_of_the_figure_are_optimal_cold_and_warm(confidence, method):
    aversions, options = np.linspace(0, 20, 41).tolist(), f"method={method}"
    cold = [build(ellipsoid(confidence), aversion, options) for aversion in aversions]
    warm = columns(on_paper("RB_FRONTIER", ellipsoid(confidence), aversions, None, None, options))
    assert set(warm["Status"]) == {"optimal"}
    for aversion, found, objective in zip(aversions, cold, warm["Objective"], strict=True):
        assert found["Gap"] <= 1e-6 * max(1, aversion)
        assert objective == pytest.approx(found["Objective"], abs=1e-6 * max(1, aversion))
