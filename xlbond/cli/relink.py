"""`xlbond relink`."""

from pathlib import Path
from typing import Annotated

import typer

from xlbond.cli import app


@app.command()
def relink(
    books: Annotated[list[Path], typer.Argument(metavar="BOOK...", help=".xlsx or .xlsm files.")],
) -> None:
    """Mend RB_ formulas that point at someone else's add-in path."""
    from xlbond.excel.package.archive import WorkbookError
    from xlbond.excel.relink import relink_workbook

    refused = False
    for book in books:
        try:
            mended = relink_workbook(book)
        except WorkbookError as error:
            refused = True
            typer.echo(f"{book} {error}")
        else:
            done = f"relinked {mended} formula{'' if mended == 1 else 's'}"
            typer.echo(f"{book}: {done if mended else 'nothing to relink'}")
    if refused:
        raise typer.Exit(1)
