"""`xlbond demo`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from xlbond.cli import app

_LABEL_WIDTH = 26


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(
        "xlbond-demo"
    ),
) -> None:
    """Write the desk workbook, calculate it, and print its headline results."""
    from xlbond.excel.desk import DESK_NAME
    from xlbond.excel.desk.demo import headlines, write_demo

    path = write_demo(folder)
    figures, stories = headlines(path)
    print("A sample of 20 bonds on 12 September 2022. Its spread volatilities are illustrative.\n")
    for label, figure in figures.items():
        print(f"{label:<{_LABEL_WIDTH}}{figure:>12}")
    for page, story in stories.items():
        print("\n" + textwrap.fill(f"{page}: {story}", 88, subsequent_indent="  "))
    if path.name != DESK_NAME:
        print(f"\n{folder / DESK_NAME} differs from the sample, so it is left as it is.")
    print(f"\nThe workbook is {path}")
