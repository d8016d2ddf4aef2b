"""The time and memory that one workbook may take."""

import time
from contextlib import suppress
from dataclasses import dataclass
from math import inf

import psutil

from xlbond.xlsx.archive import WorkbookError

_SECONDS_BETWEEN_LOOKS = 0.05
# Finding a process's children means listing all those of the machine.
_SECONDS_BETWEEN_SEARCHES = 1.0


@dataclass(frozen=True)
class Limits:
    """The most time and memory that one workbook may take."""

    seconds: float = 600.0
    gibibytes: float = 4.0


class ResourceBudget:
    """Counts from its creation. A step that is under way, such as a solve, is not interrupted."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._process = limits, psutil.Process()
        self._started = self._next_look = time.monotonic()
        self._held = self._process.memory_info().rss
        self._next_search, self._in_children = inf, 0

    def count_children(self) -> None:
        """From now on, count the memory of the processes that this one has started."""
        self._next_search = min(self._next_search, time.monotonic() + _SECONDS_BETWEEN_SEARCHES)

    def check(self) -> None:
        """Refuse the workbook if it has passed a limit."""
        if (now := time.monotonic()) < self._next_look:
            return
        self._next_look = now + _SECONDS_BETWEEN_LOOKS
        if now - self._started > self._limits.seconds:
            raise _refusal(f"{self._limits.seconds:g} s", "--time-limit")
        if now >= self._next_search:
            self._next_search = now + _SECONDS_BETWEEN_SEARCHES
            with suppress(psutil.Error):
                children = self._process.children(recursive=True)
                self._in_children = sum(each.memory_info().rss for each in children)
        held = self._process.memory_info().rss + self._in_children
        if held - self._held > self._limits.gibibytes * 2**30:
            raise _refusal(f"{self._limits.gibibytes:g} GiB of memory", "--memory-limit")


def _refusal(limit: str, option: str) -> WorkbookError:
    return WorkbookError(
        f"needs over {limit} to calculate, and is left as it was. Raise {option}, or move the "
        "heaviest formulas to another workbook."
    )
