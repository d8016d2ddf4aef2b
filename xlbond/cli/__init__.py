"""The `xlbond` command.

Each module here adds its commands to `app`, and imports heavy libraries only inside them, so
that `xlbond --help` starts at once.
"""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from xlbond.cli.console import make_streams_safe
from xlbond.errors import XlbondError
from xlbond.version import __version__
from xlbond.workers.threads import ONE_THREAD

# Loading the libraries makes many lasting objects, which it is no use to search for cycles.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def overview(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Worst-case analysis and robust construction of bond portfolios."""


def _tune_process() -> None:
    """Settings that a library must not make, but a command may."""
    os.environ.update(ONE_THREAD | os.environ)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Or Python would take a large workbook apart before it ends.


def main() -> None:
    """Run the command line. A failure that a user can fix is one line, and exit status 1."""
    make_streams_safe()
    _tune_process()
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    try:
        # Typer would otherwise expand %NAME% and * in every argument on Windows, even in "5%; 8%".
        app(prog_name="xlbond", windows_expand_args=False)
    except XlbondError as error:
        print(f"xlbond: {error}", file=sys.stderr)
        sys.exit(1)
