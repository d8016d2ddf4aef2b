from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.histories import (
    TENORS,
    TREASURY,
    cells,
    download,
    frame,
    random_history,
    refusal,
    result,
)

RATES = random_history()


def history(table, output=None, options=None):
    table = cells(table) if isinstance(table, pd.DataFrame) else table
    return frame("RB_HISTORY", table, output, options)


def summary(table, options=None):
    return history(table, "summary", options)["Value"]


def assert_close(found, expected, tolerance=1e-9):
    np.testing.assert_allclose(np.array(found, float), expected, rtol=tolerance, atol=1e-15)


@pytest.mark.parametrize(("horizon", "days"), [("1D", 1), ("10 trading days", 10)])
def test_a_horizon_in_days_multiplies_the_daily_covariance(horizon, days):
    assert_close(
        history(RATES, None, f"horizon={horizon}; scaling=independent"),
        days * (RATES / 100).diff().cov(),
    )


@pytest.mark.parametrize(("options", "years"), [("", 1), ("horizon=3M", 0.25), ("horizon=2", 2)])
def test_other_horizons_count_the_dates_in_a_year(options, years):
    weekdays = 365.25 * 5 / 7
    expected = years * weekdays * (RATES / 100).diff().cov()
    assert_close(history(RATES, None, f"scaling=independent; {options}"), expected, 2e-3)


def test_monthly_data_is_scaled_by_twelve():
    monthly = RATES.resample("ME").last()
    assert_close(
        history(monthly, None, "scaling=independent"), 12 * (monthly / 100).diff().cov(), 2e-3
    )


def test_the_centre_of_changes_is_their_mean():
    assert_close(history(RATES, "centre", "horizon=5D")["Move"], (RATES / 100).diff(5).mean())


def test_levels_are_measured_from_the_last_date():
    levels = RATES / 100
    assert_close(history(RATES, None, "basis=levels"), levels.cov())
    assert_close(history(RATES, "center", "basis=levels")["Move"], levels.mean() - levels.iloc[-1])
    scenarios = history(RATES, "scenarios", "basis=levels")
    assert_close(scenarios.loc["2020-06-30"], levels.loc["2020-06-30"] - levels.iloc[-1])


def test_window_as_of_and_tenors_choose_the_data():
    options = "horizon=1D; window=1Y; as of=2020-07-15; tenors=10 Yr, 3M"
    chosen = RATES.loc["2019-07-15":"2020-07-15", ["3M", "10Y"]] / 100
    assert_close(history(RATES, None, options), chosen.diff().cov())
    assert_close(history(RATES, "curve", options)["Rate"], chosen.iloc[-1])
    said = summary(RATES, options)
    assert (said["From"], said["As of"]) == (date(2019, 7, 15), date(2020, 7, 15))
    assert (said["Observations"], said["Factors"]) == (len(chosen) - 1, "3M, 10Y")
    assert result("RB_HISTORY", cells(RATES), "horizon", options) == [["1D"]]


def test_a_half_life_weights_recent_changes():
    changes = (RATES / 100).diff().dropna()
    weights = 0.5 ** ((changes.index[-1] - changes.index).days / (365.25 / 2))
    expected = np.cov(changes.T, aweights=weights)
    assert_close(history(RATES, None, "horizon=1D; half life=6M"), expected)


def test_an_untidy_table_gives_the_clean_result():
    header, *rows = cells(RATES.round(2))
    texts = [
        [f"{day:%d.%m.%Y}", *(f"{r:.2f}".replace(".", ",") for r in row)] for day, *row in rows
    ]
    holiday = ["04.07.2020", "ND", ".", "#N/A", None]
    untidy = [
        ["Zinsstruktur"],
        [],
        ["Datum", "3 Mo", "2 Yr", "10 Years", "30Y (%)", "Comment"],
        *reversed([*texts, holiday, texts[5]]),
        [],
        ["Source: invented for this test."],
    ]
    assert_close(history(untidy), history([header, *rows]))
    notes = summary(untidy)["Notes"]
    assert (
        "1 date of the history with no quote" in notes
        and "1 repeated row" in notes
        and "Comment" in notes
    )


