"""The failures a user can meet. Each message names the cause and the remedy."""

from collections.abc import Mapping, Sequence
from typing import Any

FAILURE_PREFIX = "#RB! "


class XlbondError(Exception):
    """A failure worded for the desk, which a formula shows as one `#RB! ` cell."""


class InputError(XlbondError, ValueError):
    """An argument cannot be used. Shown as `argument: problem`."""

    def __init__(self, argument: str, problem: str) -> None:
        super().__init__(argument, problem)
        self.argument = argument
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.argument}: {self.problem}"


class RowsError(InputError):
    """A refusal that reading can get past, to look for others.

    The way past is to leave out the `lines` of the range, or to set the `assumed` fields of
    `Options`. Nothing read in that way is ever used for a result.
    """

    def __init__(
        self,
        argument: str,
        problem: str,
        lines: Sequence[int] = (),
        assumed: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(argument, problem)
        self.column: int | None = None  # The position of the one column at fault, if there is one.
        self.lines = lines
        self.assumed = assumed or {}


class NoAnswerError(InputError):
    """The inputs are readable but admit no answer, as when limits conflict."""


class SolverError(XlbondError):
    """The solver could not reach any answer that it can vouch for."""
