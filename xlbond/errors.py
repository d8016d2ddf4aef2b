"""The failures a user can meet. Each message names the cause and the remedy."""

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


class NoAnswerError(InputError):
    """The inputs are readable but admit no answer, as when limits conflict."""


class SolverError(XlbondError):
    """The solver could not reach any answer that it can vouch for."""
