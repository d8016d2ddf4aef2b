"""The `xlbond` command in a Windows Python, with its output piped."""

import contextlib
import re

import pytest

from tests.support import wine
from tests.support.workbooks import openpyxl_book
from xlbond.excel.desk import calculated_desk_bytes

pytestmark = pytest.mark.wine

DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
CHILD_PROCESS_RULE = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"


@contextlib.contextmanager
def defender_rule():
    key = rf"{DEFENDER}\Windows Defender Exploit Guard\ASR\Rules"
    wine.silently("wine", "reg", "add", key, "/v", CHILD_PROCESS_RULE, "/d", "1", "/f")
    try:
        yield
    finally:
        wine.silently("wine", "reg", "delete", DEFENDER, "/f")


def test_percent_signs_and_stars_arrive_as_typed(tmp_path):
    (tmp_path / "beside").touch()
    typed = wine.xlbond("relink", "%TEMP%", cwd=tmp_path)
    assert typed.text.startswith("%TEMP% does not exist")
    assert "there is no '*'" in wine.xlbond("call", "RB_HELP", "*", cwd=tmp_path).text


def test_wildcards_name_books_and_no_letter_breaks_a_pipe(tmp_path):
    for name in ("Łódź.xlsx", "c.xlsx"):
        openpyxl_book(tmp_path / name, {"S": {"A1": "=_xludf.RB_VERSION()"}})
    (tmp_path / "~$b.xlsx").write_text("Excel's lock file for a book that it once had open")
    relinked = wine.xlbond("relink", "*.xlsx", cwd=tmp_path)
    assert relinked.text.splitlines() == [f"{n}.xlsx: relinked 1 formula" for n in ("c", "?ód?")]
    built = wine.xlbond("addin", "build", "-o", "Łódź.xlam", cwd=tmp_path)
    assert (built.code, (tmp_path / "Łódź.xlam").is_file()) == (0, True)


def test_a_workbook_calculated_on_linux_is_up_to_date(tmp_path):
    (tmp_path / "desk.xlsx").write_bytes(calculated_desk_bytes())
    checked = wine.xlbond("refresh", "--check", "*.xlsx", cwd=tmp_path)
    assert checked.code == 0 and "desk.xlsx: up to date" in checked.text, checked.text


def test_the_doctor_names_defenders_rule_and_nothing_else():
    with defender_rule():
        found = wine.xlbond("doctor")
    problems = re.findall(r"PROBLEM +(.*)\n +Remedy: (.*)", found.text)
    assert (found.code, len(problems)) == (1, 1), found.text
    [(cause, remedy)] = problems
    assert "Block all Office applications from creating child processes" in cause
    assert wine.windows_path(wine.PYTHON) in remedy and "xlbond refresh" in remedy


def test_the_doctor_finds_that_the_cpp_runtime_is_missing():
    script = (
        "import sys; from xlbond.excel.addin import checks; "
        "print(checks.check_solvers(sys.executable))"
    )
    found = wine.run(wine.PYTHON, "-c", script, WINEDLLOVERRIDES="winedbg.exe,msvcp140=")
    assert "'problem'" in found.text and "Visual C++ Redistributable" in found.text, found.text


def test_pywin32_keeps_its_cache_out_of_temp():
    folder = wine.run(wine.PYTHON, "-c", "import win32com; print(win32com.__gen_path__)").text
    assert folder.startswith(wine.windows_path(wine.VENV))
