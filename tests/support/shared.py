"""Reference data kept beside the checkout. Tests that read it carry the `shared` marker."""

import csv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"


def paper_table(name):
    """One of the paper's tables as the cells a spreadsheet would hold."""
    with (SHARED_DATA / "paper" / f"{name}.csv").open(newline="") as file:
        return [[_cell(text) for text in row] for row in csv.reader(file)]


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None
