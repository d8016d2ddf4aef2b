"""Rows and columns that only the file's own arithmetic explains. QuantLib gives the values."""

from datetime import timedelta

import pytest

from tests.support.priced import SETTLEMENT, TODAY
from tests.tables.holdings.export.test_layouts import (
    ACCRUED,
    BONDS,
    DURATIONS,
    HEADER,
    PLAIN,
    REPORT,
    VALUE,
    YIELDS,
    read,
    rows,
)
from xlbond.formulas import call

SOON = TODAY + timedelta(28)
HALVED = [(*bond[:2], bond[2] / 2, *bond[3:]) for bond in BONDS]


def holdings(lines, output):
    grid = [[cell or None for cell in line.split("|")] for line in lines]
    return call("RB_HOLDINGS", [grid, None, output, SETTLEMENT])


def with_column(name, figures, bonds=BONDS):
    lines = zip(rows(PLAIN, bonds), figures, strict=True)
    return [f"{HEADER}|{name}", *(f"{line}|{figure:.4f}" for line, figure in lines)]


def questions_on(lines, words):
    return [row[1] for row in holdings(lines, "questions")[1:] if words in row[1]]


def test_the_one_bond_whose_yield_does_not_fit_is_questioned():
    yields = 100 * YIELDS
    assert not questions_on(with_column("YTM", yields), "fit")
    yields[1] -= 0.07
    (question,) = questions_on(with_column("YTM", yields), "fit")
    assert question.startswith("Yarrow Home Bank") and "If it floats" in question


def test_no_bond_is_singled_out_where_all_the_yields_are_rough():
    assert not questions_on(with_column("YTM", 100 * YIELDS + 0.07), "fit")


@pytest.mark.parametrize("face", ["", "30000"])
def test_a_value_that_is_soon_repaid_with_no_coupon_is_a_deposit(face):
    bonds = read([HEADER, *rows(PLAIN), f"X1|Vetch Bank||{SOON}|{face}||3000000|15"])
    assert bonds.loc["X1", "Model"] == "cash"
    assert bonds["Value"].sum() == pytest.approx(VALUE + 3e6)


@pytest.mark.parametrize(
    "row",
    [
        f"X1|Vetch Bank||{SOON}|6000000||3000000|15",
        "X1|Vetch Bank||2029-03-01|||3000000|15",
        f"X1|EUR/USD||{SOON}|||3000000|15",
        f"X1|Vetch Bill||{SOON}|3000000||2991000|15",
    ],
)
def test_a_distressed_bond_a_long_one_a_forward_and_a_bill_are_no_deposits(row):
    assert "cash" not in set(read([HEADER, *rows(PLAIN), row], "unsupported=skip")["Model"])


def test_a_lone_text_that_opens_a_section_is_a_heading():
    names = rows("{name} {coupon}% {day}|0.4", BONDS[:2])
    lines = ["Name|% to Net Assets", "Shares|NIL", "Sub Total|NIL", "Debt", "Listed", *names]
    lines += ["Sub Total|0.8", "", "Reverse Repo", "Vetch Clearing|0.2", "Sub Total|0.2"]
    bonds = read(lines)
    assert bonds["Model"].tolist() == ["fixed", "fixed", "cash"]
    assert bonds["Value"].tolist() == pytest.approx([0.4, 0.4, 0.2])


def test_quantities_may_count_bonds_of_500_000_beside_bonds_of_100():
    lines = ["Name|Coupon|Maturity|Quantity|Market Value|YTM"]
    units = [100, 500_000, 250_000, 200_000, 100, 100, 100_000]
    for (_, name, coupon, day, face, price), unit, rate in zip(BONDS, units, YIELDS, strict=True):
        lines.append(f"{name}|{coupon}|{day}|{face / unit}|{face * price / 100}|{100 * rate:.4f}")
    assert not questions_on(lines, "far from face")
    assert read(lines)["Value"].sum() == pytest.approx(VALUE)


@pytest.mark.parametrize(("column", "figures"), [("YTM", 100 * YIELDS), ("Accrued", ACCRUED)])
def test_the_coupon_of_a_half_year_is_doubled(column, figures):
    lines = with_column(column, figures, HALVED)
    clean = holdings(lines, "table")
    coupons = [row[clean[0].index("Coupon")] for row in clean[1 : len(BONDS) + 1]]
    assert coupons == pytest.approx([bond[2] / 100 for bond in BONDS])
    assert read(lines)["Modified duration"].tolist() == pytest.approx(DURATIONS, rel=1e-3)
    assert read(lines)["Value"].sum() == pytest.approx(VALUE)
    assert questions_on(lines, "one payment")
    assert not questions_on(with_column(column, figures), "one payment")


@pytest.mark.parametrize(
    "units", ["||USD|USD|USD|%|%|", "||($)|($)|($)|(%)|(%)|(date)", "|||||%||", "-|-|$|$|$|%|%|-"]
)
def test_a_row_of_units_between_two_header_rows(units):
    upper = "||Par|Market|Book|Stated|YTM|Maturity"
    bonds = read([upper, units, "CUSIP|Issuer|Value|Value|Value|Rate|365|Date", *rows(REPORT)])
    assert bonds["Value"].sum() == pytest.approx(VALUE)


@pytest.mark.parametrize(
    "header",
    [
        ["|Par|Market|Coupon|Maturity", "|(000s)|(000s)|%|", "CUSIP|Value|Value|Rate|Date"],
        ["|Par|Market|Coupon|Maturity", "CUSIP|Value|Value|Rate|Date", "|(000s)|(000s)|%|"],
        ["CUSIP|Par|Market Value|Coupon|Maturity", "|$000|$000|%|"],
    ],
)
def test_a_row_of_units_may_say_thousands_in_zeros(header):
    lines = rows("{code}|{face}|{value:.2f}|{coupon}|{day}")
    assert read([*header, *lines])["Value"].sum() == pytest.approx(1_000 * VALUE)
