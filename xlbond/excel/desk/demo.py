"""The sample workbook written to a folder."""

from itertools import count
from pathlib import Path

from xlbond.errors import InputError
from xlbond.excel.committee import report_bytes
from xlbond.excel.committee.saved import SavedDesk
from xlbond.excel.desk import DESK_NAME, calculated_desk_bytes


def write_demo(folder: Path) -> Path:
    """Write the sample workbook, and give its path."""
    return _write_beside_others(folder / DESK_NAME, calculated_desk_bytes())


def write_demo_report(book: Path) -> Path:
    """Write the sample workbook's report beside it, and give its path."""
    content = report_bytes([SavedDesk("Sample fund", book.read_bytes())], ".pdf")
    return _write_beside_others(book.with_suffix(".pdf"), content)


def _write_beside_others(first: Path, content: bytes) -> Path:
    """Beside a file that differs, the new one takes the next free number."""
    path, numbers = first, count(2)
    try:
        first.parent.mkdir(parents=True, exist_ok=True)
        while path.exists():
            if path.is_file() and path.read_bytes() == content:
                return path
            path = first.with_stem(f"{first.stem}-{next(numbers)}")
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(
            "DIR", f"cannot write {path}: {error.strerror}. Name another folder."
        ) from error
    return path
