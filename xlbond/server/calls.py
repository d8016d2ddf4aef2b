"""One formula call: how it is recognised, and what a worker does with it."""

from dataclasses import dataclass

from xlbond.formulas import call, failure_of, find_formula
from xlbond.formulas.cache import content_key
from xlbond.formulas.declare import Formula
from xlbond.server import wire
from xlbond.server.replies import Reply
from xlbond.tables.cells import Grid

_OPTIMAL = ["Status", "optimal"]


@dataclass(frozen=True)
class Call:
    """Calls that differ only in `output` have the same `problem`. Equal calls have one `key`."""

    name: str
    args: list[object]
    problem: bytes
    key: bytes

    @classmethod
    def read(cls, formula: Formula, body: bytes) -> "Call":
        args = wire.decode_call(body)
        args += [None] * (len(formula.arguments) - len(args))
        output = _position(formula, "output")
        problem, _ = content_key((formula.name, _replacing(args, output, None)))
        key, _ = content_key((problem, None if output is None else args[output]))
        return cls(formula.name, args, problem, key)

    def __call__(self) -> Reply:
        """Runs on a worker, which also writes the JSON so that the front process need not."""
        cells = call(self.name, self.args)
        if message := failure_of(cells):
            return Reply(422, wire.encode({"error": message}))
        return Reply(200, wire.encode({"result": cells}), lasting=self._is_final(cells))

    def _is_final(self, cells: Grid) -> bool:
        """Any status but `optimal` may be owed to a time limit, and so to how busy the machine was.

        Most tables do not show the status. The summary does, and its solve is cached by now.
        """
        formula = find_formula(self.name)
        output = _position(formula, "output")
        if output is None or _position(formula, "holdings") is None or _OPTIMAL in cells:
            return True
        return _OPTIMAL in call(self.name, _replacing(self.args, output, "summary"))


def _position(formula: Formula, argument: str) -> int | None:
    names = [each.name for each in formula.arguments]
    return names.index(argument) if argument in names else None


def _replacing(args: list[object], position: int | None, value: object) -> list[object]:
    return [value if index == position else each for index, each in enumerate(args)]
