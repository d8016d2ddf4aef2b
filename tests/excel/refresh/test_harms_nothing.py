"""All but the results survives, and a file that cannot be worked on stays untouched."""

import io
import os
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from tests.support.workbooks import (
    edit,
    openpyxl_book,
    parts,
    saved,
    sheet_xml,
    write_parts,
    xlsxwriter_book,
)
from xlbond.excel.calc import rb_calls
from xlbond.excel.refresh import WorkbookError, refresh_workbook
from xlbond.xlsx import archive

OLE = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(1016)
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")


def simple(path):
    return openpyxl_book(path, {"S": {"A1": "=1+1"}})


def add_chart(book, sheet, values, **series):
    chart = book.add_chart({"type": "line"})
    chart.add_series({"values": values, **series})
    sheet.insert_chart("H2", chart)


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_only_the_sheet_with_results_changes(tmp_path, calls):
    def fill(book, sheet):
        inputs = book.add_worksheet("Inputs")
        inputs.add_table("A1:A3", {"data": [[1], [2]]})
        inputs.write_formula("C1", "=SUM(A2:A3)", None, 3)
        book.add_vba_project(io.BytesIO(OLE), is_stream=True)
        add_chart(book, sheet, "=Inputs!$A$2:$A$3")
        add_chart(book, sheet, "=S!$B$1:$B$3")
        sheet.write_dynamic_array_formula("A1", "=RB_GRID(Inputs!C1,2)")
        sheet.add_sparkline("F1", {"range": "S!A1:A3"})
        sheet.conditional_format("A1:A9", {"type": "data_bar", "data_bar_2010": True})
        sheet.data_validation("F2", {"validate": "list", "source": ["a", "b"]})
        sheet.write_comment("F3", "a note")
        sheet.insert_textbox("F9", "a box")

    path = xlsxwriter_book(tmp_path / "book.xlsm", fill)
    before, around = parts(path), sheet_xml(path).partition("</sheetData>")[2]
    refresh_workbook(path)
    after = parts(path)
    assert list(after) == list(before)
    edited = [name for name in after if after[name] != before[name]]
    assert edited == ["xl/worksheets/sheet1.xml", "xl/workbook.xml"]
    calculation = re.compile(b"<calcPr.*?>|<[?].*?>\\s*")
    assert calculation.sub(b"", after[edited[1]]) == calculation.sub(b"", before[edited[1]])
    assert sheet_xml(path).partition("</sheetData>")[2] == around
    assert saved(path, "B3") == 32


def test_a_charts_saved_points_follow_the_results(path, calls):
    def fill(book, sheet):
        sheet.write_dynamic_array_formula("A1", "=RB_GRID(3,2)")
        book.define_name("Second", "=INDEX(_xlfn.ANCHORARRAY(S!$A$1),0,2)")
        add_chart(book, sheet, "=S!$A$1:$A$4")
        add_chart(book, sheet, "=S!Second", values_data=[1])

    refresh_workbook(xlsxwriter_book(path, fill))
    charts = [parts(path)[f"xl/charts/chart{number}.xml"].decode() for number in (1, 2)]
    points = [re.findall(r"<c:v>(.*?)<", chart) for chart in charts]
    assert points == [["11", "21", "31"], ["12", "22", "32"]]
    assert 'ptCount val="3"' in charts[1]


def test_a_pivot_on_changed_results_is_noted(tmp_path, calls):
    path = openpyxl_book(tmp_path / "book.xlsx", {"S": {"A1": "=RB_GRID(3,2)"}})
    part = "xl/pivotCache/pivotCacheDefinition1.xml"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.pivotCacheDefinition+xml"
    cache = b'<p><cacheSource><worksheetSource ref="A1:B9" sheet="S"/></cacheSource></p>'
    write_parts(path, parts(path) | {part: cache})
    listed = f'<Override PartName="/{part}" ContentType="{kind}"/></Types>'
    edit(path, "</Types>", listed, "[Content_Types].xml")
    (warning,) = refresh_workbook(path).warnings
    assert warning.cell == "S!A1:B9" and "pivot" in warning.message
    assert parts(path)[part] == cache


