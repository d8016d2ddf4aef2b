"""Expected prices are discounted here by hand, on a flat 4% continuous curve."""

from datetime import date
from math import exp

import numpy as np
import pytest

from tests.support.grids import cells, options, refused
from tests.support.priced import read_portfolio
from tests.support.shared import SHARED_DATA, paper_table
from xlbond.files.read import read_file
from xlbond.instruments.modelling import model_names
from xlbond.tables.holdings.layouts import source_of_terms
from xlbond.tables.holdings.prices import from_32nds
from xlbond.tables.holdings.reading import read_bonds
from xlbond.tables.holdings.securities import read_securities

CURVE = "Factor|Rate // 1Y|4% // AAA|0.5% // BBB|2%"
HELD = "ID|Face // B1|1000 // B2|500"
WIDE = "ID|0.5|1|2 // B1|3|103| // B2|||100"
TERMS = "ID|Face|Coupon|Maturity"
DATED = "settlement=2024-06-25"


def price(spread=0.0):
    return 3 * exp(-(0.04 + spread) / 2) + 103 * exp(-(0.04 + spread))


ZERO_PRICE = 100 * exp(-0.08)


def read(holdings, cashflows=None, settings="", curve=CURVE):
    flows = cells(cashflows) if cashflows else None
    return read_portfolio(cells(holdings), flows, cells(curve), options(settings))


def noted(portfolio, words):
    return any(words in note for note in portfolio.notes)


@pytest.mark.parametrize(
    ("holdings", "cashflows"),
    [
        (HELD, WIDE),
        (HELD, "Flows // |24M|6 Mo|1Y|Total // b 2|100|-|0|100 // B1||3|103|106 // B9|100||"),
        (HELD, "ID|Year 1|Year 2|0,5 // B1|103||3 // B2||100|"),
        (HELD, "0.5|1|ID|2 // 3|103|B1| // ||B2|100"),
        (HELD, "ID|Time|Amount // B2|2|100 // B1|1|100 // B1|0.5|3 // B1|1Y|3"),
        (HELD, "Amount|Time|ID // 3|0.5|B1 // 103|1|B1 // 100|2|B2"),
        (HELD, "ID|Coupon|Maturity // B2|0|2Y // B1|6%|1 // B9|SOFR+50|3"),
        ("Name|CUSIP|ISIN|Face // x|B1|X1|1000 // y|B2|X2|500", WIDE.replace("ID", "CUSIP")),
        (f"{TERMS}|Frequency // B1|1000|6|12M|semi // B2|500||2|0", None),
        ("ID|Face (000s)|Coupon|Term (months) // B1|1|0.06|12 // B2|0.5|zero|24", None),
    ],
)
def test_every_layout_gives_the_same_portfolio(holdings, cashflows):
    portfolio = read(holdings, cashflows)
    assert portfolio.ids == ["B1", "B2"]
    assert portfolio.prices == pytest.approx([price(), ZERO_PRICE])
    assert portfolio.value == pytest.approx(10 * price() + 5 * ZERO_PRICE)


@pytest.mark.parametrize(
    "cashflows",
    [
        "ID|2024-06-25|2025-06-25|46198 // B1|3|103| // B2|||100",
        "ID|Date|Amount // B1|06/25/24|3 // B1|06/25/25|103 // B2|06/25/26|100",
    ],
)
def test_dated_payments_count_from_settlement(cashflows):
    portfolio = read(HELD, cashflows, DATED)
    assert portfolio.prices == pytest.approx([103 * exp(-0.04), ZERO_PRICE])
    assert noted(portfolio, "We left out 1 payment")
    with refused("settlement"):
        read(HELD, cashflows)


@pytest.mark.parametrize(
    ("column", "sizes", "settings", "values"),
    [
        ("Quantity", (2, 0), "", [2 * price(), 0]),
        ("Market Value", (600, 400), "", [600, 400]),
        ("Weight", (0.6, 0.4), "", [0.6, 0.4]),
        ("Weight", ("60%", 40), "", [0.6, 0.4]),
        ("Market Value (%)", (60, 40), "portfolio value=1e6", [6e5, 4e5]),
        ("Weight", (3, 1), "", [0.75, 0.25]),
        ("Position", (100, 0), "size column=position", [price(), 0]),
    ],
)
def test_sizes(column, sizes, settings, values):
    portfolio = read(f"ID|{column} // B1|{sizes[0]} // B2|{sizes[1]}", WIDE, settings)
    assert portfolio.weights * portfolio.value == pytest.approx(values)


