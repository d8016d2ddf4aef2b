"""Which bonds each factor moves. The bonds are zeros, so a change is exp(−time × move) − 1."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.priced import read_portfolio
from tests.support.results import columns, refusal, rows
from tests.support.shared import SHARED_DATA
from xlbond.files.read import read_file
from xlbond.formulas import call
from xlbond.market.factors import Factor
from xlbond.notes import Rank
from xlbond.pricing.factor_model import FactorModel
from xlbond.tables.ranges.options import read_options

CURVE = [["Factor", "Rate"], ["1Y", "4%"], ["30Y", "4%"]]
HEADER = ["ID", "Market Value", "Coupon", "Maturity", "Spread (bp)", "Rating", "Sector", "Issuer"]
HOLDINGS = [
    HEADER,
    ["P", 100, 0, "10Y", 100, "BBB+", "Banks", "Alder"],
    ["Q", 100, 0, "10Y", 150, "Baa2", "Banks", "BP"],
    ["R", 100, 0, "10Y", 200, "ＢＢＢ-", "Energy", "BP"],
    ["A", 100, 0, "10Y", 400, "B", "Energy", "Cedar"],
    ["S", 100, 0, "10Y", 60, "A", "Water", "Dogwood"],
]


def bond_moves(scenario, **flags):
    """Each bond's move of rate and spread in basis points, and the notes."""
    portfolio = read_portfolio(HOLDINGS, None, CURVE)
    portfolio = replace(portfolio, **{name: np.array(each) for name, each in flags.items()})
    model = FactorModel(portfolio, list(map(Factor.parse, scenario)))
    ratios = model.relative_prices(np.array(list(scenario.values())))
    return (-1e3 * np.log(ratios)).round(8).tolist(), model.map.notes(portfolio.weights)


@pytest.mark.parametrize(
    ("scenario", "moves"),
    [
        ({"BBB": 0.01}, [100, 100, 100, 0, 0]),
        ({"BBB": 0.01, "Baa3": 0.02}, [100, 100, 200, 0, 0]),
        ({"BBB": 0.01, "IG": 0.005, "HY": 0.03}, [100, 100, 100, 300, 50]),
        ({"DTS": 0.5}, [50, 75, 100, 200, 30]),
        ({"dts: BBB": 0.5}, [50, 75, 100, 0, 0]),
        ({"DTS:Sector=Energy": 1.0, "R": 0.001}, [0, 0, 210, 400, 0]),
        ({"sector = banks": 0.01, "Issuer=BP": 0.002}, [100, 120, 20, 0, 0]),
        ({"A": 0.01, "B": 0.02}, [0, 0, 0, 200, 100]),
    ],
)
def test_each_name_moves_its_bonds(scenario, moves):
    assert bond_moves(scenario)[0] == moves
    table = [["Scenario", *scenario], ["one", *scenario.values()]]
    change = columns(call("RB_STRESS", [HOLDINGS, None, CURVE, table]))["Change"][0]
    assert change == pytest.approx(np.mean(np.exp(-1e-3 * np.array(moves))) - 1)


def test_a_name_that_is_a_group_and_an_id_is_noted():
    assert "mean the group, not the bond of that ID: A." in " ".join(bond_moves({"A": 0.01})[1])


def test_an_id_like_a_notch_of_moody_s_moves_only_its_bond():
    holdings = [HEADER[:6], ["A1", 1, 0, "10Y", 100, "BBB"], ["X", 1, 0, "10Y", 50, "A+"]]
    model = FactorModel(read_portfolio(holdings, None, CURVE), [Factor.parse("A1")])
    assert model.map.spread_moves(np.ones(1)).tolist() == [1, 0]


def test_governments_take_no_dts_and_their_linkers_no_credit_factor():
    government, linked = [True, True, False, False, False], [True, False, True, False, False]
    flags = {"government": government, "inflation_linked": linked}
    assert bond_moves({"DTS": 0.5}, **flags)[0] == [0, 0, 100, 200, 30]
    assert bond_moves({"BBB": 0.01}, **flags)[0] == [0, 100, 100, 0, 0]
    assert bond_moves({"IG": 0.01}, **flags)[0] == [0, 0, 100, 0, 100]


def test_linkers_follow_real_tenors_or_else_the_nominal_curve():
    linked = [True, False, False, False, False]
    moves, notes = bond_moves({"10Y": 0.01, "real:10Y": 0.004}, inflation_linked=linked)
    assert moves == [40, 100, 100, 100, 100]
    assert "nominal" not in " ".join(notes)
    moves, notes = bond_moves({"10Y": 0.01}, inflation_linked=linked)
    assert moves == [100] * 5
    assert "(20.0% of the portfolio) move with the nominal curve" in " ".join(notes)
    assert bond_moves({"10Y": 0.01, "real:10Y": 0.004})[0] == [100] * 5


def test_unshocked_credit_is_an_alert_and_a_government_is_no_credit():
    portfolio = read_portfolio(HOLDINGS, None, CURVE)
    portfolio = replace(portfolio, government=np.array([False] * 4 + [True]))
    factor_map = FactorModel(portfolio, [Factor.parse("BBB")]).map
    assert factor_map.unshocked(portfolio.weights) == pytest.approx(0.2)
    (alert,) = (note for note in factor_map.notes(portfolio.weights) if "spread of" in note)
    assert alert.rank is Rank.ALERT and "20.0% of the portfolio (B)" in alert


