"""The desk workbook with every default: made, refreshed, and recalculated in a server."""

import csv
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

from tests.benchmarks.instruments import INDEX, mixed_holdings
from tests.benchmarks.timing import command_seconds, command_usage
from tests.support import universe
from tests.support.server import running_server
from tests.support.shared import SHARED_DATA
from xlbond.excel.calc import rb_calls
from xlbond.excel.desk import workbook_bytes
from xlbond.excel.desk.contents import Contents
from xlbond.excel.desk.sample import history
from xlbond.excel.refresh import refresh_workbook
from xlbond.formulas import failure_of
from xlbond.remote.client import call_server

HISTORY = SHARED_DATA / "curves" / "yield-curve-rates-1990-2024.csv"
BONDS = 3_000
# Shares of the workbook's own max loss, each of which the server has not seen.
NEW_GOALS = (1.02, 0.98, 1.05, 0.95, 1.01)
GOAL = 4  # Its place among RB_REBALANCE's arguments.


def callable_holdings(count):
    """Dated bonds with prices. Every third is callable at par, from a third of its life."""
    header, *bonds = universe.holdings(count, dated=True)
    rng, today = np.random.default_rng(3), universe.SETTLEMENT
    for bond in bonds[::3]:
        bond[6] = min(bond[6], round(100 + rng.uniform(-1, 1), 3))
        bond.append(today + (bond[3] - today) // 3)
    return [[*header, "Call Date"], *([*bond, None][:8] for bond in bonds)]


def new_command(holdings, book):
    export = book.with_suffix(".csv")
    with export.open("w", newline="") as file:
        csv.writer(file).writerows(holdings)
    return "new", export, "--history", HISTORY, "--as-of", "2022-09-12", "-o", book, "--overwrite"


def refresh_command(holdings, book):
    """The refresh of a desk that has these holdings and no results yet."""
    contents = Contents(holdings, [history()], {"Settlement": universe.SETTLEMENT.date()})
    book.write_bytes(workbook_bytes(contents))
    return "refresh", book, "-o", book.with_stem("refreshed")


def new_goal_seconds(book):
    """The median time of all that Excel recalculates after a change of Max loss."""
    with mock.patch.object(rb_calls, "calculate", wraps=rb_calls.calculate) as calculate:
        refresh_workbook(book, check=True)
    calls, seconds = [each.args for each in calculate.call_args_list], []
    with running_server("--workers", 2) as server, ThreadPoolExecutor(6) as threads:

        def send(some):
            results = list(threads.map(lambda call: call_server(server.url, *call), some))
            assert not any(map(failure_of, results))

        server.wait_for_workers(2)
        send(calls)
        # Only this formula reads the goal.
        dependent = [list(args) for name, args in calls if name == "RB_REBALANCE"]
        (key, loss), *others = dependent[0][GOAL]
        for share in NEW_GOALS:
            for args in dependent:
                args[GOAL] = [[key, round(share * loss, 4)], *others]
            started = time.perf_counter()
            send([("RB_REBALANCE", args) for args in dependent])
            seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


def growth(usage, base):
    seconds, memory = np.divide(usage, base)
    return f"{seconds:.1f} times as long, in {memory:.1f} times the memory"


def rows():
    if not HISTORY.exists():
        return
    with tempfile.TemporaryDirectory() as folder:
        book, bonds = Path(folder, "desk.xlsx"), f"{BONDS:,} bonds"
        seconds = command_seconds(*new_command(universe.holdings(BONDS, dated=True), book))
        yield f"`xlbond new`, {bonds} and 35 years of daily rates", seconds
        yield "`xlbond report` of that workbook, as a PDF", command_seconds("report", book)
        usage = command_usage(*new_command(callable_holdings(BONDS), book))
        yield f"`xlbond new`, {bonds}, a third callable ({usage.gibibytes:.2f} GiB)", usage.seconds
        yield "a new `Max loss` in that workbook, in a running server", new_goal_seconds(book)
        tenfold = command_usage(*new_command(callable_holdings(10 * BONDS), book), repeats=1)
        yield f"`xlbond new`, ten times those bonds ({growth(tenfold, usage)})", tenfold.seconds
        usage = command_usage(*refresh_command(mixed_holdings(INDEX), book))
        title = f"`xlbond refresh`, a desk of {INDEX:,} rows of mixed kinds"
        yield f"{title} ({usage.gibibytes:.2f} GiB)", usage.seconds
        tenth = command_usage(*refresh_command(mixed_holdings(INDEX // 10), book))
        yield f"a tenth of them (the whole takes {growth(usage, tenth)})", tenth.seconds
