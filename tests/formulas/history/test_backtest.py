from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2

from tests.support.histories import (
    TREASURY,
    cells,
    download,
    frame,
    random_history,
    refusal,
    result,
)
from tests.support.shared import paper_table

RATES = random_history(end="2019-12-31")
STRIP = [["ID", "Face", "Coupon", "Maturity"], ["strip", 100, 0, "10Y"]]
BONDS = [
    ["ID", "Face", "Coupon", "Maturity", "Price"],
    ["long", 700, "4%", "25Y", 93],
    ["medium", 300, "5%", "7Y", 101],
    ["short", 0, "3%", "1Y", 99.5],
]


def backtest(holdings, rates, options=None, output=None, limits=None):
    return frame("RB_BACKTEST", holdings, None, cells(rates), output, options, limits)


@pytest.mark.parametrize("scaling", ["observed", "independent"])
def test_each_period_by_hand(scaling):
    periods = backtest(STRIP, RATES, f"horizon=10D; step=1M; confidence=50%; scaling={scaling}")
    assert (periods.index[0], len(periods)) == (date(2018, 4, 30), 20)
    radius = np.sqrt(chi2.ppf(0.5, 4))
    for day, row in periods.iterrows():
        known = RATES["10Y"][: str(day)] / 100
        move = RATES["10Y"].iloc[len(known) + 9] / 100 - known.iloc[-1]
        lag = min(10, round(len(known) / 20)) if scaling == "observed" else 1
        rise = radius * np.sqrt(10 / lag) * known.diff(lag).std()
        assert row["Predicted"] == pytest.approx(np.expm1(-10 * rise))
        assert row["Change"] == pytest.approx(np.expm1(-10 * move))
        assert (row["Breach"], row["Observations"]) == (move > rise, len(known) - lag)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "window=6M; curve=par",
        "half life=2M; goal=3",
        "basis=levels; goal=max loss=5%",
        "horizon=3M; step=1M; dts=20%",
    ],
)
def test_later_data_never_changes_a_prediction(options):
    cut = date(2019, 3, 29)
    other = RATES.copy()
    later = other.index > pd.Timestamp(cut)
    other[later] = 2 * random_history(end="2019-12-31", seed=1)[later]
    other.loc["2019-06-01":, "3M"] = np.nan
    other.loc["2019-05-01":, "20Y"] = other["30Y"]
    first, second = (backtest(BONDS, rates, options) for rates in (RATES, other))
    foreseen = first.filter(regex="redicted|Yield|Turnover").columns
    np.testing.assert_allclose(first[foreseen][:cut], second[foreseen][:cut], rtol=1e-9, atol=1e-12)
    assert first["Change"][cut] != second["Change"][cut]
    assert (first["Predicted"] != second["Predicted"])[date(2019, 4, 1) :].all()


def test_a_prediction_is_the_worst_case_as_of_its_date():
    options = "horizon=3M; window=1Y; curve=par"
    row = backtest(BONDS, RATES, f"{options}; from=2019-05-15; goal=4").iloc[0]
    curve, covariance = (
        result("RB_HISTORY", cells(RATES), name, f"{options}; as of=2019-05-15")
        for name in ("curve", "covariance")
    )
    built = frame("RB_CONSTRUCT", BONDS, None, curve, covariance, 4, None, "summary", "curve=par")
    built = built["Value"]
    assert row["Predicted"] == pytest.approx(built["Change before"], abs=1e-9)
    assert row["Robust predicted"] == pytest.approx(built["Change"], abs=1e-6)
    assert row["Turnover"] == pytest.approx(built["Turnover"], abs=1e-5)
    assert row["Yield given up"] == pytest.approx(built["Yield before"] - built["Yield"], abs=1e-6)


def test_a_shock_is_a_breach_and_the_summary_counts_it():
    rates = RATES.copy()
    rates["2019-08-15":] += 1.5
    periods = backtest(STRIP, rates)
    summary = backtest(STRIP, rates, output="summary")["Value"]
    assert list(periods.index[periods["Breach"]]) == [date(2019, 7, 31)] == [summary["Worst date"]]
    assert (summary["Periods"], summary["Breaches"], summary["Breach rate"]) == (20, 1, 0.05)
    total_move = (rates["10Y"].iloc[-1] - rates["10Y"]["2018-04-30"]) / 100
    assert summary["Total change"] == pytest.approx(np.expm1(-10 * total_move))


def test_overlapping_periods_have_no_total():
    summary = backtest(STRIP, RATES, "horizon=3M; step=1M; radius=2.33", "summary")["Value"]
    assert summary["Total change"] is None and "overlap" in summary["Notes"]
    assert summary["Radius"] == pytest.approx(2.33)


