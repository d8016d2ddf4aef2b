"""Formulas that only Excel can calculate."""

import pytest

from tests.support.workbooks import edit, openpyxl_book, saved, sheet_xml, xlsxwriter_book
from xlbond.excel.refresh import refresh_workbook

pytestmark = pytest.mark.usefixtures("calls")


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ('_xll.BDP("T 4 11/15/52","PX_LAST")', "uses BDP"),
        ('IFERROR(BDP("x"),0)', "uses BDP"),
        ("[2]!MyMacro(1)", "uses MYMACRO"),
        ("Feed*2", "uses RTD"),
        ("[1]Prices!A1", "another workbook"),
        ("'[1]Bond prices'!A1", "another workbook"),
        ("[1]!Price", "another workbook"),
        ("SUM(S:T!Z1)", "a run of sheets"),
        ("PRICE(45688,47726,0.04,0.05,100,2,1)", "uses PRICE"),
        ('TEXT(1,"0.0E+00")', "uses TEXT"),
        ("MATCH(2,{3,1,5})", "not sorted"),
        ('CELL("row")', "uses CELL"),
        ("SUBTOTAL(109,Z1:Z9)", "hidden rows"),
        ("SUMPRODUCT(Y2:Y9000*T!A1:XFC1)", "over 20,000,000 cells"),
        ("A1+1", "circular"),
        ("Loop", "nests too deeply"),
    ],
)
def test_it_keeps_its_saved_value_and_is_reported(path, formula, words):
    def fill(book, sheet):
        book.add_worksheet("T")
        book.define_name("Feed", '=RTD("a",,"b")')
        book.define_name("Loop", "=Loop+1")
        sheet.set_row(5, options={"hidden": True})
        sheet.write_formula("A1", f"={formula}", None, 101.5)
        sheet.write_formula("B1", "=A1*2", None, 203)
        sheet.write_formula("C1", "=RB_ECHO(B1)")

    report = refresh_workbook(xlsxwriter_book(path, fill))
    assert saved(path, "A1:C1") == [[101.5, 203, 203]]
    (kept,) = report.kept
    assert kept.cell == "S!A1" and words in kept.message
    assert list(map(str, report.warnings)) == [
        "S!C1: was calculated from saved values, such as S!A1."
    ]
    assert not report.failed


@pytest.mark.parametrize("value", ["#NAME?", "#RB! it failed"])
def test_an_rb_formula_that_keeps_a_failure_has_failed(path, value):
    xlsxwriter_book(path, lambda _, sheet: sheet.write("A1", "=RB_ECHO(BDP(1))", None, value))
    assert "uses BDP" in refresh_workbook(path).failed[0].message


def test_a_feeds_spill_is_kept_whole(path):
    def fill(_, sheet):
        sheet.write_dynamic_array_formula("A1:A2", '=BDH("x")', None, 4)
        sheet.write("A2", 5)
        sheet.write_formula("C1", "=RB_ECHO(A1#)")

    refresh_workbook(xlsxwriter_book(path, fill))
    assert saved(path, "A1:C2") == [[4, None, 4], [5, None, 5]]


def test_nothing_is_calculated_from_a_feed_with_no_saved_value(path, calls):
    cells = {"A1": '=BDP("x")', "B1": "=A1+1", "C1": "=RB_ECHO(B1)"}
    report = refresh_workbook(openpyxl_book(path, {"S": cells}))
    assert saved(path, "A1:C1") == [[None, None, None]]
    assert [each.cell for each in report.kept] == ["S!A1", "S!B1"]
    assert "depends on S!A1" in report.failed[0].message
    assert not calls


def test_a_kept_value_whose_inputs_changed_is_called_out_of_date(path):
    def fill(_, sheet):
        sheet.write_formula("A1", "=RB_GRID(1,1)", None, 11)
        sheet.write_formula("B1", "=MyMacro(A1)", None, 7)

    assert "OUT OF DATE" not in refresh_workbook(xlsxwriter_book(path, fill)).kept[0].message
    edit(path, "RB_GRID(1,1)", "RB_GRID(1,1)+1")
    assert "OUT OF DATE" in refresh_workbook(path).kept[0].message
    assert '<f ca="1" bx="false">MyMacro(A1)</f><v>7</v>' in sheet_xml(path)


@pytest.mark.parametrize("kept", ["MyMacro(A1)", "IF(A1>0,A1*2,0)+0*B1"])
def test_no_result_mixes_a_new_input_with_a_kept_value_that_is_out_of_date(path, kept):
    def fill(book, sheet):
        book.define_name("Size", "=S!$A$1")
        sheet.write("A1", 10)
        # Each is saved as for 10, and the macro doubles its argument.
        sheet.write_formula("B1", f"={kept}", None, 20)
        sheet.write_formula("C1", "=B1/A1", None, 2)
        sheet.write_formula("D1", "=MyMacro(C1)", None, 4)
        sheet.write_formula("E1", '=INDIRECT("D1")+A1', None, 14)
        sheet.write_formula("F1", "=A1+1", None, 11)
        sheet.write_formula("G1", "=MyMacro(3)", None, 6)
        sheet.write_formula("H1", "=G1*A1", None, 60)
        sheet.write_formula("I1", "=RB_ECHO(C1+A1)", None, 12)
        sheet.write_formula("J1", "=I1*2", None, 24)

    xlsxwriter_book(path, fill)
    # The second refresh finds the new input already saved, and must still know.
    for inputs in ({"Size": 50}, None):
        report = refresh_workbook(path, inputs=inputs)
        assert saved(path, "A1:J1") == [[50, 20, 2, 4, 14, 51, 6, 300, 52, 104]]
        outdated = [each.cell for each in report.kept if "OUT OF DATE" in each.message]
        assert outdated == ["S!B1", "S!C1", "S!D1", "S!E1"]
        assert not inputs or "depends on S!B1" in report.kept[1].message
        (note,) = report.warnings
        assert str(note).startswith("S!I1: was calculated from saved values that are OUT OF DATE")
        assert not (report.failed or report.changed)
    assert report.written is None


def test_an_unproven_result_stays_marked_while_it_is_kept(path):
    def fill(book, sheet):
        book.define_name("Size", "=S!$A$1")
        sheet.write("A1", 10)
        sheet.write_formula("B1", "=MyMacro(A1)", None, 20)
        sheet.write_formula("C1", "=SLN(B1,0,4)", None, "")

    assert refresh_workbook(xlsxwriter_book(path, fill)).unproven
    assert len(refresh_workbook(path, inputs={"Size": 50}).kept) == 2
    assert '<f ca="true">SLN(B1,0,4)</f><v>5</v>' in sheet_xml(path)


def test_a_formula_that_cannot_be_read_fails_if_it_calls_rb(tmp_path):
    path = openpyxl_book(tmp_path / "bad.xlsx", {"S": {"A1": "=RB_GRID(1,", "A2": "=1+1"}})
    assert "cannot be read" in refresh_workbook(path).failed[0].message
    assert saved(path, "A2") == 2