def test_a_two_digit_year_is_in_the_past():
    table = [["Date", "10 Yr"], ["1/2/90", 7.94], ["1/3/90", 7.99], ["1/4/90", 8], ["1/16/90", 8.2]]
    assert summary(table)["From"] == date(1990, 1, 2)


def test_no_change_is_measured_across_a_gap():
    rates = RATES.copy()
    rates.loc["2019-01-01":"2019-12-31", "30Y"] = np.nan
    rates.loc["2020-01-01":, "30Y"] += 1.5
    rates.loc[:"2021-03-01", "3M"] = np.nan
    rates.loc["2020-09-01":"2020-10-31"] = np.nan
    found = history(rates, None, "horizon=1D")
    assert_close(np.diag(found), (rates / 100).diff().var())
    notes = summary(rates, "horizon=1D")["Notes"]
    assert "1 gap" in notes and f"3M ({rates['3M'].diff().count()})" in notes


@pytest.mark.parametrize("seed", range(25))
def test_the_covariance_is_positive_semidefinite_whatever_is_missing(seed):
    chance = np.random.default_rng(seed)
    rates = random_history(end="2018-09-30", columns=[f"{n}Y" for n in range(1, 11)], seed=seed)
    for column in rates.columns[1:]:
        start = chance.integers(len(rates))
        rates.loc[rates.index[start : start + chance.integers(200)], column] = np.nan
    found = history(rates, None, "horizon=1D")
    assert (found == found.T).all().all()
    assert np.linalg.eigvalsh(found)[0] > -1e-20
    assert_close(np.diag(found), (rates[found.index] / 100).diff().var())


def test_correlations_that_contradict_each_other_are_mended_with_a_note():
    walk = RATES["2Y"]
    rates = pd.DataFrame({"1Y": walk, "2Y": walk, "3Y": walk})
    rates.loc["2018":"2018", "1Y"] = rates.loc["2019":"2019", "2Y"] = np.nan
    rates.loc["2020":, "3Y"] = np.nan
    rates.loc["2020":, "2Y"] = 9 - walk["2020":]
    assert np.linalg.eigvalsh(rates.diff().corr())[0] < -0.9
    for scaling in ("scaling=observed", "scaling=independent"):
        assert np.linalg.eigvalsh(history(rates, None, scaling))[0] > -1e-18
    assert "Correlations moved by up to" in summary(rates, "scaling=independent")["Notes"]


def test_a_new_tenor_is_on_the_curve_before_it_is_in_the_covariance():
    rates = RATES.copy()
    rates.loc[:"2021-12-27", "3M"] = rates.loc["2021-06-01":, "30Y"] = np.nan
    rates.loc["2021-12-31", "2Y"] = np.nan
    assert list(history(rates)) == ["2Y", "10Y", "30Y"]
    assert_close(history(rates, "curve")["Rate"], rates.ffill().iloc[-1, :3] / 100)
    notes = summary(rates)["Notes"]
    assert "too few quotes of 3M" in notes and "leaves out 30Y" in notes and "quote for 2Y" in notes


def test_a_holiday_written_as_zero_is_no_quote():
    rates = RATES.copy()
    rates.loc["2019-07-04"] = 0.0
    assert_close(history(rates), history(RATES.drop(pd.Timestamp("2019-07-04"))))
    assert "2019-07-04" in summary(rates)["Notes"]


def test_scenarios_are_the_moves_over_the_horizon():
    rates = RATES.copy()
    rates.loc[:"2019-12-31", "10Y"] = np.nan
    found = history(rates, "scenarios", "horizon=6M; step=3M")
    assert len(found) == 15
    last = (RATES.loc["2021-12-31"] - RATES.loc["2021-06-30"]) / 100
    assert_close(found.loc["2021-06-30 to 2021-12-31"], last)
    early = found.loc["2018-12-31 to 2019-07-01"]
    assert_close(early["10Y"], np.interp(10, [2, 30], early[["2Y", "30Y"]]))


