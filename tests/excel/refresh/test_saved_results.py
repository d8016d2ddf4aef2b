"""When a saved result stands, when it is replaced, and what the report says of that."""

import re
import shutil

import pytest

from tests.support.shared import SHARED_DATA
from tests.support.workbooks import edit, openpyxl_book, parts, saved, sheet_xml, xlsxwriter_book
from xlbond.excel.calc import rb_calls
from xlbond.excel.calc.functions import reshaping
from xlbond.excel.refresh import WorkbookError, refresh_workbook

CASES = SHARED_DATA.parent / "cases" / "refresh"


def saved_by_excel(path, cells):
    """Sheet S, with the named cell Input at A1. A formula comes with its saved result."""

    def fill(book, sheet):
        book.define_name("Input", "=S!$A$1")
        for address, value in cells.items():
            if isinstance(value, tuple):
                sheet.write_formula(address, value[0], None, value[1])
            else:
                sheet.write(address, value)

    xlsxwriter_book(path, fill)
    edit(path, 'calcId="124519" fullCalcOnLoad="1"', 'calcId="191029"', "xl/workbook.xml")
    return path


def cells_of(findings):
    return [each.cell.removeprefix("S!") for each in findings]


@pytest.mark.shared
def test_the_cases_that_excel_saved_are_up_to_date(tmp_path):
    books = [book for book in sorted(CASES.glob("*.xlsx")) if book.name[:2] not in ("13", "16")]
    assert len(books) == 12
    for book in books:
        report = refresh_workbook(shutil.copyfile(book, tmp_path / book.name))
        assert (report.written, report.stale, report.kept, report.unproven) == (None, (), (), ())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("IPMT(0.05/12,6,60,-250000,0,1)", 960.437672845872),
        ("IRR(B1:B3)", 0.1),
        ("INDEX(LINEST({12;14;16},{1;2;3},,TRUE),1,1)", 2),
        ("FLOOR(4.35,0.05)", 4.35),
        ('SUMIF(C1:C3,">4%")', 0.105),
        ('COUNTIF(D1:D3,5)&COUNTIF(D1:D3,"<>5")&COUNTIF(D1:D3,"#N/A")', "221"),
        ('COUNTIF(D:D,"")+COUNTIFS(9:9,"<>x")', 1_048_573 + 16_384),
        ('YEAR("2024-08-31")+"$1,200"*1+VALUE(B2)', 3224),
        ("PMT(-1,1,-100,300,1)", "#NUM!"),
        ("1E+308*10", "#NUM!"),
        ('TEXT(-1234.5,"#,##0_);(#,##0)")', "(1,235)"),
        ('VLOOKUP(B2,{0,"short";1,"mid"},2)', "short"),
        ("SUM(0.1,0.2,-0.3)=0", True),
    ],
)
def test_results_that_excel_gives(path, formula, expected):
    cells = {"B1": [[-100, 0.03, 5], [None, 0.045, "5"], [110, 0.06, "#N/A"]], "A1": f"={formula}"}
    assert not refresh_workbook(openpyxl_book(path, {"S": cells})).kept
    assert saved(path, "A1") == (pytest.approx(expected) if type(expected) is float else expected)


def test_an_untrusted_call_that_cannot_reproduce_its_result_keeps_it(path):
    cells = {"A1": 100, "B1": ("=SLN(A1,0,4)", 26), "C1": ("=B1*2", 52)}
    before = saved_by_excel(path, cells).read_bytes()
    (kept,) = refresh_workbook(path).kept
    assert "uses SLN, and its saved result could not be reproduced" in kept.message
    assert path.read_bytes() == before
    kept = refresh_workbook(path, inputs={"Input": 200}).kept
    assert [each.cell for each in kept if "OUT OF DATE" in each.message] == ["S!B1", "S!C1"]
    assert saved(path, "A1:C1") == [[200, 26, 52]]


