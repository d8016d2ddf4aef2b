"""One formula call: how it is recognised, and what a worker does with it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from xlbond.errors import InputError
from xlbond.formulas import call, failure_of, find_formula, problem_key
from xlbond.formulas.cache import call_key, content_key, ranges_unchanged
from xlbond.formulas.declare import Formula
from xlbond.formulas.releases import as_released
from xlbond.remote import wire
from xlbond.server.replies import Reply, refusal
from xlbond.solve.status import Status
from xlbond.tables.cells import Grid

# Parsing holds up every other request of the front process, so larger bodies are left to a worker.
MOST_PARSED_BYTES = 2_000_000
_FINISHED = [["Status", str(status)] for status in Status if status.is_finished]


@dataclass(frozen=True)
class Task(ABC):
    """A worker's job. Tasks with one `key` are equal. Those with one `problem` share a solve."""

    name: str
    body: bytes
    problem: bytes
    key: bytes

    @abstractmethod
    def __call__(self) -> Reply:
        """Runs on a worker, which also writes the JSON so that the front process need not."""


@dataclass(frozen=True)
class FormulaCall(Task):
    """One call of a formula. A caller of an earlier `release` gets the shapes that it knows."""

    release: str | None = None

    @classmethod
    @ranges_unchanged()
    def read(cls, formula: Formula, body: bytes, release: str | None = None) -> "FormulaCall":
        """The call that a request's body makes."""
        name = formula.name
        if len(body) > MOST_PARSED_BYTES:
            problem, _ = content_key((name, body[:MOST_PARSED_BYTES]))
            return cls(name, body, problem, content_key((name, body, release))[0], release)
        args = wire.decode_call(body)
        key, _ = call_key(name, release, *formula.replaced(args))
        return cls(name, body, problem_key(formula, args), key, release)

    @ranges_unchanged()
    def __call__(self) -> Reply:
        formula = find_formula(self.name)
        try:
            args = wire.decode_call(self.body)
        except InputError as error:
            return refusal(422, str(error))
        cells = call(self.name, args)
        if message := failure_of(cells):
            return Reply(422, wire.encode({"error": message}))
        shown = as_released(cells, self.release) if self.release else cells
        return Reply(200, wire.encode({"result": shown}), _is_final(formula, args, cells))


def _is_final(formula: Formula, args: Sequence[object], cells: Grid) -> bool:
    """A status that is not finished may be owed to a time limit, and so to a busy machine.

    Most tables do not show the status. The summary does, and its solve is cached by now.
    """
    if not formula.solves or _shows_finished(cells):
        return True
    return _shows_finished(call(formula.name, formula.replaced(args, output="summary")))


def _shows_finished(cells: Grid) -> bool:
    return any(row in cells for row in _FINISHED)
