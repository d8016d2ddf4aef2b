"""A workbook recalculated with no Excel, with its results patched into the file."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from xlbond.excel.calc.budget import Limits
from xlbond.excel.refresh.inputs.given import NewInput, read_inputs
from xlbond.excel.refresh.job import refresh_bytes
from xlbond.excel.refresh.report import CellMessage, Report
from xlbond.xlsx.archive import WorkbookError
from xlbond.xlsx.files import check_writable, read_workbook, write_workbook

__all__ = ["CellMessage", "Finding", "Report", "Target", "WorkbookError", "refresh_workbook"]

Finding = CellMessage  # Its name in releases 0.1 and 0.2.


@dataclass(frozen=True)
class Target:
    """A workbook, where its results go, and how. By default they go back into it."""

    path: Path
    output: Path | None = None
    values: bool = False
    check: bool = False
    inputs: tuple[NewInput, ...] = ()
    limits: Limits = field(default_factory=Limits)

    @property
    def destination(self) -> Path:
        """The file to write."""
        if self.output is not None:
            return self.output
        return self.path.with_stem(f"{self.path.stem}-values") if self.values else self.path

    @property
    def options(self) -> tuple[bool, bool, tuple[NewInput, ...], Limits, bool]:
        """What `refresh_bytes` takes after the file. A new copy may show the failures."""
        replaces = bool(self.inputs) or self.destination.exists()
        return self.values, self.check, self.inputs, self.limits, replaces

    def read(self) -> bytes:
        """The file, once it is clear that the results could be written."""
        data = read_workbook(self.path)
        if self.check:
            return data
        if self.destination.suffix.lower() != self.path.suffix.lower():
            raise WorkbookError(
                f"cannot be written as {self.destination.name}, which Excel would not open. End "
                f"the name with {self.path.suffix}."
            )
        if self.values and self._is_in_place():
            raise WorkbookError("would lose its formulas to --values. Give -o another name.")
        check_writable(self.destination)
        return data

    def save(self, original: bytes, refreshed: bytes, report: Report) -> Report:
        """Write the refreshed file, unless there is nothing to write."""
        in_place = self._is_in_place()
        if self.check or report.is_withheld or (in_place and refreshed == original):
            return report
        write_workbook(self.destination, refreshed, replacing=original if in_place else None)
        return replace(report, written=self.destination)

    def _is_in_place(self) -> bool:
        return self.destination.exists() and self.destination.samefile(self.path)


def refresh_workbook(
    path: str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    values: bool = False,
    check: bool = False,
    inputs: Mapping[str, object] | None = None,
    time_limit: float = Limits.seconds,
    memory_limit: float = Limits.gibibytes,
) -> Report:
    """Recalculate a workbook, in place or into `output`.

    With `values`, write a copy with no RB_ formulas, by default `<name>-values.xlsx`. With `check`,
    write nothing. A formula that fails is listed in the report, and if it had a result, no file is
    replaced. A file that cannot be worked on
    raises `WorkbookError` and stays untouched.

    `inputs` replaces tables and named cells first. Each name takes a path, `"@file"`, a DataFrame,
    rows of cells, or one value. Inputs that make a formula fail raise `WorkbookError` too, and a
    file that cannot be read raises `InputError`. The limits are in seconds and GiB.
    """
    destination = None if output is None else Path(output)
    target = Target(
        Path(path),
        destination,
        values,
        check,
        read_inputs(inputs),
        Limits(time_limit, memory_limit),
    )
    try:
        data = target.read()
        return target.save(data, *refresh_bytes(data, *target.options))
    except WorkbookError as error:
        raise WorkbookError(f"{target.path} {error}") from error
