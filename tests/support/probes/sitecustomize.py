"""Formulas that are slow or crash on demand, declared in each process of a server under test."""

import os
import time
import uuid
from pathlib import Path
from typing import Annotated

from xlbond.formulas.cache import cached
from xlbond.formulas.declare import formula
from xlbond.tables.cells import Grid


@formula(example='=RB_ECHO("<img src=x onerror=alert(1)>")')
def rb_echo(cells: Annotated[Grid, "Any <b>cells</b> & more."]) -> Grid:
    """Returns its <i>cells</i>."""
    return cells


@formula(example="=RB_KINDS(, A1)")
def rb_kinds(
    skippable: Annotated[Grid | None, "Cells, or blank."], cells: Annotated[Grid, "Cells."]
) -> Grid:
    """Returns both arguments as Python prints them."""
    return [[repr(skippable), repr(cells)]]


@formula(example="=RB_CRASH()")
def rb_crash() -> Grid:
    """Ends its process."""
    os._exit(1)


@formula(example="=RB_NAP(A1:C1)", solves=True)
def rb_nap(
    holdings: Annotated[Grid, "A name, seconds to take, and the status to end with."],
    output: Annotated[Grid | None, "`summary`, or anything else for the solve's identity."] = None,
) -> Grid:
    """A solve that leaves a file behind as it starts."""
    solve, status = _solve(holdings)
    return [["Status", status]] if output == [["summary"]] else [[solve]]


@cached
def _solve(holdings):
    name, seconds, status = holdings[0]
    solve = f"{name} {os.getpid()} {uuid.uuid4().hex}"
    (Path(os.environ["XLBOND_PROBE_FOLDER"]) / solve).touch()
    time.sleep(seconds)
    return solve, status