def test_a_spread_comes_from_the_price_else_the_spread_else_the_group():
    portfolio = read(
        f"""{TERMS}|Price|Spread|Group|Rating
        A1|1|6|1|{price(0.01)}|300bp||AAA
        A2|1|6|1|0|300bp||AAA
        A3|1|6|1|||bbb|AAA
        A4|1|6|1||||AAA"""
    )
    assert portfolio.spreads == pytest.approx([0.01, 0.03, 0.02, 0.005])
    assert portfolio.groups == ["AAA", "AAA", "bbb", "AAA"]
    assert noted(portfolio, "group's spread in the curve table")


def test_a_clean_price_takes_accrued_interest_and_a_dirty_one_has_it():
    bond, settings = "T|100|4.25|2031-06-30|100", "settlement=2024-08-29"
    clean = read(f"{TERMS}|Price // {bond}", settings=settings)
    assert clean.value == pytest.approx(100.692935, abs=1e-6)
    assert noted(clean, "ACT/ACT")
    assert read(f"{TERMS}|Price (dirty) // {bond}", settings=settings).value == pytest.approx(100)


def test_accrued_interest_may_be_given_beside_a_table_of_payments():
    assert read("ID|Face|Price|Accrued // B1|100|99|1.5", WIDE).value == pytest.approx(100.5)
    assert noted(read("ID|Face|Price // B1|100|99", WIDE), "include any accrued")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("99-16", 99.5),
        ("99-16+", 99.515625),
        ("99-162", 99.5078125),
        ("101'08", 101.25),
        ("99-16¼", 99.5078125),
        ("99-32", None),
    ],
)
def test_32nds(text, value):
    assert from_32nds(text) == value


@pytest.mark.parametrize(("header", "cell"), [("Price", "99-10"), ("Price (32nds)", 99.1)])
def test_a_price_in_32nds(header, cell):
    assert read(f"{TERMS}|{header} // B1|100|6|1|{cell}").value == pytest.approx(99.3125)


@pytest.mark.parametrize(("cell", "per"), [(900, 1000), (0.9, 1)])
def test_a_price_that_is_not_per_100_is_questioned(cell, per):
    holdings = f"{TERMS}|Price // B1|1000|6|30|{cell}"
    with refused(f"row 2 (B1) has a Price of {cell}", "price per"):
        read(holdings)
    assert read(holdings, settings=f"price per={per}").value == pytest.approx(900)


def test_a_maturity_of_11_15_54_is_in_2054():
    portfolio = read(f"{TERMS}|Issue Date // B1|100|4.5|11/15/54|11/15/98", settings=DATED)
    assert portfolio.terms.maturity.tolist() == [date(2054, 11, 15)]
    assert portfolio.terms.issue.tolist() == [date(1998, 11, 15)]


def test_the_unit_of_coupons_is_judged_on_the_whole_terms_table():
    portfolio = read("ID|Face // B1|100", "ID|Coupon|Maturity // B1|0.05|1 // B2|4.25|2")
    assert portfolio.terms.coupon == pytest.approx([0.0005])


@pytest.mark.parametrize(
    ("holdings", "cashflows"),
    [
        (f"{TERMS}|Rating // B1|100|6|1| // USD Cash|50|n/a|-|AAA", None),
        (f"{TERMS}|Asset Class // B1|100|6|1|Cash // Sweep|50|0||Money Market", None),
        (f"{TERMS}|Market Value // B1|100|6|1|{price()} // Cash||||50", None),
        ("ID|Face // B1|100 // Cash|50", WIDE),
        ("ID|Quantity // B1|1 // Cash|50", WIDE),
        ("ID|Quantity|Spread // B1|1|0 // Till|5|", "ID|0|0.5|1 // B1||3|103 // Till|10"),
        ("ID|Face|Type // B1|100|Bond // -|50|Cash", "ID|Coupon|Maturity // B1|6|1"),
    ],
)
def test_cash_is_one_payment_today(holdings, cashflows):
    portfolio = read(holdings, cashflows)
    assert portfolio.value == pytest.approx(price() + 50)
    assert (portfolio.durations[1], portfolio.groups[1]) == (0, "")
    assert noted(portfolio, "counted as cash")


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("X|1|5|2024-06-25|", "matured"),
        ("X|1|5|Perpetual|", "perpetual, with no call date or duration"),
        ("X|1|||Equity", "shares"),
    ],
)
def test_an_unsupported_bond_is_refused_by_name_or_listed(row, reason):
    holdings = f"{TERMS}|Type // {row} // B1|100|6|1|Fixed"
    with refused(f"{reason}: X", "row 2", "unsupported=skip"):
        read(holdings, settings=DATED)
    portfolio = read(holdings, settings=f"{DATED}; unsupported=skip")
    assert (portfolio.ids, portfolio.value) == (["B1"], pytest.approx(price()))
    assert noted(portfolio, f"{reason}: X")


