"""`xlbond reference`."""

from pathlib import Path
from typing import Annotated

import typer

from xlbond.cli import app
from xlbond.errors import InputError


@app.command()
def reference(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file to write in place of printing.")
    ] = None,
) -> None:
    """Print every formula with its arguments and an example, as Markdown."""
    from xlbond.formulas.reference import formula_reference

    if output is None:
        typer.echo(formula_reference().encode(), nl=False)
        return
    try:
        output.write_text(formula_reference(), encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError("--output", f"cannot write {output}: {error.strerror}.") from error
