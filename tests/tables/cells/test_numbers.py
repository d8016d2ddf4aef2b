from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.grids import cells, options, refused
from xlbond.tables.cells.numbers import parse_numbers, read_text, to_number, to_probability
from xlbond.tables.cells.units import COUPON, MOVE, RATE, SPREAD
from xlbond.tables.ranges.finder import read_table


def column(*values, header="X", beside=None, settings=""):
    grid = [["ID", header, "Other"], *([f"B{i}", value, beside] for i, value in enumerate(values))]
    return read_table("table", grid, {"ID": (), "X": ()}, ["ID", "X"], options(settings))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("4.25%", 0.0425), ("4,25 %", 0.0425), ("125bp", 0.0125), ("-12.5 bps", -0.00125)],
        *[("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1 234,5", 1234.5), ("1'234.5", 1234.5)],
        *[("1\u202f234\u00a0567", 1234567), ("12,34,567", 1234567), ("1.234.567", 1234567)],
        *[("(12)", -12), ("(1.5%)", -0.015), ("($1,200.00)", -1200), ("12-", -12), ("−3", -3)],
        *[("$1,200.00", 1200), ("1.200,00 €", 1200), ("USD 5", 5), ("-$5", -5), ("+.5", 0.5)],
        *[("4 1/4", 4.25), ("4¼", 4.25), ("7/8", 0.875), ("1E-3", 0.001), ("1,5E-3", 0.0015)],
        *[
            (" 7 ", 7),
            ("'7", 7),
            ('="7"', 7),
            ("１２", 12),
            (Decimal("1.5"), 1.5),
            ("0,125", 0.125),
        ],
    ],
)
def test_a_number_is_read_as_people_write_it(cell, value):
    assert to_number("x", cell) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "cell",
    [
        "abc",
        "1_000",
        "nan",
        "inf",
        "1e999",
        "1,23,4",
        "1.2.3",
        "12 34",
        "--5",
        "5m",
        "3/15",
        "#N/A",
        True,
        float("inf"),
        10**400,
    ],
)
def test_what_is_not_a_number_is_refused(cell):
    with refused("X in row 3 (B1)"):
        column(1.0, cell).numbers("X")


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_money_in_any_locale_reads_back(cents, marks):
    text = f"{Decimal(cents) / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_numbers([text]).plain[0] == cents / 100


@given(st.text("0123456789.,-+()% e'/$bp¼٣²", max_size=12))
def test_no_text_crashes_the_parser(text):
    reading = read_text(text)
    assert reading is None or reading.point is not None or reading.comma is not None


def test_the_decimal_mark_comes_from_the_column_then_the_table():
    assert column("1.250", "2,5").numbers("X").tolist() == [1250, 2.5]
    assert column("1,250", "2.5").numbers("X").tolist() == [1250, 2.5]
    assert column("250.000", beside="97,41").numbers("X", size="large").tolist() == [250_000]
    assert column("250,000", beside="97,41").numbers("X", size="large").tolist() == [250]


def test_a_decimal_mark_that_nothing_shows_is_asked_for():
    with refused("'250.000'", "250 or 250000", "decimal mark"):
        column("250.000").numbers("X", size="large")
    settled = column("250.000", settings="decimal mark=comma")
    assert settled.numbers("X", size="large").tolist() == [250_000]


def test_two_decimal_marks_in_a_column_are_refused():
    with refused("row 4", "other decimal mark"):
        column("2,000.00", "3,000.00", "1,00").numbers("X")


@pytest.mark.parametrize(
    ("kind", "written", "rates", "unit"),
    [
        (RATE, [0.0376, 0.041], [0.0376, 0.041], "decimals"),
        (RATE, [0.1, 0.12], [0.1, 0.12], "decimals"),
        (RATE, [0.0525, 0.11], [0.0525, 0.11], "decimals"),
        (RATE, [0.05, 1.65], [0.0005, 0.0165], "percent"),
        (RATE, [-0.12, 0.05], [-0.0012, 0.0005], "percent"),
        (COUPON, [0.125, 0.875], [0.00125, 0.00875], "percent"),
        (COUPON, [0.05, 0.125], [0.05, 0.125], "decimals"),
        (COUPON, ["4.25%", 0.04], [0.0425, 0.04], "decimals"),
        (SPREAD, [0.62, 1.82], [0.0062, 0.0182], "percent"),
        (SPREAD, [0, 62, 182], [0, 0.0062, 0.0182], "basis points"),
        (MOVE, [-1, 1], [-0.01, 0.01], "percent"),
        (MOVE, [-100, 100], [-0.01, 0.01], "basis points"),
    ],
)
def test_one_unit_is_judged_for_the_column_and_noted(kind, written, rates, unit):
    notes = []
    np.testing.assert_allclose(column(*written).rates("X", kind, notes), rates)
    five = {"decimals": "0.05", "percent": "5", "basis points": "500"}[unit]
    assert notes == [
        f"The figures under X state no unit, so we read them as {unit} ({five} is 5%)."
    ]


@pytest.mark.parametrize(
    ("kind", "written"),
    [
        (RATE, [0.25, 0.45]),
        (RATE, [425]),
        (RATE, [0.05, 0.09, 0.17]),
        (COUPON, [0.125]),
        (COUPON, [0.005, 0.1]),
        (COUPON, [0.05, 0.25]),
        (SPREAD, [0.0125, 125]),
        (SPREAD, [0.01, 0.01, 0.8]),
        (SPREAD, [5, 12]),
        (MOVE, [10]),
    ],
)
def test_a_unit_in_doubt_is_refused(kind, written):
    with refused("unit is in doubt", "(%)", kind.option):
        column(*written).rates("X", kind)


@pytest.mark.parametrize(
    ("header", "rate"),
    [("X (%)", 0.0005), ("X %", 0.0005), ("X in bp", 5e-6), ("X_bps", 5e-6), ("x [decimal]", 0.05)],
)
def test_a_unit_in_the_header_wins(header, rate):
    table = column(0.05, header=header, settings="rate unit=bp")
    assert table.rates("X") == pytest.approx([rate])


def test_a_unit_in_both_cell_and_header_counts_once():
    assert column("4.25%", 3, header="X (%)").rates("X") == pytest.approx([0.0425, 0.03])


def test_a_row_of_units_belongs_to_the_header():
    table = read_table("t", cells("ID|X // |bp // A|5"), {"ID": (), "X": ()}, ["ID", "X"])
    assert table.rates("X") == pytest.approx([0.0005])


@pytest.mark.parametrize("cell", [0.95, "95%", 95, "0,95"])
def test_a_probability_may_be_a_percentage(cell):
    assert to_probability("confidence", cell) == pytest.approx(0.95)


@pytest.mark.parametrize("cell", [0, 1, 1.5, 100, "150%", "9500%"])
def test_an_impossible_probability_is_refused(cell):
    with refused("between 0 and 100%"):
        to_probability("confidence", cell)