def test_one_matching_result_proves_nothing_about_new_inputs(path):
    cells = {
        "A1": 99.16,
        "B1": ("=DOLLARDE(A1,32)", 99.5),  # formualizer makes 99.165 99.53125, for 99.515625.
        "C1": ("=B1*2", 199),
        "D1": ("=IF(A1>99.161,SYD(A1,0,1,1),1)", 1),
        "E1": ("=SLN(100,0,4)", 25),
    }
    assert not refresh_workbook(saved_by_excel(path, cells)).kept
    report = refresh_workbook(path, inputs={"Input": 99.165})
    assert saved(path, "A1:E1") == [[99.165, 99.5, 199, 1, 25]]
    assert cells_of(report.kept) == ["B1", "C1", "D1"]
    assert all("OUT OF DATE" in each.message for each in report.kept)


def test_what_rests_on_an_unproven_result_is_reported_too(path):
    openpyxl_book(path, {"S": {"A1": "=SLN(100,0,4)", "A2": "=A1*2", "A3": "=A2+1"}})
    assert cells_of(refresh_workbook(path).unproven) == ["A1", "A2", "A3"]


def test_old_figures_never_stand_in_silence_for_an_rb_formula(path, calls):
    hidden = '=IFERROR(_xlfn._xlws.SORT(RB_FAIL(),4,-1),"")&LEFT(SLN(1,0,1),0)'
    cells = {"B1": (hidden, 99.5), "B2": ("=RB_ECHO(SLN(100,0,4))", 26)}
    copy = path.with_stem("copy")
    assert cells_of(refresh_workbook(saved_by_excel(path, cells), copy).failed) == ["B1", "B2"]
    assert saved(copy, "B1:B2") == [[None], [26]]


def test_an_unproven_result_does_not_prove_itself(path):
    openpyxl_book(path, {"S": {"A1": "=SLN(100,0,4)", "A2": "=SUM(1,2)"}})
    for _ in range(2):
        (unproven,) = refresh_workbook(path).unproven
        assert str(unproven).startswith("S!A1: uses SLN") and saved(path, "A1") == 25


def test_text_that_another_country_reads_differently_keeps_its_result(path):
    cells = {"A1": "1,5", "A2": "03/04/2024", "B1": ("=A1*2", 3), "B2": ("=MONTH(A2)", 4)}
    assert cells_of(refresh_workbook(saved_by_excel(path, cells)).kept) == ["B1", "B2"]


def test_a_circle_through_an_arrays_unused_branch_is_left_as_saved(path):
    cells = {"B1": ("=C1", 0), "C1": ("{=SUM(IF(A1:A2,B1:B2,1))}", 0), "D1": ("=B1+1", 0)}
    report = refresh_workbook(saved_by_excel(path, cells))
    assert (report.written, cells_of(report.kept)) == (None, ["B1", "C1", "D1"])


def test_only_changes_with_no_cause_upstream_are_listed(path, calls):
    cells = {
        "A1": 5,
        "B1": ("=A1+1", 7),
        "C1": ("=B1*2", 14),
        "B2": ("=RB_GRID(1,1)", 1),
        "C2": ("=B2*2", 2),
        "B3": ("=TODAY()", 1),
        "C3": ("=B3*2", 2),
    }
    report = refresh_workbook(saved_by_excel(path, cells))
    assert list(map(str, report.changed)) == ["S!B1: B1 was 7, now 6", "S!C1: C1 was 14, now 12"]
    assert len(report.stale) == 6


def test_a_result_within_rounding_stands_and_feeds_what_follows(path):
    cells = {"A1": 1, "B1": ("=0.1+0.2", 0.3), "C1": ("=(B1-0.3)*1E+20", 0), "D1": ("=A1", 1)}
    refresh_workbook(saved_by_excel(path, cells), inputs={"Input": 2})
    assert saved(path, "B1:D1") == [[0.3, 0, 2]]


def test_a_tiny_result_is_not_mistaken_for_rounding(path):
    refresh_workbook(saved_by_excel(path, {"A1": 2e-6, "B1": ("=A1^2", 1e-12)}))
    assert saved(path, "B1") == pytest.approx(4e-12, abs=0)


