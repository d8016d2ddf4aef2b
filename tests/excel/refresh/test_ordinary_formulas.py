"""Excel's own formulas. LibreOffice gives the expected values, or arithmetic where it cannot."""

from datetime import date

import openpyxl
import pytest

from tests.support.libreoffice import convert
from tests.support.workbooks import openpyxl_book, saved, xlsxwriter_book
from xlbond.excel.refresh import refresh_workbook

BONDS = [
    ["ID", "Rating", "Face", "Price", "Maturity", "Odd [#] 'name'"],
    ["a1", "AAA", 100, 99.5, date(2030, 1, 31), 1],
    ["b2", "BBB", 250, 101.25, date(2027, 6, 30), None],
    ["c3", "AAA", 0, 87, date(2041, 2, 28), "text"],
    ["d4", "A", 75.5, 100, date(2025, 12, 15), -4],
]
PLAIN = r"""
D!C2*2+D!C3/4-1
-D!C2^2+2^3^2+50%
(D!C2>50)*3+TRUE
"5"+1+"50%"
"x"+1
1/D!C4
0.1+0.2=0.3
0.1+0.2-0.3
IF("a"="A",1,0)+IF("b">"a",2,0)+IF("a">9,4,0)+IF(D!F3="",8,0)+IF(D!F3=0,16,0)
"n="&1/3&" "&0.1+0.2&" "&D!F3&1234567.5
CONCATENATE("n",0.1+0.2,D!A2)
_xlfn.TEXTJOIN(", ",TRUE,D!A2:A5,D!F2:F5)
D!F3
D!C1:C5*2
ROUND(D!D1:D5,0)
Faces+1
SUM(Faces)*Rate
SUM(D!C:C)+COUNTA(D!A:A)+COUNT(D!2:2)
SUMPRODUCT(D!C2:C5,D!D2:D5)
SUMPRODUCT(D!C:C,D!D:D)
SUMPRODUCT((D!B2:B5="AAA")*D!C2:C5*ABS(D!D2:D5-100))
SUMPRODUCT(--(YEAR(D!E2:E5)>2028),D!D2:D5)
SUMPRODUCT(--ISNUMBER(D!F2:F5),--(LEFT(D!B2:B5,1)="A"))
SUMPRODUCT(1/COUNTIF(D!B2:B5,D!B2:B5))
SUMPRODUCT(ROW(D!A2:A5),D!C2:C5)
SUMPRODUCT(SUMIFS(D!C2:C5,D!B2:B5,{"AAA","A"}))
SUMIFS(D!C:C,D!B:B,"AAA",D!D:D,">"&90)
SUMIFS(D!C2:C5,D!E2:E5,">="&DATE(2027,6,30))
SUMIFS(D!C2:C5,D!B2:B5,"A*")
SUMIF(D!B2:B5,"<>AAA",D!C2)
AVERAGEIF(D!B2:B5,"AAA",D!D2:D5)
COUNTIFS(D!C2:C5,">0",D!B2:B5,"<>BBB")
COUNTIF(D!A:A,"?*")
COUNTBLANK(D!F1:F20)
_xlfn.MAXIFS(D!D2:D5,D!B2:B5,"AAA")
INDEX(D!A1:F5,MATCH("B2",D!A1:A5,0),MATCH("Price",D!A1:F1,0))
INDEX(D!C:C,100)
INDEX(D!A1:F1,3)
SUM(INDEX(D!C2:D5,0,2))
SUM(D!C2:INDEX(D!C:C,3))
IFERROR(INDEX(D!A2:A5,9),"none")
VLOOKUP("d4",D!A:D,4,FALSE)
VLOOKUP("zz",D!A2:D5,2,FALSE)
VLOOKUP("b2",D!A2:F5,6,FALSE)
HLOOKUP("Face",D!A1:D5,3,FALSE)
LOOKUP(2.5,{1,2,3},{"p","q","r"})
MATCH(4,{1,3,5})
SUM(OFFSET(D!C1,1,0,COUNT(D!C:C)))
SUM(Growing)
SUM(INDIRECT("D!C2:D"&3))
SUM(D!C2:D4 D!D3:E5)
ROW()+COLUMN()+ROWS(D!A:A)+COLUMNS(Faces)+ROWS($A$1:$A$200)
IF(D!C4,1/0,"zero")
IF(FALSE,1)
CHOOSE(2,1/0,"two",3)
_xlfn.IFS(D!C2>500,"big",D!C2>50,"middling")
_xlfn.SWITCH(D!B3,"AAA",1,"BBB",4,0)
_xlfn.IFNA(NA(),"gone")&ISERROR(#REF!)*1&ISTEXT("#N/A")*1
AND(D!C2>0,OR(D!C4>0,NOT(ISBLANK(D!A2))))*1
LARGE(D!C2:C5,2)+SMALL(D!C2:C5,1)+RANK(100,D!C2:C5)+MEDIAN(D!C2:C5)+STDEV(D!C2:C5)
PERCENTILE(D!D2:D5,0.9)+CORREL(D!C2:C5,D!D2:D5)
SUBTOTAL(109,D!C2:C5)
SUMPRODUCT(MMULT(D!C2:D3,D!C4:D5))
EDATE(D!E2,1)+EOMONTH(D!E3,8)+WEEKDAY(D!E4)+WORKDAY(D!E5,3)
YEARFRAC(D!E5,D!E2)+(D!E2-D!E5)/365.25
LOOKUP(2,1/(D!B2:B5="AAA"),D!D2:D5)
LOOKUP(9E+307,D!C:C)+MATCH("zzz",D!A:A)
VLOOKUP("bz",D!A2:D5,3)+HLOOKUP(2.5,{1,2,3;10,20,30},2,TRUE)
MATCH(0,{1,3,5})
LEN(0.1+0.2)&LEFT(1/3,20)
SUMIFS(E!B1:B3,E!A1:A3,"b")
SUMIF(E!A1:A3,"a",E!B1:B3)
TEXT(-0.39641,"0.0%")&TEXT(1234567.8,"#,##0")&TEXT(D!E2,"d mmm yyyy")&TEXT(2,"+0.0;-0.0")
ROUND(2.675,2)+ROUNDUP(1.01,1)+MOD(-7,3)+INT(-1.5)+SQRT(2)+EXP(1)+LN(3)
UPPER(MID("a ""b"" c",3,3))&LEN(TRIM("  x  y "))&SUBSTITUTE("a-b","-","+")
NORMSINV(0.99)+_xlfn.NORM.S.DIST(1,TRUE)
SUM(Bonds[Face])
INDEX(Bonds[[#Headers],[Price]],1)
""".strip().splitlines()
ARRAYS = r"""
SUM(IF(D!B2:B5="AAA",D!D2:D5))
MAX(IF(D!C2:C5>0,D!C2:C5*D!D2:D5,0))
SUM(IFERROR(1/D!C2:C5,0))
INDEX(D!A2:A5,MATCH(1,(D!B2:B5="AAA")*(D!C2:C5=0),0))
SUM(MATCH({"d4";"b2"},D!A2:A5,0))
SUM(D!C2:C5*TRANSPOSE(D!D2:D5))
SUM(LARGE(D!C2:C5,{1,2}))
SUM(LEN(D!A1:B5))
SUM(CHOOSE({1,2},D!C2:C5,D!D2:D5))
""".strip().splitlines()