def test_the_robust_change_is_that_of_its_weights_within_the_limits():
    strips = [STRIP[0], STRIP[1], ["bill", 0, 0, "3M"]]
    limits = [["Measure", "Of", "Max"], ["Weight", "ID=bill", "70%"]]
    options = "lambda=100; turnover=1; from=2019-10-31"
    weights = backtest(strips, RATES, options, "weights", limits)
    assert weights.to_numpy() == pytest.approx(np.array([[0.3, 0.7]] * 2), abs=1e-6)
    move = (RATES.loc["2019-12-31"] - RATES.loc["2019-11-29"]) / 100
    expected = 0.3 * np.exp(-10 * move["10Y"]) + 0.7 * np.exp(-0.25 * move["3M"]) - 1
    found = backtest(strips, RATES, options, None, limits)["Robust change"].iloc[-1]
    assert found == pytest.approx(expected, abs=1e-7)


def test_a_goal_out_of_reach_is_reported_and_stops_nothing():
    periods = backtest(STRIP, RATES, "goal=max loss=1%; from=2019-10-31")
    assert list(periods["Status"]) == ["no answer"] * 2
    assert list(periods["Robust change"]) == list(periods["Change"])
    assert "On 2 dates the goal had no answer" in periods["Notes"].iloc[0]


def test_gaps_and_late_tenors_are_no_obstacle():
    rates = RATES.copy()
    rates.loc[:"2018-10-20", "30Y"] = rates.loc["2019-02-10":"2019-05-20", "10Y"] = np.nan
    periods = backtest(STRIP, rates.drop(rates["2019-08-10":"2019-09-10"].index))
    assert len(periods) == 18 and "left out 2 periods" in periods["Notes"].iloc[0]
    move = (RATES.loc["2019-04-30"] - RATES.loc["2019-03-29"]) / 100
    between = np.interp(10, [2, 30], move[["2Y", "30Y"]])
    assert periods["Change"][date(2019, 3, 29)] == pytest.approx(np.expm1(-10 * between))


def test_a_spread_in_the_history_moves_its_group():
    rates = RATES.assign(**{"BBB (bp)": 40 * random_history(end="2019-12-31", seed=2)["2Y"]})
    holdings = [[*STRIP[0], "Rating"], [*STRIP[1], "BBB"]]
    move = rates.loc["2019-12-31"] - rates.loc["2019-11-29"]
    expected = np.expm1(-10 * (move["10Y"] / 100 + move["BBB (bp)"] / 1e4))
    assert backtest(holdings, rates)["Change"].iloc[-1] == pytest.approx(expected)


def test_monthly_and_daily_steps():
    assert len(backtest(STRIP, RATES.resample("MS").first(), "from=2019-01-01")) == 11
    holiday = RATES.drop(pd.Timestamp("2019-12-25"))
    periods = backtest(STRIP, holiday, "horizon=1D; from=2019-12-23")
    assert [day.day for day in periods.index] == [23, 24, 26, 27, 30]
    assert [day.day for day in periods["End date"]] == [24, 26, 27, 30, 31]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([None, "window=5Y"], ["no period", "window"]),
        ([None, "from=2030-01-01"], ["no period", "2019-12-31"]),
        ([None, "radius=2; confidence=95%"], ["radius", "confidence"]),
        ([None, "goal=lamda=2"], ["lambda"]),
        ([None, "time limit=1e-9"], ["time limit"]),
        (["weights"], ["goal"]),
        ([None, None, [["Measure", "Max"], ["Duration", 5]]], ["limits", "goal"]),
    ],
)
def test_refusals(arguments, words):
    message = refusal("RB_BACKTEST", STRIP, None, cells(RATES), *arguments)
    assert all(word in message for word in words), message


@pytest.mark.shared
def test_the_papers_portfolio_walks_the_whole_treasury_history():
    tables = paper_table("holdings"), paper_table("cashflows"), download(TREASURY.name)
    summary = frame("RB_BACKTEST", *tables, "summary", "curve=par; window=2Y")["Value"]
    assert (summary["From"], summary["Periods"]) == (date(1992, 1, 31), 395)
    assert summary["Status"] == "optimal" and "no spread for AAA" in summary["Notes"]


def test_a_start_on_the_last_trading_day_keeps_monthly_periods_whole():
    monthly = random_history(end="2021-12-31").groupby(lambda day: (day.year, day.month)).tail(1)
    periods = backtest(STRIP, monthly, "horizon=3M; from=2019-11-29")
    assert {day.month for day in periods.index} == {11, 2, 5, 8}
