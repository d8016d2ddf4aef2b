"""The main job from end to end: the paper's example in a workbook gives its reference values."""

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from tests.support.shared import paper_table
from tests.support.workbooks import openpyxl_book, xlbond

pytestmark = pytest.mark.shared


def worst_case(confidence, rest=""):
    ellipsoid = f"RB_ELLIPSOID(Covariance,{confidence},Centre)"
    return f"=RB_WORSTCASE(Holdings,Cashflows,Curve,{ellipsoid}{rest})"


def construction(confidence, goal, output=None):
    rest = f",{goal}" + (f',,"{output}"' if output else "")
    return worst_case(confidence, rest).replace("WORSTCASE", "CONSTRUCT")


REFERENCE_VALUES = {
    worst_case(0.5, ',"Change"'): (-0.293493, 1e-5),
    worst_case(0.99, ',"Change"'): (-0.396409, 1e-5),
    worst_case(0.5, ',"Linearized change"'): (-0.328027, 1e-5),
    worst_case(0.99, ',"Linearized change"'): (-0.451784, 1e-5),
    construction(0.5, 1, "Objective"): (0.347422, 1e-5),
    construction(0.99, 1, "Objective"): (0.504858, 1e-5),
    construction(0.5, 5, "Objective"): (1.265628, 1e-5),
    construction(0.99, 5, "Objective"): (1.701995, 1e-5),
    construction(0.5, 15, "Objective"): (2.592637, 1e-5),
    construction(0.99, 15, "Objective"): (3.679241, 1e-5),
    construction(0.5, 0, "Turnover"): (0, 1e-4),
    construction(0.5, 1, "Turnover"): (0, 1e-4),
    construction(0.5, 10.5, "Turnover"): (0.6922, 1e-4),
    construction(0.5, 20, "Turnover"): (0.8159, 1e-4),
    construction(0.99, '"max loss=25%"', "Turnover"): (0.34227, 1e-4),
    worst_case(0.99, ',"Change","compounding=semiannual"'): (-0.384876, 1e-5),
    '=RB_WORSTCASE(Holdings,Cashflows,Curve,Covariance,"Change")': (-0.409275, 1e-5),
}


def test_the_papers_results_fill_a_workbook(path):
    sheets, names = {}, {}
    for title in ("Holdings", "Cashflows", "Curve", "Covariance", "Centre"):
        table = paper_table(title.lower())
        sheets[title] = {"A1": table}
        names[title] = f"{title}!$A$1:${get_column_letter(len(table[0]))}${len(table)}"
    sheets |= {
        "Values": {"A1": [[formula] for formula in REFERENCE_VALUES]},
        "Summary": {"A1": worst_case(0.99), "D1": '=100*VLOOKUP("Change",A:B,2,FALSE)'},
        "Worst curve": {"A1": worst_case(0.99, ',"curve"')},
        "Worst spreads": {"A1": worst_case(0.99, ',"spreads"')},
        "Weights": {"A1": construction(0.5, 10.5)},
    }
    run = xlbond("refresh", openpyxl_book(path, sheets, names))
    assert run.returncode == 0, run.stdout
    book = {
        sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path, data_only=True)
    }

    for (value,), (formula, (expected, within)) in zip(
        book["Values"], REFERENCE_VALUES.items(), strict=True
    ):
        assert value == pytest.approx(expected, abs=within), formula
    assert {row[0]: row[1] for row in book["Summary"]}["Status"] == "optimal"
    assert book["Summary"][0][3] == pytest.approx(-39.6409, abs=1e-3)

    header, *weights = book["Weights"]
    assert header == ("ID", "Current weight", "Weight", "Trade value", "Trade face")
    assert len(weights) == 20 and sum(row[2] for row in weights) == pytest.approx(1)
    assert sum(abs(row[2] - row[1]) for row in weights) / 2 == pytest.approx(0.6922, abs=1e-4)

    assert book["Worst curve"][0] == ("Tenor", "Today", "Worst", "Move")
    assert change_on_the_worst_curve(book) == pytest.approx(-0.396409, abs=1e-5)


def change_on_the_worst_curve(book):
    """The portfolio repriced from its cash flows, on the curve and spreads that the cells hold."""
    times, *flows = paper_table("cashflows")
    times = np.array(times[1:])
    flows = {row[0]: np.nan_to_num(np.array(row[1:], float)) for row in flows}
    curve = book["Worst curve"][1:]
    tenors = [float(row[0][:-1]) / (12 if row[0].endswith("M") else 1) for row in curve]
    spreads = {row[0]: row for row in book["Worst spreads"]}

    def price(bond, rating, column):
        rates = np.interp(times, tenors, [row[column] for row in curve]) + spreads[rating][column]
        return flows[bond] @ np.exp(-rates * times)

    return sum(
        weight * (price(bond, rating, 2) / price(bond, rating, 1) - 1)
        for bond, rating, _, weight in paper_table("holdings")[1:]
    )
