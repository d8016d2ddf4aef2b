"""Timing formulas and commands, with a cold cache."""

import compileall
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import xlbond
from xlbond.formulas import call
from xlbond.formulas.cache import clear_cache


def median_seconds(work, repeats):
    seconds = []
    for _ in range(repeats):
        clear_cache()
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


def formula_seconds(name, *arguments, options=None, after=(), repeats=7):
    """Times the default output, and refuses to time an answer that is not optimal.

    `arguments` are those before the output, and `after` those that follow the options.
    """
    status = call(name, [*arguments, "status", options, *after])
    if status != [["optimal"]]:
        raise RuntimeError(f"{name} gave {status}")
    return median_seconds(lambda: call(name, [*arguments, None, options, *after]), repeats)


def command_seconds(*words, repeats=3):
    """Times a command with its bytecode compiled, as pip leaves it."""
    compileall.compile_dir(Path(xlbond.__file__).parent, quiet=1)

    def run():
        subprocess.run([sys.executable, "-m", "xlbond", *words], check=True, capture_output=True)

    return median_seconds(run, repeats)
