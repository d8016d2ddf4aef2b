"""Runs xlwings' own Windows UDF code on any platform, standing in only for pywin32 and Excel.

It replaces modules for good, so tests reach it through `in_xlwings`, in another process.
"""

import ctypes
import datetime
import io
import pickle
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

SKIPPED = -2147352572  # What COM sends for an argument that the formula leaves out.

_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util"
)


def in_xlwings(calls):
    """What Excel would receive for each (name, args), xlwings' own VBA, and its UDF records."""
    done = subprocess.run(
        [sys.executable, "-P", __file__],
        input=pickle.dumps(calls),
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr.decode()
    return SimpleNamespace(**pickle.loads(done.stdout))


def _xlwings_as_on_windows():
    import atexit

    for name in _PYWIN32.split():
        sys.modules[name] = MagicMock(__file__=name)
    sys.modules["pywintypes"].TimeType = datetime.datetime
    sys.modules["win32timezone"].TimeZoneInfo.utc = lambda: datetime.UTC
    sys.modules["win32com"].server.util.unwrap.side_effect = ValueError
    # numpy and pandas read the real ctypes as they load.
    import pandas  # noqa: F401

    ctypes.oledll = ctypes.windll = ctypes.PyDLL = MagicMock()
    import xlwings
    from xlwings import _xlwindows, com_server, udfs

    atexit.unregister(_xlwindows.cleanup)
    if sys.platform != "win32":
        xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return com_server.XLPython(), udfs.generate_vba_wrapper


def _answer(calls):
    server, generate_vba_wrapper = _xlwings_as_on_windows()
    from xlbond import udfs

    vba = io.StringIO()
    generate_vba_wrapper("xlbond.udfs", udfs, vba, SimpleNamespace(Name="xlbond.xlam"))
    return {
        "results": [server.CallUDF("xlbond.udfs", name, args) for name, args in calls],
        "vba": vba.getvalue(),
        "records": {name: getattr(udfs, name).__xlfunc__ for name in udfs.__all__},
    }


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(_answer(pickle.load(sys.stdin.buffer))))
