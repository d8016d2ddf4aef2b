"""Timing formulas and commands, with a cold cache."""

import compileall
import contextlib
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import xlbond
from xlbond.formulas import call
from xlbond.formulas.cache import clear_cache

SECONDS_BETWEEN_LOOKS = 0.1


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


class Usage(NamedTuple):
    seconds: float
    gibibytes: float


def command_usage(*words, repeats=3):
    """A command's median time, and the most memory that all its processes held at once.

    Its bytecode is compiled first, as pip leaves it.
    """
    compileall.compile_dir(Path(xlbond.__file__).parent, quiet=1)
    command, sizes = [sys.executable, "-m", "xlbond", *map(str, words)], [0]

    def watch(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            while process.returncode is None:
                time.sleep(SECONDS_BETWEEN_LOOKS)
                family = [process, *process.children(recursive=True)]
                sizes.append(sum(each.memory_info().rss for each in family))

    def run():
        with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
            threading.Thread(target=watch, args=[process], daemon=True).start()
            output, _ = process.communicate()
        if process.returncode:
            raise RuntimeError(f"xlbond {words[0]} failed: {output.decode()}")

    return Usage(median_seconds(run, repeats), max(sizes) / 2**30)


def command_seconds(*words, repeats=3):
    return command_usage(*words, repeats=repeats).seconds