def test_check_writes_nothing_and_forgives_solver_noise(path, calls):
    before = openpyxl_book(path, {"S": {"A1": "=RB_GRID(2,1)"}}).read_bytes()
    assert str(refresh_workbook(path, check=True).stale[0]) == "S!A1: A1 was empty, now 11"
    assert path.read_bytes() == before
    refresh_workbook(path)
    edit(path, "<v>21</v>", "<v>21.0000000001</v>")
    assert not refresh_workbook(path, check=True).stale
    edit(path, "<v>21.0000000001</v>", "<v>21.00001</v>")
    assert str(refresh_workbook(path, check=True).stale[0]) == "S!A1: A2 was 21.00001, now 21"


def test_values_leaves_no_trace_of_the_formulas(path, calls):
    def fill(book, sheet):
        book.define_name("Grid", "=RB_GRID(2,2)")
        book.define_name("Result", "=_xlfn.ANCHORARRAY(S!$A$1)")
        sheet.write_dynamic_array_formula("A1", "=Grid")
        sheet.write_row("D1", ["=SUM(Result)", "=B2+1", '="RB_GRID(" & 1'])
        sheet.data_validation("H1", {"validate": "list", "source": "=_xlfn.ANCHORARRAY($A$1)"})
        sheet.add_table("J1:J2", {"columns": [{"formula": "=RB_GRID(1,1)"}]})

    before = xlsxwriter_book(path, fill).read_bytes()
    copy = refresh_workbook(path, values=True).written
    assert (copy.name, path.read_bytes()) == ("book-values.xlsx", before)
    book = openpyxl.load_workbook(copy)
    first, second = book["S"].values
    assert first[:6] == (11, 12, None, 66, "=B2+1", '="RB_GRID(" & 1')
    assert (second[:2], second[-1], saved(copy, "E1")) == ((21, 22), 11, 23)
    assert book.defined_names["Result"].attr_text == "'S'!$A$1:$B$2"
    assert book["S"].data_validations.dataValidation[0].formula1 == "'S'!$A$1:$B$2"
    assert [name for name, text in parts(copy).items() if re.search(rb"RB_GRID\(\d,", text)] == []
    assert refresh_workbook(copy, check=True).formulas == 0