def test_a_bond_whose_payments_are_all_past_has_matured():
    cashflows = "ID|Date|Amount // B1|2024-01-31|100 // B2|2026-06-25|100"
    with refused("matured: B1"):
        read(HELD, cashflows, DATED)
    assert read(HELD, cashflows, f"{DATED}; unsupported=skip").value == pytest.approx(
        5 * ZERO_PRICE
    )


def test_a_callable_with_no_call_date_is_priced_to_maturity_with_a_note():
    portfolio = read(f"{TERMS}|Callable // B1|100|6|1|Y // B2|0|6|1|N/A")
    assert portfolio.value == pytest.approx(price())
    assert noted(portfolio, "B1 (100.0% of the value) is callable but has no call date")


@pytest.mark.parametrize("cashflows", [None, WIDE, "ID|Coupon|Maturity // B1|6|1 // B2|0|2"])
def test_lots_add_up(cashflows):
    holdings = f"{TERMS}|Book // B1|700|6|1|x // B2|500|0|2|x // b1|400|6%|1Y|y // B1|-100|6|1|x"
    portfolio = read(holdings, cashflows)
    assert (portfolio.ids, portfolio.units.tolist()) == (["B1", "B2"], [10, 5])
    assert portfolio.columns["Face"] == [1000, 500]
    assert noted(portfolio, "Lots with the same ID are added: B1")
    assert noted(portfolio, "Book")


@pytest.mark.parametrize(
    ("column", "curve"),
    [("Curve", "USD:1Y|4% // EUR:1Y|5%"), ("Currency", "EUR:1Y|5% // USD:1Y|4%")],
)
def test_each_bond_is_on_its_own_curve(column, curve):
    portfolio = read(f"{TERMS}|Freq|{column} // A|1|6|1|2|usd // B|1|6|1|2|EUR", curve=curve)
    assert portfolio.prices == pytest.approx([price(), price(0.01)])


def test_mixed_currencies_on_one_curve_get_a_note():
    assert noted(read(f"{TERMS}|Ccy // A|1|6|1|USD // B|1|6|1|EUR"), "(EUR, USD) are priced on one")


def test_columns_for_construction():
    portfolio = read(
        "ID|Face|Benchmark|Cost (bp)|Min|Max|Score // B1|1|30|10||60|7,5 // B2|1|10|20|5||8", WIDE
    )
    assert portfolio.benchmark == pytest.approx([0.75, 0.25])
    assert portfolio.cost.tolist() == [0.001, 0.002]
    np.testing.assert_equal(
        [portfolio.min_weight, portfolio.max_weight], [[np.nan, 0.05], [0.6, np.nan]]
    )
    assert portfolio.columns["Score"] == [7.5, 8]


@pytest.mark.parametrize(
    ("holdings", "words"),
    [
        (f"{TERMS}|Cost // B1|100|6|1|98.5", "purchase cost"),
        (f"{TERMS}|Sprad // B1|100|6|1|1%", "'Sprad' is not used as Spread"),
        (f"{TERMS}|Spread|Market Value // B1|1000|6|1|1%|102", "Market Value adds up"),
        (f"{TERMS}|Price // B1|100|6|1|50", "Check the prices"),
        (
            f"{TERMS}|Redemption // B1|100|6|1|105 // B2|1|6|1|100",
            "B1 (99.0% of the value) has a term that is not modelled",
        ),
        (f"{TERMS} // B1|5|6|1 // B2|5|0.05|1", "under 0.1%: B2 0.0500%"),
    ],
)
def test_what_looks_wrong_is_noted(holdings, words):
    assert noted(read(holdings), words)