def test_a_solvers_noise_is_forgiven_only_while_nothing_else_changes(path, monkeypatch):
    monkeypatch.setattr(rb_calls, "calculate", lambda *_: [[0.25]])
    cells = {"A1": 1, "B1": ("=RB_FRONTIER()", 0.250007), "C1": ("=B1*A1", 0.250007)}
    assert not refresh_workbook(saved_by_excel(path, cells)).written
    refresh_workbook(saved_by_excel(path, cells | {"D1": ("=A1", 9)}))
    assert saved(path, "B1:D1") == [[0.25, 0.25, 1]]
    assert refresh_workbook(saved_by_excel(path, {"B1": ("=RB_FRONTIER()", 0.2501)})).written


def test_a_random_draw_stands_until_its_inputs_change(path):
    saved_by_excel(path, {"A1": 1, "B1": ("=A1+RAND()", 1.5)})
    report = refresh_workbook(path)
    assert (report.written, report.kept, cells_of(report.warnings)) == (None, (), ["B1"])
    refresh_workbook(path, inputs={"Input": 10})
    assert 10 <= saved(path, "B1") < 11


def test_only_the_cells_left_to_excel_are_calculated_on_opening(path, calls):
    def fill(_, sheet):
        sheet.write_formula("A1", "=RB_GRID(1,1)")
        sheet.write_formula("A2", "=BDP(1)", None, 7)

    refresh_workbook(xlsxwriter_book(path, fill))
    assert b'<calcPr calcId="191029"/>' in parts(path)["xl/workbook.xml"]
    assert re.findall('<f ca="1">(.*?)<', sheet_xml(path)) == ["BDP(1)"]


def test_a_pivot_chart_is_left_alone(tmp_path):
    def fill(book, sheet):
        sheet.write_column("A1", [1, "=1+1"])
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "=S!$A$1:$A$2", "values_data": [1]})
        sheet.insert_chart("H2", chart)

    path, part = xlsxwriter_book(tmp_path / "book.xlsx", fill), "xl/charts/chart1.xml"
    source = '<c:pivotSource><c:name>[b.xlsx]S!P</c:name><c:fmtId val="0"/></c:pivotSource>'
    edit(path, "<c:chart>", f"{source}<c:chart>", part)
    before = parts(path)[part]
    assert refresh_workbook(path).written and parts(path)[part] == before


def test_formulas_over_the_same_range_share_their_work(path, monkeypatch):
    sorts = []
    ordered = reshaping._ordered
    monkeypatch.setattr(reshaping, "_ordered", lambda *given: sorts.append(1) or ordered(*given))
    rows = [[100 - n, "=INDEX(_xlfn._xlws.SORT($A$1:$A$50),ROW())"] for n in range(50)]
    refresh_workbook(openpyxl_book(path, {"S": {"A1": rows}}))
    assert saved(path, "B1:B50") == [[n] for n in range(51, 101)] and len(sorts) == 1


def test_the_blanks_of_a_whole_column_are_never_miscounted(path):
    cells = {"A1": 1, "C1": '=SUMPRODUCT(--(A:A=""))', "C2": "=SUMPRODUCT(--(A:A=1))"}
    assert cells_of(refresh_workbook(openpyxl_book(path, {"S": cells})).kept) == ["C1"]
    assert saved(path, "C2") == 1


@pytest.mark.parametrize(
    ("limit", "words"), [({"time_limit": 0}, "over 0 s"), ({"memory_limit": 0.01}, "0.01 GiB")]
)
def test_a_book_past_its_limits_is_left_untouched(path, limit, words):
    before = openpyxl_book(path, {"S": {"A1": "=_xlfn.SEQUENCE(100000,20)"}}).read_bytes()
    with pytest.raises(WorkbookError, match=words):
        refresh_workbook(path, **limit)
    assert path.read_bytes() == before