def test_loadings_and_specific_sizes_rebuild_the_covariance():
    covariance = history(RATES)
    every = history(RATES, "loadings", "components=9")
    assert_close(every @ every.T, covariance)
    assert_close((every**2).sum(), np.linalg.eigvalsh(covariance)[::-1])
    assert (every["PC1"] > 0).all()
    first, rest = (history(RATES, name, "components=1") for name in ("loadings", "specific"))
    assert_close(first["PC1"] ** 2 + rest["Size"] ** 2, np.diag(covariance))


def test_par_yields_move_as_zero_rates_but_the_curve_stays_as_quoted():
    flat = pd.DataFrame(dict.fromkeys(["6M", "30Y"], RATES["2Y"]))
    zeros = 2 * np.log1p(flat / 200)
    assert_close(history(flat, None, "curve=par; horizon=1D"), zeros.diff().cov())
    assert_close(history(flat, "curve", "curve=par")["Rate"], flat.iloc[-1] / 100)


def test_spreads_have_a_unit_of_their_own():
    rates = RATES.assign(BBB=RATES["10Y"] * 30)
    assert_close(history(rates, "curve")["Rate"]["BBB"], RATES["10Y"].iloc[-1] * 30e-4)


@pytest.mark.parametrize(
    ("headers", "factors"),
    [
        (["DGS3MO", "DGS2", "DGS10", "DGS30"], TENORS),
        (["BC_3MONTH", "BC_2YEAR", "BC_10YEAR", "BC_30YEAR"], TENORS),
        (["UST 3M", "UST 2Y", "UST 10Y", "UST 30Y"], TENORS),
        ([0.25, 2, 10.0, "30"], TENORS),
        (["USD:10 Yr", "USD:2 Yr", "EUR:2 Yr", "4W"], ["4W", "EUR:2Y", "USD:2Y", "USD:10Y"]),
        (["2Y", "10Y", "BBB 5Y", "T10Y2Y"], ["2Y", "10Y", "BBB 5Y", "T10Y2Y"]),
    ],
)
def test_publishers_headers(headers, factors):
    assert list(history([["Date", *headers], *cells(RATES)[1:]])) == factors


def changed(row, column, value):
    table = cells(RATES)
    table[row][column] = value
    return table


@pytest.mark.parametrize(
    ("table", "output", "options", "words"),
    [
        (changed(5, 2, "oops"), None, None, ["2Y", "row 6", "oops"]),
        (changed(5, 2, "#DIV/0!"), None, None, ["2Y", "row 6", "#DIV/0!"]),
        (changed(5, 2, 43.0), None, None, ["2Y jumps", "2018-01-05"]),
        (changed(5, 0, date(2018, 1, 4)), None, None, ["row 5", "row 6", "same date"]),
        (changed(5, 0, None), None, None, ["Date", "row 6"]),
        (changed(0, 1, "24M"), None, None, ["24M", "2Y", "both"]),
        (changed(0, 4, 360), None, None, ["360", "months"]),
        (cells(RATES)[1:], None, None, ["header row"]),
        (cells(RATES[:2]), None, None, ["too few"]),
        (cells(RATES[:1]), "summary", None, ["too few"]),
        (cells((RATES / 40).round(2)[::3]), None, None, ["in doubt", "'rate unit'"]),
        (cells((RATES / 40).round(2)[::3] + 0.005), None, None, ["rate unit=percent"]),
        (cells(RATES[:99]), "scenarios", None, ["1Y apart", "horizon=1M"]),
        (cells(RATES), "covarience", None, ["Did you mean 'covariance'"]),
        (cells(RATES), None, "horizon=21", ["21D"]),
        (cells(RATES), None, "window=soon", ["window", "soon"]),
        (cells(RATES), None, "half life=0", ["half life"]),
        (cells(RATES), None, "tenors=2Y,7Y", ["7Y", "30Y"]),
        (cells(RATES), None, "as of=2001-01-01", ["2018-01-01"]),
        (cells(RATES), "curve", "as of=2022-06-30", ["181 days", "download", "as of=2021-12-31"]),
        (cells(RATES), "loadings", "components=0", ["components"]),
    ],
)
def test_refusals_name_the_cause(table, output, options, words):
    message = refusal("RB_HISTORY", table, output, options)
    assert all(word in message for word in words), message