@pytest.mark.parametrize(
    ("holdings", "cashflows", "words"),
    [
        ("ID|Rating // B1|AAA", WIDE, ["holdings:", "no size column"]),
        ("ID|Face // B1|0", WIDE, ["every Face is 0"]),
        ("ID|Face // B1|5 // B2|-6", WIDE, ["worth nothing"]),
        ("ID|Face // B1|5 // B2|#VALUE!", WIDE, ["row 3 (B2)", "#VALUE!"]),
        ("ID|Face // B1|5 // |7", WIDE, ["ID in row 3", "blank"]),
        ("ID|Face // B1|5 // B22|5", WIDE, ["row 3 (B22)", "no row in cashflows", "'B2'"]),
        ("ID|Weight // B1|0.6 // B2|0.4 // B1|0.6", WIDE, ["'B1' is duplicated", "160.0%"]),
        ("ID|Face|Rating // B1|5|BB", WIDE, ["row 2 (B1)", "no row for its group 'BB'"]),
        ("ID|Face|Rating // B1|5|AAA // B1|5|BBB", WIDE, ["rows 2 and 3", "Rating"]),
        ("ID|Face|Price // B1|5|99 // B2|5|0", WIDE, ["Price in row 3 (B2)"]),
        ("ID|Face|Buy|Sell // B1|5|99|100", WIDE, ["Buy, Sell", "price column"]),
        ("ID|Face|Quantity // B1|1000|50", WIDE, ["face of one bond"]),
        ("ID|Face|Curve // B1|5|EUR // B2|5|USD", WIDE, ["curve 'EUR'"]),
        ("ID|Face|Long/Short // B1|5|Short", WIDE, ["worth nothing"]),
        ("ID|Face|Price // B1|1000|900", "ID|1 // B1|1050", ["Price of 900", "price per"]),
        ("ID|Quantity|Price // B1|1|90", "ID|1 // B1|1050", ["Price of 90,", "price per"]),
        (f"{TERMS} // B1|5|6|'06.2030", None, ["'06.2030'"]),
        (HELD, None, ["cashflows: is blank", "Coupon or Maturity"]),
        (HELD, f"{WIDE} // B1|3|103|", ["cashflows:", "row 4 (B1)", "duplicates"]),
        (HELD, WIDE.replace("|3|", "|-3|"), ["row 2 (B1)", "negative cash flow"]),
        (HELD, WIDE.replace("|3|", "|n/a|"), ["0.5 in row 2 (B1)", "'n/a'"]),
        (HELD, WIDE.replace("|3|", "|3%|"), ["0.5 in row 2 (B1)", "'3%'"]),
        (HELD, WIDE.replace("|100", "|0"), ["row 3 (B2)", "no payment"]),
        (HELD, WIDE.replace("|2 ", "|12M "), ["heads two columns"]),
        (HELD, WIDE.replace("|2 ", "|2026 "), ["column 4", "'2026'"]),
        (HELD, WIDE.replace("|2 ", "|two "), ["'two'"]),
        (HELD, WIDE.replace("|0.5|", "|n/a|"), ["'n/a' is no time"]),
        (HELD, "ID|Time|Amount // B1|1|9 // B1|1|9 // B2|1|9", ["B1", "duplicated"]),
        (HELD, "ID|When|Amount // B1|1|9", ["three layouts"]),
        (HELD, "ID|Coupon|Maturity // B1|6|1 // B1|5|1 // B2|0|2", ["cashflows:", "Coupon"]),
        (f"{TERMS} // B1|5|6|1 // B1|5|6|2", None, ["'B1' is duplicated", "Maturity"]),
        (f"{TERMS} // B1|5|6|", None, ["Maturity in row 2 (B1)", "blank"]),
        (f"{TERMS} // B1|5||1", None, ["Coupon in row 2 (B1)", "blank"]),
        (f"{TERMS} // B1|5|6|2031", None, ["Maturity in row 2 (B1)", "'2031'"]),
        (f"{TERMS} // B1|5|6|1 // B2|5|0.0425|1", None, ["row 3 (B2)", "one unit"]),
        (f"{TERMS}|Frequency // B1|5|6|1|3", None, ["Frequency in row 2", "12"]),
        (f"{TERMS}|Frequency // B1|5|6|1|0", None, ["Frequency is 0"]),
        (f"{TERMS}|Day Count // B1|5|6|1|BUS/252", None, ["'BUS/252'", "ACT/360"]),
        (f"{TERMS}|Issue Date // B1|5|6|2030-01-01|2031-01-01", None, ["Issue Date in row 2"]),
    ],
)
def test_bad_input_is_refused_by_name(holdings, cashflows, words):
    with refused(*words):
        read(holdings, cashflows, DATED)


