"""What an RB_ formula is handed, and how its result is stored."""

from datetime import date, datetime

import openpyxl
import pytest

from tests.support.workbooks import edit, openpyxl_book, parts, saved, sheet_xml, xlsxwriter_book
from xlbond.excel.refresh import refresh_workbook

SPELLINGS = [
    "RB_GRID",
    "rb_grid",
    "[1]!RB_GRID",
    r"'C:\Users\Ann O''Neil\Add-Ins (x86)\xlbond.xlam'!RB_GRID",
    "'https://example.com/a b/xlbond.xlam'!RB_GRID",
    "xlbond.xlam!RB_GRID",
    "_xludf.RB_GRID",
    "_xll.RB_GRID",
    "_xldudf_RB_GRID",
    "_xldudf_XLBOND_RB_GRID",
    "_xldudf__RB_GRID",
]


def test_every_spelling_is_calculated_and_left_as_written(path, calls):
    formulas = [[f"=1+{name}(1,{name}(1,1)-10)"] for name in SPELLINGS]
    report = refresh_workbook(openpyxl_book(path, {"S": {"A1": formulas}}))
    assert report.formulas == len(SPELLINGS)
    assert saved(path, f"A1:A{len(SPELLINGS)}") == [[12]] * len(SPELLINGS)
    assert list(map(list, openpyxl.load_workbook(path)["S"].values)) == formulas


def test_a_skipped_argument_is_blank_and_zero_is_zero(path, calls):
    refresh_workbook(openpyxl_book(path, {"S": {"A1": 0, "C1": '=RB_ECHO(0,,A1,B1,"",FALSE,)'}}))
    assert calls == [[[[0]], None, [[0]], [[None]], [[None]], [[False]], None]]


def test_errors_arrive_as_their_text(path, calls):
    cells = {"A1": [["#N/A", "=1/0", "=Nothing"]], "A3": "=RB_ECHO(A1:C1,#REF!)"}
    refresh_workbook(openpyxl_book(path, {"S": cells}))
    assert calls == [[[["#N/A", "#DIV/0!", "#NAME?"]], [["#REF!"]]]]


def test_a_relative_name_moves_with_each_formula_and_a_fixed_one_does_not(path):
    cells = {"A1": [[n, "=Beside*10+First"] for n in (1, 2, 3)]}
    refresh_workbook(openpyxl_book(path, {"S": cells}, {"Beside": "S!$A1", "First": "S!$A$1"}))
    assert saved(path, "B1:B3") == [[11], [21], [31]]


def test_names_belong_to_their_sheet_first(path, calls):
    sheets = {
        "S": {"A1": 1, "B1": "=RB_ECHO(Input)", "B2": "=RB_ECHO('Desk''s 2'!input)"},
        "Desk's 2": {"A1": 2, "B1": "=RB_ECHO(INPUT)", "B2": "=[0]!Input+Nested", "C1": "=ToLeft"},
    }
    names = {
        "Input": "S!$A$1",
        "Desk's 2!Input": "'Desk''s 2'!$A$1",
        "Nested": "RB_GRID(1,1)",
        "ToLeft": "'Desk''s 2'!XFD1",
    }
    assert refresh_workbook(openpyxl_book(path, sheets, names)).formulas == 4
    assert saved(path, "B1:B2") == [[1], [2]]
    assert saved(path, "B1:C2", "Desk's 2") == [[2, 2], [12, None]]


@pytest.mark.parametrize(
    "reference",
    ["D!A1:B3", "D!A:B", "D!1:3", "D!$A$1:$B$900000", "T[#All]", "T[[#Headers],[#Data]]", "E5#"],
)
def test_ways_to_name_a_table(path, calls, reference):
    def fill(book, sheet):
        table = {"name": "T", "data": [["a", 1], ["b", None]]}
        book.add_worksheet("D").add_table("A1:B3", table)
        sheet.write_dynamic_array_formula("E5", "=RB_ECHO(D!A1:B3,1)")
        sheet.write_formula("A1", f"=RB_ECHO({reference})")

    refresh_workbook(xlsxwriter_book(path, fill))
    assert [[["Column1", "Column2"], ["a", 1], ["b", None]]] in calls


