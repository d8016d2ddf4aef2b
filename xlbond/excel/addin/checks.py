"""One check for each way in which an xlwings add-in commonly fails, with its remedy."""

import locale
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal
from zipfile import BadZipFile

from pyopenvba import ExcelFile, PyOpenVBAError

from xlbond.excel.addin.modules import vba_modules
from xlbond.excel.addin.runtime import ISOLATING_FLAGS, STANDARD_PYTHON, Runtime, xlwings_version

REINSTALL = "Close Excel and run 'xlbond install'."
_MOVE_PYTHON = "Install again with install.cmd, or into a local folder such as C:\\xlbond."
# The xlwings DLL waits this long for Python.
_START_SECONDS = 60
_SLOW_START_SECONDS = 20
# os._exit skips xlwings' exit hook, which ends any Excel that has no window.
_START_SCRIPT = """\
import os, sys
if sys.platform == "win32":
    import pythoncom, win32com.client
import xlbond.udfs
os._exit(0)
"""
_BLOCKING_SETTINGS = {
    (r"Excel\Security", "DisableAllAddins"): "all add-ins are disabled",
    (r"Excel\Security", "RequireAddinSig"): "add-ins must be signed",
    (r"Excel\Security\Trusted Locations", "AllLocationsDisabled"): "no folder is trusted",
    ("Common", "VBAOff"): "VBA is switched off",
}


@dataclass(frozen=True)
class Finding:
    state: Literal["ok", "problem", "skipped"]
    subject: str
    detail: str
    remedy: str = ""


def check_python_starts(python: str) -> Finding:
    """Excel's "Could not activate Python COM server", and a slow first calculation."""
    subject = "Python starts"
    began = time.monotonic()
    try:
        done = subprocess.run(
            [python, *ISOLATING_FLAGS, "-c", _START_SCRIPT],
            capture_output=True,
            timeout=_START_SECONDS,
            check=False,
        )
    except OSError as error:
        return Finding("problem", subject, f"{python}: {error.strerror}.", _MOVE_PYTHON)
    except subprocess.TimeoutExpired:
        done = None
    seconds = time.monotonic() - began
    if done and done.returncode:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        remedy = (
            "Excel would say 'Could not activate Python COM server' or 'Python process exited'. "
            "Install xlbond into this Python, since the add-in ignores PYTHONPATH. If a win32 "
            "module is named, run 'pip install --force-reinstall pywin32'."
        )
        return Finding("problem", subject, last_line or "It stopped with no message.", remedy)
    if done is None or (seconds > _SLOW_START_SECONDS and sys.platform == "win32"):
        remedy = "Keep Python on a local disk, and ask IT to exempt its folder from virus scans."
        return Finding("problem", subject, f"It took {seconds:.0f} s or more.", remedy)
    return Finding("ok", subject, f"{python}, in {seconds:.1f} s.")


def check_python_path(python: str, code_page: str | None = None) -> Finding:
    """Modules not found under OneDrive, and a path that the DLL cannot spell."""
    subject = "Python's folder"
    if "onedrive" in python.lower():
        detail = f"{python} is under OneDrive, which removes files it thinks unused."
        return Finding("problem", subject, detail, _MOVE_PYTHON)
    try:
        python.encode(code_page or locale.getencoding())
    except UnicodeEncodeError:
        detail = f"{python} has letters that the xlwings DLL cannot pass to Windows."
        return Finding("problem", subject, detail, "Install into a folder such as C:\\xlbond.")
    return Finding("ok", subject, "Outside OneDrive, with a name that the DLL can spell.")


def check_dlls(folder: Path) -> Finding:
    version = xlwings_version()
    names = [f"xlwings{bits}-{version}.dll" for bits in (32, 64)]
    if missing := [name for name in names if not (folder / name).is_file()]:
        remedy = f"Run 'pip install --force-reinstall --no-deps xlwings=={version}'. {REINSTALL}"
        return Finding("problem", "xlwings DLL", f"{missing[0]} is not in {folder}.", remedy)
    return Finding("ok", "xlwings DLL", f"Version {version}, in {folder}.")


def check_addin(path: Path, runtime: Runtime) -> Finding:
    """An add-in that is missing, blocked, or older than the packages ("Object required")."""
    subject = "Add-in"
    if not path.is_file():
        return Finding("problem", subject, f"{path} is missing, so cells show #NAME?.", REINSTALL)
    if Path(f"{path}:Zone.Identifier").exists():
        return Finding("problem", subject, f"Windows blocks {path} as a download.", REINSTALL)
    installed = _modules_of(path)
    runtimes = [runtime]
    if os.path.normcase(os.path.expandvars(STANDARD_PYTHON)) == os.path.normcase(runtime.python):
        runtimes.append(Runtime.of(STANDARD_PYTHON))
    for candidate in runtimes:
        wanted = vba_modules(candidate)
        if all(source in installed.get(Path(name).stem, "") for name, source in wanted.items()):
            return Finding("ok", subject, f"{path} matches this Python, xlwings and xlbond.")
    detail = f"{path} is damaged, or was built for another Python, xlwings or xlbond."
    return Finding("problem", subject, detail, REINSTALL)


def check_single_copy(path: Path) -> Finding:
    folders = [path.parent, path.parent.parent.parent / "AddIns"]
    others = [each for folder in folders for each in folder.glob("xlbond*.xlam") if each != path]
    if others:
        detail = f"Excel may load {others[0]} too."
        return Finding("problem", "Other copies", detail, "Close Excel and delete that file.")
    return Finding("ok", "Other copies", "None.")


def check_trust_settings(office_setting: Callable[[str, str], bool]) -> Finding:
    if blocks := [what for key, what in _BLOCKING_SETTINGS.items() if office_setting(*key)]:
        remedy = (
            "Change it under File > Options > Trust Center, or ask IT to allow or sign "
            "xlbond.xlam. 'xlbond refresh' calculates workbooks without it."
        )
        return Finding("problem", "Trust settings", f"In Excel, {' and '.join(blocks)}.", remedy)
    return Finding("ok", "Trust settings", "Excel may load add-ins from XLSTART.")


def check_imported_wrappers(book: Path) -> Finding:
    """xlwings' Import Functions, the source of error 440, leaves wrappers that hide ours."""
    subject = f"{book.name}: macros"
    if "RB_" in _modules_of(book).get("xlwings_udfs", ""):
        remedy = (
            "Press Alt+F11 and remove the module xlwings_udfs. The add-in needs no Import "
            "Functions, which is what fails with error 440."
        )
        return Finding("problem", subject, "It holds its own copy of the RB_ formulas.", remedy)
    return Finding("ok", subject, "No imported copy of the RB_ formulas.")


def office_setting(key: str, name: str) -> bool:
    """Whether a switch is on for Office 2016 and later, by policy or by the user's choice."""
    if sys.platform == "win32":
        import winreg

        for root in (winreg.HKEY_LOCAL_MACHINE, winreg.HKEY_CURRENT_USER):
            for base in (r"Software\Policies", "Software"):
                try:
                    with winreg.OpenKey(root, rf"{base}\Microsoft\Office\16.0\{key}") as opened:
                        if winreg.QueryValueEx(opened, name)[0]:
                            return True
                except OSError:
                    continue
    return False


def _modules_of(path: Path) -> dict[str, str]:
    """The VBA in a file; nothing if it has none that can be read."""
    try:
        with ExcelFile(path) as file:
            return {name: file.get_module(name) for name in file.module_names()}
    except (PyOpenVBAError, BadZipFile, OSError):
        return {}