def test_too_many_cash_flows_are_refused_before_they_are_built():
    rows = [[f"B{i}", 0.05, 200, 12] for i in range(10_000)]
    with refused("24,000,000 cash flows", "20,000,000"):
        read_securities(
            source_of_terms(
                "terms", [["ID", "Coupon", "Maturity", "Frequency"], *rows], options("")
            ),
            [],
        )


@pytest.mark.shared
def test_the_papers_portfolio():
    holdings = paper_table("holdings")
    portfolio = read_portfolio(holdings, paper_table("cashflows"), paper_table("curve"))
    assert portfolio.weights == pytest.approx([row[3] for row in holdings[1:]])
    assert portfolio.prices[4] == pytest.approx(130.55, abs=0.005)  # the paper's Table 1


def exported(name, settings):
    holdings = read_file(str(SHARED_DATA / "holdings" / name))
    return read_portfolio(holdings, None, cells(CURVE), options(settings))


@pytest.mark.shared
def test_the_two_fund_exports_are_one_portfolio():
    us, german = exported("fund-export.csv", DATED), exported("fund-export-de.csv", DATED)
    assert us.units.tolist() == [25_000, 17_500, 30_000, 12_000, 9_000, 850]
    assert us.prices - us.accrued == pytest.approx([97.41, 100.62, 68.9, 92.75, 80.33, 100])
    assert (german.ids, german.notes, german.value) == (us.ids, us.notes, us.value)


@pytest.mark.shared
def test_the_fedinvest_sheet_has_461_treasuries():
    name, settings = "FedInvest_PriceYields20260324.csv", "settlement=2026-03-25; face=100"
    assert "Prices are from the column 'SELL'." in exported(name, settings).notes
    with refused("END OF DAY in row 2", "blank or 0"):
        exported(name, f"{settings}; price column=END OF DAY; unsupported=skip")
    portfolio = exported(name, f"{settings}; price column=SELL")
    assert (len(portfolio.ids), portfolio.inflation_linked.sum()) == (461, 53)
    assert (portfolio.durations < portfolio.spread_durations).sum() == 7  # one has no reset left
    assert portfolio.terms.maturity.max() == np.datetime64("2056-02-15")


def test_interest_runs_from_the_dated_date_and_not_the_issue_date():
    holdings = f"{TERMS}|Issue Date|Dated Date // T|100|1.875|2022-09-30|2017-10-02|2017-09-30"
    assert read(holdings, settings="settlement=2017-10-02").flows.amount[0] == 0.9375


def test_a_bond_with_a_blank_spread_and_no_group_is_on_the_curve():
    portfolio = read("ID|Face|Spread|Price|Rating // B1|1||| // B2|1|||ＢＢＢ", WIDE)
    assert portfolio.spreads == pytest.approx([0, 0.02])
    assert noted(portfolio, "B1 (50.0% of the value) has no price or spread and no group")


def test_options_choose_the_columns_and_the_conventions():
    portfolio = read(
        "Code|Held|Tier|Rating|Coupon|Maturity // B1|100|BBB|AAA|6|1",
        settings="id column=code; size column=Held; group column=Tier; frequency=annual",
    )
    assert (portfolio.ids, portfolio.value) == (["B1"], pytest.approx(106 * exp(-0.06)))
    with refused("no 'Teir' column", "'Tier'"):
        read(f"{TERMS}|Tier // B1|100|6|1|BBB", settings="group column=Teir")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("TREASURY (CPI) NOTE", "inflation-linked"),
        ("TSY INFL IX N/B 0.125 04/27", "inflation-linked"),
        ("ACME BANK VAR RATE 2030", "floater"),
        ("CPI Property Group 1.5 2031", "fixed"),
        ("Var Energi 7.5 2028", "fixed"),
    ],
)
def test_a_custodians_name_tells_the_kind_of_bond(name, kind):
    holdings = f"{TERMS}|Name // X|100|4|5|{name} // Y|100|4|5|Plain"
    held = read_bonds(cells(holdings), None, options(""))
    assert model_names(held.securities, held.payments) == [kind, "fixed"]


@pytest.mark.parametrize("others", [(120, 150), (1.2, 1.5), (1.23, 1.57)])
def test_a_spread_typed_with_a_percent_sign_among_bare_ones_is_refused(others):
    rows = [f"B{i}|100|5|2|{spread}" for i, spread in enumerate((*others, 0.012))]
    with refused("row 4 (B2)", "0.012", "in doubt"):
        read(" // ".join([f"{TERMS}|Spread", *rows]))