def corrupted(path):
    data = bytearray(simple(path).read_bytes())
    data[data.index(b"sheet1.xml") + 40] ^= 0xFF
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("bad.xls", lambda path: path.write_bytes(OLE), r"is \.xls, not"),
        ("bad.xlsx", lambda path: path.write_bytes(OLE), r"old \.xls format"),
        (
            "bad.xlsx",
            lambda path: path.write_bytes(OLE + "EncryptedPackage".encode("utf-16-le")),
            "is encrypted",
        ),
        ("bad.xlsx", lambda path: path.write_bytes(b""), "it is empty"),
        ("bad.xlsx", lambda path: path.write_text("ID,Face"), "is corrupt"),
        ("bad.xlsx", lambda path: path.write_bytes(simple(path).read_bytes()[:-300]), "is corrupt"),
        ("bad.xlsx", corrupted, "is corrupt"),
        ("bad.xlsx", lambda path: write_parts(path, {"a.txt": "b"}), "holds no workbook"),
        ("bad.xlsx", lambda path: edit(simple(path), "</sheetData>", ""), "sheet1.xml"),
        ("bad.xlsx", lambda path: edit(simple(path), "<f>1+1</f>", "<v>x</v>"), "is corrupt"),
        (
            "bad.xlsx",
            lambda path: edit(
                simple(path), "<worksheet", '<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
            ),
            "document type",
        ),
        ("bad.xlsx", lambda path: simple(path).with_name("~$bad.xlsx").touch(), "open in Excel"),
        (
            "bad.xlsx",
            lambda path: simple(path).with_name(".~lock.bad.xlsx#").touch(),
            "open in LibreOffice",
        ),
        ("bad.xlsx", lambda path: simple(path).chmod(0o444), "read-only"),
    ],
)
def test_a_refused_file_stays_untouched(tmp_path, name, spoil, words):
    path = tmp_path / name
    spoil(path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(WorkbookError, match=f"{name} .*{words}|{name} {words}"):
        refresh_workbook(path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_file_that_unpacks_too_far_is_refused_unread(tmp_path, monkeypatch):
    path = simple(tmp_path / "bad.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as file:
        file.writestr("xl/media/large.bin", bytes(3 * 2**20))
    monkeypatch.setattr(archive, "MOST_UNPACKED_BYTES", 2 * 2**20)
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(WorkbookError, match="unpacks to 3 MiB or more, past the limit of 2 MiB"):
        refresh_workbook(path)


def test_an_open_book_can_still_be_checked_and_copied(path):
    simple(path).with_name("~$book.xlsx").touch()
    assert refresh_workbook(path, check=True).stale
    assert saved(refresh_workbook(path, path.with_name("copy.xlsx")).written, "A1") == 2


@pytest.mark.parametrize(
    ("output", "values", "words"), [("book.xlsx", True, "lose its"), ("b.xlsm", False, "End the")]
)
def test_an_output_that_would_do_harm_is_refused(path, output, values, words):
    with pytest.raises(WorkbookError, match=words):
        refresh_workbook(simple(path), path.with_name(output), values=values)


def test_a_save_made_during_the_refresh_wins(path, monkeypatch):
    def save_meanwhile(*_):
        openpyxl_book(path, {"S": {"A1": "theirs"}})
        return [[1]]

    monkeypatch.setattr(rb_calls, "calculate", save_meanwhile)
    with pytest.raises(WorkbookError, match="someone else"):
        refresh_workbook(openpyxl_book(path, {"S": {"A1": "=RB_X()"}}))
    assert (saved(path, "A1"), list(path.parent.iterdir())) == ("theirs", [path])


def test_a_full_disk_leaves_the_old_file_alone(path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    before = simple(path).read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(WorkbookError, match="No space left"):
        refresh_workbook(path)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (before, [path])


@posix
def test_a_link_and_the_permissions_survive(path):
    simple(path).chmod(0o640)
    link = path.with_name("link.xlsx")
    link.symlink_to(path)
    refresh_workbook(link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, saved(path, "A1")) == (True, 0o640, 2)


@posix
def test_a_file_locked_by_another_program_is_refused(path):
    import fcntl

    with simple(path).open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with pytest.raises(WorkbookError, match="is locked"):
            refresh_workbook(path)


# Forks once for each line that runs in the module that touches the disk, and dies there.
KILL_AT_EVERY_LINE = """
import itertools, os, pathlib, shutil, signal, sys
from xlbond.xlsx import files
from xlbond.excel.refresh import refresh_workbook

source = pathlib.Path(sys.argv[1])
for moment in itertools.count():
    path = shutil.copyfile(source, source.with_name(f"bad-{moment:03}.xlsx"))
    if os.fork() == 0:
        lines = itertools.count()
        def trace(frame, event, argument):
            if frame.f_code.co_filename == files.__file__:
                if next(lines) == moment:
                    os.kill(os.getpid(), signal.SIGKILL)
                return trace
        sys.settrace(trace)
        refresh_workbook(path)
        os._exit(0)
    if (status := os.wait()[1]) != signal.SIGKILL:
        sys.exit(status)
"""


@posix
def test_a_kill_at_any_moment_leaves_the_old_file_or_the_new(path):
    old = simple(path).read_bytes()
    subprocess.run([sys.executable, "-c", KILL_AT_EVERY_LINE, path], check=True, timeout=300)
    refresh_workbook(path)
    names = {old: "o", path.read_bytes(): "n"}
    left = "".join(names.get(file.read_bytes(), "?") for file in sorted(path.parent.glob("bad-*")))
    assert re.fullmatch("o{30,}n{2,}", left)
