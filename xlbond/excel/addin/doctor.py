"""Every check, in the order in which one failure would cause the next."""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from xlbond.errors import XlbondError
from xlbond.excel.addin import checks, in_excel
from xlbond.excel.addin.checks import Finding
from xlbond.excel.addin.install import ADDIN_NAME, NO_WINDOWS_EXCEL, startup_folder
from xlbond.excel.addin.runtime import Runtime
from xlbond.excel.desk import calculated_desk_bytes
from xlbond.excel.package.archive import Package, WorkbookError
from xlbond.excel.package.files import read_workbook
from xlbond.excel.package.spelling import with_bare_calls
from xlbond.excel.relink import formula_holders


def examine(books: Sequence[Path], folder: Path | None, open_excel: bool) -> Iterator[Finding]:
    """`folder` holds the add-in, if that is not the user's XLSTART."""
    runtime = Runtime.here()
    calculation, demo = _check_calculation()
    yield calculation
    yield checks.check_python_starts(runtime.python)
    for book in books:
        yield from _check_workbook(book)
    folder = folder or startup_folder()
    if folder is None:
        yield Finding("skipped", "Add-in", f"Not Windows: {NO_WINDOWS_EXCEL}")
        return
    addin = folder.resolve() / ADDIN_NAME
    findings = [
        checks.check_python_path(runtime.python),
        checks.check_addin(addin, runtime),
        checks.check_single_copy(addin),
        checks.check_trust_settings(checks.office_setting),
    ]
    if sys.platform == "win32":
        findings.append(checks.check_dlls(Path(runtime.dll_folder)))
    yield from findings
    if not in_excel.has_excel():
        yield Finding("skipped", in_excel.SUBJECT, "Excel for Windows is not installed here.")
    elif not open_excel:
        yield Finding("skipped", in_excel.SUBJECT, "Left out by --no-excel.")
    elif demo is None or any(each.state == "problem" for each in findings):
        yield Finding("skipped", in_excel.SUBJECT, "Mend the problems above first.")
    else:
        yield in_excel.check_in_excel(addin, demo)


def _check_calculation() -> tuple[Finding, bytes | None]:
    on_server = bool(os.environ.get("XLBOND_SERVER", "").strip())
    try:
        demo = calculated_desk_bytes()
    except XlbondError as error:
        remedy = "Install xlbond again, into a new environment."
        if on_server:
            remedy = "Check XLBOND_SERVER and XLBOND_TOKEN, or unset them to calculate here."
        return Finding("problem", "Calculation", str(error), remedy), None
    where = "on XLBOND_SERVER" if on_server else "in this Python"
    return Finding("ok", "Calculation", f"The desk workbook calculates {where}."), demo


def _check_workbook(book: Path) -> Iterator[Finding]:
    subject = f"{book.name}: formulas"
    try:
        texts = [each.text or "" for _, each in formula_holders(Package(read_workbook(book)))]
    except WorkbookError as error:
        yield Finding("problem", subject, f"{book} {error}")
        return
    if tied := sum(with_bare_calls(text).upper() != text.upper() for text in texts):
        remedy = "Click Relink on the xlbond tab, or run 'xlbond relink' on the file."
        detail = f"Formulas tied to one copy of the add-in: {tied}. Elsewhere they show #NAME?."
        yield Finding("problem", subject, detail, remedy)
    else:
        yield Finding("ok", subject, "None names an add-in's path.")
    yield checks.check_imported_wrappers(book)