def test_a_treasury_spread_near_zero_is_read_among_others_as_fine():
    held = f"{TERMS}|Spread // B1|100|5|2|120.41 // B2|100|5|2|98.7 // B3|100|5|2|0.04"
    np.testing.assert_allclose(read(held).spreads, [0.012041, 0.00987, 0.000004])


def test_coupon_amounts_per_thousand_are_not_read_as_percent():
    with refused("Coupon", "in doubt"):
        read(f"{TERMS} // B1|100|30|2 // B2|100|42.5|5")


@pytest.mark.parametrize("header", ["Price (purchase)", "Price (Call)", "Spread (duration)"])
def test_words_in_brackets_can_make_a_column_another_quantity(header):
    portfolio = read(f"{TERMS}|{header} // B1|1000|6|1|90")
    assert portfolio.prices == pytest.approx([price()])


@pytest.mark.parametrize(
    "held",
    [
        "ID|Weight (Benchmark)|Weight (Fund) // B1|0.5|0.25 // B2|0.5|0.75",
        "ID|Market Value (Local)|Market Value (Base) // B1|5|1 // B2|5|3",
    ],
)
def test_words_in_brackets_choose_among_namesakes(held):
    assert read(held, WIDE).weights == pytest.approx([0.25, 0.75])


def test_the_current_face_is_preferred_to_the_original():
    portfolio = read("ID|Face (Original)|Face (Current) // B1|1000|400", WIDE)
    assert portfolio.value == pytest.approx(4 * price())


@pytest.mark.parametrize("header", ["Price (incl. accrued)", "Price with accrued", "Price (dirty)"])
def test_a_price_that_says_it_has_accrued_interest_is_dirty(header):
    assert read(f"{TERMS}|{header} // B1|100|6|1.25|103").prices == pytest.approx([103])


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Price (vendor 2)", 101, "'Price (vendor 2)' is read as Price"),
        ("Price at close", 101, "'Price at close' is not used as Price"),
        ("Max position", 0.5, "'Max position' is not used as Max"),
    ],
)
def test_a_column_that_may_or_may_not_be_a_known_one_is_noted(header, cell, words):
    assert noted(read(f"{TERMS}|{header} // B1|1000|6|1|{cell}"), words)


def test_a_frequency_in_months_is_not_a_count_of_coupons():
    portfolio = read(f"{TERMS}|Frequency (months) // B1|100|6|1|6 // B2|100|6|1|12")
    assert portfolio.prices == pytest.approx([price(), 106 * exp(-0.04)])


def test_a_curve_row_that_is_nearly_a_tenor_is_noted():
    curve = f"{CURVE} // 10Y UST|5% // Baa1|1% // 1-3Y|1%"
    portfolio = read("ID|Face|Group // B1|100|1-3Y", WIDE, curve=curve)
    assert noted(portfolio, "are not used: 10Y UST.")


def test_forward_rates_are_not_taken_for_zero_rates():
    with refused("curve", "Forward Rate"):
        read(HELD, WIDE, curve="Tenor|Forward Rate // 1Y|4% // 2Y|5%")


def test_a_column_of_principal_beside_the_amounts_is_noted():
    flows = "ID|Time|Amount|Principal // B1|1|3|100 // B2|2|1|100"
    assert noted(read(HELD, flows), "'Principal' is not added")


@pytest.mark.parametrize(
    ("name", "sector", "spread", "is_government"),
    [
        ("912810SU3", "", "2%", True),
        ("Italy", "Treasuries", "1.5%", True),
        ("Kingdom of Oak", "", "0.2%", True),
        ("Republic of Elm", "Sovereign", "4%", False),
        ("Oak Development Bank", "Government Related", "0.2%", False),
        ("Treasury Wine Ltd", "", "0.9%", False),
    ],
)
def test_a_governments_bond_in_its_own_currency_is_no_credit(name, sector, spread, is_government):
    portfolio = read(f"{TERMS}|Sector|Spread // {name}|100|4|5|{sector}|{spread}")
    assert (portfolio.government is not None) == is_government


def test_a_number_whose_decimal_mark_is_in_doubt_stays_text_among_the_columns():
    assert read(f"{TERMS}|Piece // B1|100|6|1|'200.000").columns["Piece"] == ["200.000"]