@pytest.mark.shared
@pytest.mark.parametrize(
    ("name", "start", "end", "ten_year", "factors"),
    [
        (TREASURY.name, "1990-01-02", "2024-12-31", 0.0458, 13),
        ("treasury_native_2024H1.csv", "2024-01-02", "2024-06-25", 0.0423, 13),
        ("2025-daily-treasury-rates.csv", "2025-01-02", "2025-07-11", 0.0443, 14),
        ("fred_old_DGS10.csv", "1962-01-02", "2024-02-08", 0.0415, 1),
        ("fred_new_DGS10.csv", "2015-01-15", "2026-01-15", 0.0417, 1),
        ("FRB_H15.csv", "1962-01-02", "2024-01-30", 0.0406, 11),
    ],
)
def test_downloads_go_in_as_they_are(name, start, end, ten_year, factors):
    table = download(name)
    said, covariance = summary(table), history(table)
    assert (str(said["From"]), str(said["As of"])) == (start, end)
    assert history(table, "curve")["Rate"]["10Y"] == pytest.approx(ten_year)
    assert len(covariance) == factors
    assert np.linalg.eigvalsh(covariance)[0] > -1e-18
    assert 0.007 < np.sqrt(covariance["10Y"]["10Y"]) < 0.012


@pytest.mark.shared
def test_three_publishers_of_one_series_agree():
    names = [TREASURY.name, "fred_old_DGS10.csv", "fred_new_DGS10.csv", "FRB_H15.csv"]
    options = "as of=2022-12-30; window=2Y; horizon=1D"
    published = pd.read_csv(TREASURY, index_col=0)["10 Yr"]["12/30/22":"12/30/20"] / 100
    for name in names:
        assert_close(history(download(name), None, options)["10Y"]["10Y"], published.diff().var())


@pytest.mark.shared
def test_the_bill_file_is_recognised():
    bills = download("treasury_native_billrates_2023.csv")
    assert "bill rates" in refusal("RB_HISTORY", bills)
    assert "bill rates" in summary(bills)["Notes"]
    coupon_equivalents = [0.0537, 0.054, 0.0543, 0.0545, 0.055, 0.0536]
    assert_close(history(bills, "curve", "tenors=all")["Rate"], coupon_equivalents)


def test_a_column_of_decimals_among_percent_is_refused_until_its_header_says_so():
    mixed = RATES.assign(**{"2Y": RATES["2Y"] / 100})
    assert "'2Y' looks to be in another unit" in refusal("RB_HISTORY", cells(mixed))
    headed = mixed.rename(columns={"2Y": "2Y (decimal)"})
    assert_close(history(headed, None, "horizon=1D"), (RATES / 100).diff().cov())


def test_a_bill_at_the_zero_bound_is_not_another_unit():
    bill = np.random.default_rng(1).integers(1, 5, len(RATES)) / 100
    rates = RATES.assign(**{"3M": bill})
    assert_close(history(rates, None, "horizon=1D"), (rates / 100).diff().cov())


@pytest.mark.parametrize(
    ("table", "words"),
    [(RATES.diff().dropna(), "look like changes"), (100 - RATES, "unit is in doubt")],
)
def test_changes_and_prices_are_not_taken_for_rates(table, words):
    assert words in refusal("RB_HISTORY", cells(table))