@pytest.mark.parametrize("is_1904", [False, True])
@pytest.mark.parametrize(
    "argument",
    [
        "A1:B1",
        "IF(B1>0,A1:B1,0)",
        "_xlfn._xlws.FILTER(A1:B2,B1:B2>0)",
        "_xlfn.LET(_xlpm.t,A1:B2,INDEX(_xlpm.t,1,0))",
        "_xlfn.HSTACK(DATE(2031,6,29)+1,45000)",
        "_xlfn.XLOOKUP(45000,B1:B2,A1:B2)",
        "RB_ECHO(A1:B1)",
    ],
)
def test_dates_go_in_and_come_out_as_dates(path, calls, argument, is_1904):
    def fill(book, sheet):
        day = book.add_format({"num_format": "dd/mm/yyyy"})
        sheet.write_datetime("A1", date(2031, 6, 30), day)
        sheet.write("B1", 45000, book.add_format({"num_format": '#,##0 "days";[Red]0'}))
        sheet.write_formula("D1", f"=RB_ECHO({argument})")

    refresh_workbook(xlsxwriter_book(path, fill, date_1904=is_1904))
    assert calls[-1] == [[[date(2031, 6, 30), 45000]]]
    assert saved(path, "D1:E1") == [[datetime(2031, 6, 30), 45000]]
    assert not refresh_workbook(path).written


def test_the_date_format_goes_when_the_date_does(path, calls):
    cells = {"A1": date(2031, 6, 30), "B1": 0.25, "D1": "=RB_ECHO(A1)"}
    refresh_workbook(openpyxl_book(path, {"S": cells}))
    styles = parts(path)["xl/styles.xml"]
    edit(path, "RB_ECHO(A1)", "RB_ECHO(B1)")
    refresh_workbook(path)
    assert saved(path, "D1") == 0.25
    assert parts(path)["xl/styles.xml"] == styles


@pytest.mark.parametrize("values", [False, True])
def test_text_stays_text(path, calls, values):
    texts = ["=1+1", "+SUM(A1)", "@x", "-2", "007", "#N/A", " <a> & b ", "TRUE", "é\n€"]

    def fill(_, sheet):
        for row, text in enumerate(texts):
            sheet.write_string(row, 0, text)
        sheet.write_formula("C1", "=RB_ECHO(A:A)")

    report = refresh_workbook(xlsxwriter_book(path, fill), values=values)
    column = openpyxl.load_workbook(report.written, data_only=True)["S"]["C"]
    assert [(cell.value, cell.data_type) for cell in column] == [(text, "s") for text in texts]
    assert sheet_xml(report.written).count("<f") == (0 if values else 1)


def test_characters_that_xml_cannot_hold_survive(path, calls):
    def fill(_, sheet):
        sheet.write_string("A1", "a\x01b\r_x0041_")
        sheet.write_formula("C1", "=RB_ECHO(A1)")

    refresh_workbook(xlsxwriter_book(path, fill))
    assert calls == [[[["a\x01b\r_x0041_"]]]]
    assert "<v>a_x0001_b_x000D__x005F_x0041_</v>" in sheet_xml(path)


def test_a_failure_is_reported_even_if_the_sheet_hides_it(path, calls):
    cells = {"A1": "=RB_FAIL()", "A2": "=RB_ECHO(A1#)", "A3": "=IFERROR(1*RB_FAIL(),0)"}
    report = refresh_workbook(openpyxl_book(path, {"S": cells}))
    assert list(map(str, report.failed)) == [f"S!A{row}: #RB! it failed" for row in (1, 2, 3)]
    assert saved(path, "A1:A3") == [["#RB! it failed"], ["#RB! it failed"], [0]]


def test_a_branch_not_taken_is_not_calculated(path, calls):
    cells = {"A1": '=IF(B1="",RB_GRID(2,1),RB_FAIL())', "A3": "=IFERROR(1,RB_FAIL()+BDP(1))"}
    report = refresh_workbook(openpyxl_book(path, {"S": cells}))
    assert (report.failed, report.kept, len(calls)) == ((), (), 1)
    assert saved(path, "A1:A3") == [[11], [21], [1]]


def test_cells_and_rows_need_no_addresses(path, calls):
    openpyxl_book(path, {"S": {"A1": [[1, 2], [3, "=RB_ECHO(A1:B1)"]]}})
    for address in ("1", "2", "A1", "B1", "A2", "B2"):
        edit(path, f' r="{address}"', "")
    refresh_workbook(path)
    assert saved(path, "A2:C2") == [[3, 1, 2]]