def with_bonds(book):
    sheet = book.add_worksheet("D")
    columns = [{"header": header} for header in BONDS[0]]
    sheet.add_table("A1:F5", {"name": "Bonds", "data": BONDS[1:], "columns": columns})
    book.define_name("Faces", "=D!$C$2:$C$5")
    book.define_name("Rate", "=0.05")
    book.define_name("Growing", "=OFFSET(D!$C$2,0,0,COUNT(D!$C:$C),2)")


@pytest.mark.libreoffice
def test_results_agree_with_libreoffice(path, tmp_path):
    def fill(book, sheet):
        with_bonds(book)
        with_error = book.add_worksheet("E")
        with_error.write_column("A1", ["a", "b", "b"])
        with_error.write_column("B1", [1, 2, "=NA()"])
        # From row 3 and across, so that a range in a plain formula stands for its third row.
        for column, text in enumerate(PLAIN + ARRAYS, start=1):
            if text in ARRAYS:
                sheet.write_array_formula(2, column, 2, column, f"{{={text}}}", None, "")
            else:
                sheet.write_formula(2, column, f"={text}", None, "")

    xlsxwriter_book(path, fill, default_date_format="yyyy-mm-dd")
    openpyxl.load_workbook(path).save(path)
    (theirs,) = convert([path], "xlsx", tmp_path / "out", tmp_path / "profile")
    report = refresh_workbook(path)
    assert not report.kept

    def results(file):
        row = openpyxl.load_workbook(file, data_only=True)["S"][3][1:]
        return dict(zip(PLAIN + ARRAYS, (cell.value for cell in row), strict=True))

    expected = {
        text: pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        for text, value in results(theirs).items()
    }
    ours = results(path)
    assert [(text, ours[text], want) for text, want in expected.items() if ours[text] != want] == []


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('_xlfn._xlws.FILTER(Bonds[ID],Bonds[Rating]="AAA")', [["a1"], ["c3"]]),
        ('_xlfn._xlws.FILTER(Bonds[ID],Bonds[Face]<0,"none")', [["none"]]),
        ("_xlfn.TAKE(_xlfn.SORTBY(Bonds[ID],Bonds[Face],-1),2)", [["b2"], ["a1"]]),
        ("_xlfn.TAKE(Bonds[[ID]:[Face]],1,-2)", [["AAA", 100]]),
        ("_xlfn.DROP(Bonds[[#All],[ID]:[Rating]],3,1)", [["AAA"], ["A"]]),
        ("_xlfn.DROP(Bonds[[#Headers],[ID]:[Face]],,1)", [["Rating", "Face"]]),
        ("_xlfn._xlws.SORT(_xlfn.UNIQUE(Bonds[Rating]))", [["A"], ["AAA"], ["BBB"]]),
        ('_xlfn.XLOOKUP({"d4","zz"},Bonds[ID],Bonds[Face],-1)', [[75.5, -1]]),
        ('_xlfn.XLOOKUP("a1",Bonds[ID],Bonds[[Face]:[Price]])', [[100, 99.5]]),
        ('_xlfn.XLOOKUP("zz",Bonds[ID],Bonds[Face],,0)', [["#N/A"]]),
        ('SUMIFS(Bonds[Face],Bonds[Rating],{"AAA";"A"})', [[100], [75.5]]),
        ("INDEX(Bonds[ID],_xlfn.SEQUENCE(2,1,3))", [["c3"], ["d4"]]),
        ("_xlfn.SEQUENCE(2)*{1,10}", [[1, 10], [2, 20]]),
        ("{1,2,3}+{1,2}", [[2, 4, "#N/A"]]),
        ("_xlfn.VSTACK(D!A1:B1,D!A5:B5)", [["ID", "Rating"], ["d4", "A"]]),
        ("_xlfn.CHOOSECOLS(D!A2:D2,4,1)", [[99.5, "a1"]]),
        ("Bonds[Odd '['#'] ''name'']", [[1], [0], ["text"], [-4]]),
        ("_xlfn.LET(_xlpm.f,Bonds[Face],_xlpm.n,ROWS(_xlpm.f),SUM(_xlpm.f)*_xlpm.n)", [[1702]]),
        ("_xlfn.LAMBDA(_xlpm.x,_xlpm.x+1)(2)+Twice(5)", [[13]]),
        ("_xlfn.SINGLE(D!C1:C5)", [["Face"]]),
        ('"a"&TRUE&1E-5&" "&1E+21', [["aTRUE0.00001 1E+21"]]),
        ("ROWS(Bonds[])&ROWS(Bonds)&ROWS(Bonds[#All])", [["445"]]),
        ("SMALL(INDEX(D!C2:D5,0,NA()),1)", [["#N/A"]]),
        ("SUMIF(NA(),NA(),NA())", [["#N/A"]]),
        ('_xlfn.NUMBERVALUE(LEFT("",-1),".")', [["#VALUE!"]]),
        ("_xlfn._xlws.FILTER(D!A2:C2,{1,0,1})", [["a1", 100]]),
        ("_xlfn._xlws.FILTER(Bonds[ID],1/Bonds[Face])", [["#DIV/0!"]]),
        ("_xlfn.SORTBY(Bonds[ID],Bonds[Rating],1,Bonds[ID],-1)", [["d4"], ["c3"], ["a1"], ["b2"]]),
        ("_xlfn._xlws.SORT({1,1;2,5;1,3},{1,2},{1,-1})", [[1, 3], [1, 1], [2, 5]]),
        ("_xlfn._xlws.SORT(D!F2:F5,,-1)", [["text"], [1], [-4], [0]]),
        ('_xlfn.UNIQUE({"x","X",1,TRUE},TRUE)', [["x", 1, True]]),
        ('_xlfn.UNIQUE({"x";"X";"y"},,TRUE)', [["y"]]),
        ("_xlfn.TAKE({1,2;3,4},10,1)", [[1], [3]]),
        ("_xlfn.TAKE({1,2;3,4},,-1)", [[2], [4]]),
        ("_xlfn.DROP({1,2;3,4},-1,0)", [[1, 2]]),
        ("_xlfn.HSTACK({1;2},3)", [[1, 3], [2, "#N/A"]]),
        ("_xlfn.CHOOSEROWS(Bonds[ID],-1,1)", [["d4"], ["a1"]]),
        ("_xlfn.SEQUENCE(,3,5)", [[5, 6, 7]]),
        ('_xlfn.XLOOKUP({80,300},Bonds[Face],Bonds[ID],"none",1)', [["a1", "none"]]),
        ("_xlfn.XMATCH(80,Bonds[Face],-1)", [[4]]),
        ("Missing+1", [["#NAME?"]]),
        ("Gone!A1", [["#REF!"]]),
        ("SUM(#REF!A1:B2)", [["#REF!"]]),
        ("Bonds[Yield]", [["#REF!"]]),
    ],
)
def test_what_libreoffice_cannot_check(path, formula, expected):
    def fill(book, sheet):
        with_bonds(book)
        book.define_name("Twice", "=_xlfn.LAMBDA(_xlpm.x,2*_xlpm.x)")
        sheet.write_dynamic_array_formula("A1", f"={formula}")

    assert not refresh_workbook(xlsxwriter_book(path, fill)).kept
    sheet = openpyxl.load_workbook(path, data_only=True)["S"]
    assert list(map(list, sheet.values)) == expected


def test_a_calculated_column_and_its_total(path):
    def fill(_, sheet):
        columns = [
            {"header": "Face"},
            {"header": "Half face", "formula": "=[@[Face]]/2", "total_function": "sum"},
        ]
        table = {"name": "T", "data": [[10], [30]], "columns": columns, "total_row": True}
        sheet.add_table("A1:B4", table)
        sheet.write("D2", "=T[[#Totals],[Half face]]+T[[#This Row],[Face]]")

    refresh_workbook(xlsxwriter_book(path, fill))
    assert saved(path, "B2:D4") == [[5, None, 30], [15, None, None], [20, None, None]]


def test_a_long_chain_in_reverse_order(path):
    chain = [[f"=A{row + 1}+1"] for row in range(1, 3000)]
    refresh_workbook(openpyxl_book(path, {"S": {"A1": chain}}))
    assert saved(path, "A1") == 2999
