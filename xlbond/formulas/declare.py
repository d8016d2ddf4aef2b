"""How a formula is declared: one function, from which every host takes what it needs."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeVar, get_args, get_origin

from xlbond.tables.cells import Grid

_Function = TypeVar("_Function", bound=Callable[..., Grid])


@dataclass(frozen=True)
class Argument:
    """An `optional` argument may be left off the end; a `blank_ok` one may be empty."""

    name: str
    help: str
    optional: bool
    blank_ok: bool


@dataclass(frozen=True)
class Formula:
    """An RB_ formula: its help for every host, and the function that calculates it.

    One that `solves` is slow, and has a Status. Calls that differ only in the arguments of
    `same_problem` share work, so they are best made in one process.
    """

    name: str
    help: str
    example: str
    arguments: tuple[Argument, ...]
    function: Callable[..., Grid]
    solves: bool
    same_problem: tuple[str, ...]

    def replaced(self, args: Sequence[object], **values: object) -> list[object]:
        """A call's arguments, with any that were left off, and with these replaced by name."""
        names = (each.name for each in self.arguments)
        return [values.get(name, each) for name, each in zip_longest(names, args)]

    @property
    def signature(self) -> str:
        """How it is called, with optional arguments in square brackets."""
        names = (f"[{each.name}]" if each.optional else each.name for each in self.arguments)
        return f"{self.name}({', '.join(names)})"


DECLARED: dict[str, Formula] = {}


def formula(
    example: str, solves: bool = False, same_problem: tuple[str, ...] = ("output",)
) -> Callable[[_Function], _Function]:
    """Declare `rb_name` as RB_NAME, with its docstring as help.

    Each parameter is `Annotated[Grid, "help"]`, or `Annotated[Grid | None, "help"]` if it may be
    blank. A default of None makes it optional. Excel cuts each help text at 255 characters.
    """

    def declare(function: _Function) -> _Function:
        arguments = []
        for parameter in inspect.signature(function).parameters.values():
            kind, help_text = get_args(parameter.annotation)
            optional = parameter.default is None
            blank_ok = get_origin(kind) is not list
            arguments.append(Argument(parameter.name, help_text, optional, blank_ok))
        name = function.__name__.upper()
        summary = " ".join((function.__doc__ or "").split())
        DECLARED[name] = Formula(
            name, summary, example, tuple(arguments), function, solves, same_problem
        )
        return function

    return declare