def test_an_unshocked_currency_is_named():
    portfolio = replace(
        read_portfolio(HOLDINGS, None, CURVE), currencies=["", "JPY", "GBP", "", ""]
    )
    factor_map = FactorModel(portfolio, [Factor.parse("10Y"), Factor.parse("FX:GBP")]).map
    assert "currency of 20.0% of the portfolio (JPY)" in " ".join(
        factor_map.notes(portfolio.weights)
    )


def test_the_derivatives_by_dts_are_those_of_the_prices():
    factors = list(map(Factor.parse, ["10Y", "DTS", "DTS:BBB", "Sector=Banks"]))
    model = FactorModel(read_portfolio(HOLDINGS, None, CURVE), factors)
    move, weights, steps = np.array([0.01, 0.4, 0.1, 0.002]), np.full(5, 0.2), 1e-6 * np.eye(4)
    slopes = [(model.relative_prices(move + s) - model.relative_prices(move - s)) for s in steps]
    assert model.at(move).jacobian == pytest.approx(np.transpose(slopes) / 2e-6, abs=1e-7)
    bends = [
        model.at(move + s).gradient(weights) - model.at(move - s).gradient(weights) for s in steps
    ]
    root = model.at(move).curvature_root(weights)
    assert root.T @ root == pytest.approx(np.array(bends) / 2e-6, abs=1e-6)


@pytest.mark.parametrize(
    "table",
    [
        [["Scenario", "10Y", "DTS"], ["a", 0.01, 1.5]],
        [["Scenario", "10Y", "DTS"], ["a", 1, 1.5]],
        [["Scenario", "10Y", "DTS"], ["a", 100, 150]],
        [["Scenario", "10Y", "DTS"], ["a", "100bp", "150%"]],
        [["Scenario (bp)", "10Y", "DTS"], ["a", 100, 1.5]],
        [["Scenario (%)", "10Y", "DTS"], ["a", 1, 150]],
        [["Scenario (%)", "10Y", "DTS (decimal)"], ["a", 1, 1.5]],
        [["Factor", "a"], ["10Y", 0.01], ["DTS", 1.5]],
    ],
)
def test_a_proportion_is_judged_apart_from_the_rates_beside_it(table):
    stress = columns(call("RB_STRESS", [HOLDINGS[:2], None, CURVE, table]))
    assert stress["Change"][0] == pytest.approx(np.expm1(-10 * 0.025))
    assert "CHECK UNITS" not in str(stress["Notes"][0])


def test_a_proportion_in_doubt_is_refused():
    table = [["Scenario (%)", "10Y", "DTS"], ["a", 1, 0.5]]
    assert "0.5% or 50%" in refusal(call("RB_STRESS", [HOLDINGS, None, CURVE, table]))


def test_a_shock_of_half_is_questioned():
    table = [["Scenario", "BBB"], ["a", "50%"]]
    notes = columns(call("RB_STRESS", [HOLDINGS, None, CURVE, table]))["Notes"][0]
    assert notes.startswith("CHECK UNITS: BBB moves by 50%")


def test_dts_in_a_box_and_in_linear_rows():
    box = call("RB_BOX", [[["Factor", "Min (bp)", "Max (bp)"], ["10Y", 0, 100], ["DTS", 0, 0.9]]])
    conditions = [["Name", "10Y", "DTS", "Max"], ["a", 1, 0, 0.005], ["b", 0, 1, 0.5]]
    both = call("RB_INTERSECT", [box, call("RB_LINEAR", [conditions])])
    for moves, total in ((box, 0.019), (both, 0.01)):
        summary = rows(call("RB_WORSTCASE", [HOLDINGS[:2], None, CURVE, moves]))
        assert summary["Change"] == pytest.approx(np.expm1(-10 * total), abs=1e-7)


@pytest.mark.shared
def test_one_spread_series_moves_every_credit_of_an_export_with_no_ratings():
    export = read_file(str(SHARED_DATA / "holdings" / "fund-export.csv"))
    unrated = [[cell for place, cell in enumerate(row) if place != 3] for row in export]
    rates = read_file(str(SHARED_DATA / "curves" / "treasury_native_2024H1.csv"))
    series = read_file(str(SHARED_DATA.parent / "cases" / "risk" / "sticky-spread.csv"))
    curve = call("RB_HISTORY", [rates, "curve"])
    covariance = call("RB_HISTORY", [series, None, "dts=BBB"])
    options = "settlement=2024-06-25; curve=par"
    arguments = [unrated, None, curve, covariance]
    assert rows(call("RB_WORSTCASE", [*arguments, None, options]))["Unshocked"] == 0
    factors = columns(call("RB_WORSTCASE", [*arguments, "factors", options]))
    widening = factors["Move"][factors["Factor"] == "DTS"]
    portfolio = read_portfolio(unrated, None, curve, read_options([[options]]))
    moves = FactorModel(portfolio, [Factor.parse("DTS")]).map.spread_moves(widening)
    assert (np.abs(moves) > 1e-5).tolist() == [True] * 5 + [False]
    assert moves == pytest.approx(widening * portfolio.spreads)
