"""What identifiers and figures show of a row, and what counts as unverified."""

import pytest
import QuantLib as ql

from tests.support.priced import TODAY, alert_of, bonds_of, portfolio_of, ql_date, ql_schedule

HEADER = "CUSIP|Name|Face|Price|Coupon|Maturity"
PLAIN = "ZZ0000045|Sorrel Corp|1000000|100|5.2%|2031-03-16"


@pytest.mark.parametrize(
    ("row", "model"),
    [
        ("3140XABC1|FN FS1234|1000000|99|5.5%|2054-04-01", "pool"),
        ("3135G0X24|Fannie Mae|1000000|99|1.625%|2030-01-07", "fixed"),
        ("LX900001|Yarrow Bidco|4019564.49|99|8.8225%|2031-02-14", "floater"),
        ("ZZ1|Teasel Trust 2024-NQM1|1622890.55|100|6.1%|2068-03-25", "pool"),
        ("ZZ1|Yarrow Ltd YARR_24-2A|1000000|100.2|6.83444%|2037-07-20", "floater"),
        ("ZZ1|Yarrow Floating Production Ltd|1000000|97|5%|2034-06-28", "fixed"),
        ("ZZ1|Yarrow Floating Rate Trust|1000000|97|5%|2034-06-28", "floater"),
    ],
)
def test_identifiers_and_figures_come_before_words(row, model):
    assert bonds_of(f"{HEADER} // {row} // {PLAIN}")["Model"].iloc[0] == model


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("ZZ1|Teasel Holdings|1000000.37|100|6%|2050-05-23", "a face in odd cents"),
        ("ZZ1|Teasel Holdings|1000000|100|6.83444%|2037-07-20", "an odd coupon"),
    ],
)
def test_a_figure_that_only_hints_at_a_kind_opens_with_a_question(row, words):
    portfolio = portfolio_of(f"{HEADER} // {row} // {PLAIN}")
    assert words in alert_of(portfolio)
    assert portfolio.coverage.unverified == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("sector", ["High Yield", "Municipal", "Banking"])
def test_bonds_that_are_often_callable_are_unverified_until_a_figure_confirms_them(sector):
    holdings = f"{HEADER}|Sector|Duration // ZZ1|Teasel|100|95|5%|2031-03-16|{sector}|"
    assert portfolio_of(holdings).coverage.unverified == 1
    assert portfolio_of(holdings + "4.4").coverage.unverified == 0


def test_so_are_those_that_only_a_spread_or_a_title_shows_to_be_high_yield():
    holdings = f"{HEADER} // ZZ1|Teasel|100|95|7%|2031-03-16"
    assert portfolio_of(holdings).coverage.unverified == 1
    assert portfolio_of(holdings.replace("7%", "4%")).coverage.unverified == 0
    assert portfolio_of("Teasel High Yield ETF // " + holdings.replace("7%", "4%")).unverified


def test_a_title_that_names_another_kind_opens_with_a_question():
    assert "'floater'" in alert_of(portfolio_of(f"Teasel Senior Loan ETF // {HEADER} // {PLAIN}"))
    assert not alert_of(portfolio_of(f"Teasel Corporate Bond ETF // {HEADER} // {PLAIN}"))


def bond_in_quantlib(year, months=6):
    schedule = ql_schedule(TODAY.replace(2020), TODAY.replace(year), months)
    return ql.FixedRateBond(0, 100, schedule, [0.04], ql.ActualActual(ql.ActualActual.ISMA))


def test_accrued_interest_shows_the_date_of_the_file():
    day = TODAY.replace(month=5)
    accrued = {
        year: bond_in_quantlib(year).accruedAmount(ql_date(day)) for year in range(2030, 2036)
    }
    rows = (f"B{year}|100|100|4%|{year}-03-16|{each}" for year, each in accrued.items())
    holdings = " // ".join(["ID|Face|Price|Coupon|Maturity|Accrued", *rows])
    assert "the file is of about 2026-05-1" in alert_of(
        portfolio_of(holdings, "settlement=2026-04-01")
    )
    assert not alert_of(portfolio_of(holdings, f"settlement={day}"))


def test_durations_show_the_date_of_the_file():
    rows = (f"Z{month}|100|99|0|2027-{month:02}-16|{(month + 9) / 12}" for month in range(3, 10))
    holdings = " // ".join(["ID|Face|Price|Coupon|Maturity|Duration", *rows])
    assert "Going by its durations" in alert_of(portfolio_of(holdings, "settlement=2025-09-16"))
    assert not alert_of(portfolio_of(holdings))


@pytest.mark.parametrize(
    ("code", "name", "currency", "months"),
    [
        ("DE0001102580", "Bund", "EUR", 12),
        ("DE0001102580", "Bund", "", 12),
        ("IT0005544082", "Italy (Republic of)", "EUR", 6),
        ("US91282CJZ59", "Treasury Note", "USD", 6),
    ],
)
def test_euro_bonds_pay_yearly_but_for_italys(code, name, currency, months):
    holdings = f"{HEADER}|Currency // {code}|{name}|100|99|4%|2033-03-16|{currency}"
    right = bond_in_quantlib(2033, months).accruedAmount(ql.Date(16, 11, 2026))
    assert bonds_of(holdings, "settlement=2026-11-16")["Accrued"].iloc[0] == pytest.approx(right)


def test_accrued_interest_overrules_what_is_usual_in_euros():
    right = bond_in_quantlib(2033).accruedAmount(ql.Date(16, 11, 2026))
    holdings = (
        f"ID|Face|Price|Coupon|Maturity|Currency|Accrued // A|100|99|4%|2033-03-16|EUR|{right}"
    )
    assert bonds_of(holdings, "settlement=2026-11-16")["Accrued"].iloc[0] == pytest.approx(right)


def test_a_price_far_above_what_the_yield_gives_is_taken_to_hold_inflation():
    text = (
        "ID|Face|Price|Coupon|Maturity|Yield|Duration // A|1000000|130|1%|2031-03-16|1%|4.87"
        " // B|1000000|100|2%|2031-03-16|2%|4.74"
    )
    bonds = bonds_of(text)
    assert bonds["Model"].tolist() == ["inflation-linked", "fixed"]
    assert bonds["Yield"].iloc[0] == pytest.approx(0.01, abs=1e-4)
    assert portfolio_of(text).coverage.unverified == pytest.approx(1.3 / 2.3, abs=0.01)
    # With no duration beside it, the yield may be that of the day of purchase.
    assert set(bonds_of(text, "ignore columns=Duration")["Model"]) == {"fixed"}


def test_inflation_compensation_gives_the_index_ratio():
    bonds = bonds_of("ID|Face|Price|Coupon|Maturity|Inflation Compensation // A|1000|100|1%|5|250")
    assert bonds["Model"].iloc[0] == "inflation-linked"
    assert bonds["Value"].iloc[0] == pytest.approx(1250)


def test_short_paper_near_par_needs_no_coupon():
    bonds = bonds_of(f"{HEADER} // ZZ1|Teasel AB|1000000|99.2||2026-06-16 // {PLAIN}")
    assert bonds["Model"].iloc[0] == "zero coupon"
