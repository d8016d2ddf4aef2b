"""`xlbond call`: any formula, on files."""

import os
import sys
from enum import StrEnum
from itertools import chain, repeat
from typing import TYPE_CHECKING, Annotated

import typer

from xlbond.cli import app
from xlbond.errors import XlbondError
from xlbond.tables.cells import Grid

if TYPE_CHECKING:
    from xlbond.cli.formula_text import Argument, TypedCall


# The files already read, by path, encoding and argument.
_Files = dict[tuple[str, str | None, str], Grid]


class Format(StrEnum):
    """How a result is printed."""

    TABLE = "table"
    CSV = "csv"
    JSON = "json"


# Unknown options are let through so that a negative number can be an argument.
@app.command(context_settings={"ignore_unknown_options": True})
def call(
    formula: Annotated[str, typer.Argument(help="A formula's name, such as RB_WORSTCASE.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="ARG...",
            help='Its arguments: @file.csv, @book.xlsx!Sheet, a value, "" for a blank, '
            "or a nested formula such as '=RB_BOX(@bounds.csv)'.",
            show_default=False,
        ),
    ] = None,
    output_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")
    ] = Format.TABLE,
) -> None:
    """Calculate one formula. Exit with 1 if it fails."""
    from xlbond.cli.formula_text import TypedCall, parse_argument
    from xlbond.cli.plain_text import to_aligned, to_json, without_escapes
    from xlbond.files.csv_text import to_csv
    from xlbond.formulas import failure, failure_of

    for argument in arguments or []:
        if argument.startswith("--") and argument[2:3].isalpha():
            raise typer.BadParameter(f"there is no option {argument}. The only one is --format.")
    try:
        if "(" in formula and not arguments:
            whole = parse_argument("=" + formula.removeprefix("="))
        else:
            whole = TypedCall(formula, tuple(map(parse_argument, arguments or [])))
        result = _evaluate(whole, {})
    except XlbondError as error:
        result = failure(str(error))
    if output_format is Format.CSV:
        result = without_escapes(result)
    written = {Format.TABLE: to_aligned, Format.CSV: to_csv, Format.JSON: to_json}[output_format]
    # CSV and JSON are UTF-8 wherever they go. A table takes the terminal's encoding.
    encoding = sys.stdout.encoding if output_format is Format.TABLE else None
    typer.echo(written(result).encode(encoding or "utf-8", errors="replace"), nl=False)
    if failure_of(result):
        for name in filter(os.path.isfile, arguments or []):
            typer.echo(f"{name} was taken as text. To read that file, write @{name}.", err=True)
        raise typer.Exit(1)


def _evaluate(
    argument: "Argument", files: _Files, encoding: str | None = None, name: str = ""
) -> Grid:
    """The cells that the argument `name` stands for. `encoding` is that of its formula."""
    from xlbond.cli.formula_text import FileReference, TypedCall
    from xlbond.files.read import read_content, read_file
    from xlbond.remote.dispatch import calculate

    if isinstance(argument, TypedCall):
        encoding = _encoding_of(argument, files) or encoding
        names = chain(_argument_names(argument), repeat(""))
        grids = [_evaluate(each, files, encoding, next(names)) for each in argument.arguments]
        return calculate(argument.name, grids)
    if not isinstance(argument, FileReference):
        return argument if isinstance(argument, list) else [[argument]]
    reference = argument.reference
    # Standard input can be read only once.
    key = (reference, None, "") if reference == "-" else (reference, encoding, name)
    if key not in files and reference == "-":
        files[key] = read_content("input", sys.stdin.buffer.read(), encoding=encoding)
    elif key not in files:
        files[key] = read_file(reference, encoding, name)
    return files[key]


def _argument_names(call: "TypedCall") -> list[str]:
    from xlbond.formulas import find_formula

    try:
        return [each.name for each in find_formula(call.name).arguments]
    except XlbondError:
        return []  # The server, which may be newer, says whether there is such a formula.


def _encoding_of(call: "TypedCall", files: _Files) -> str | None:
    """The `encoding` among a formula's options, which are therefore read before its files."""
    from xlbond.tables.cells.labels import to_label
    from xlbond.tables.ranges.options import OPTION_KEYS
    from xlbond.tables.ranges.pairs import value_of

    for name, given in zip(_argument_names(call), call.arguments, strict=False):
        if name == "options":
            return to_label(value_of("encoding", _evaluate(given, files), OPTION_KEYS)) or None
    return None
