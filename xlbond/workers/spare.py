"""A second process, to which a command can hand some of one workbook's formulas."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache

from xlbond.workers.executors import open_executor
from xlbond.workers.pool import Pool

_starter: ContextVar[Callable[[], Pool]] = ContextVar("starter")


@contextmanager
def with_spare_process(cores: int) -> Iterator[None]:
    """If there is a core to spare, let `spare_process` start one meanwhile. It ends with the block.

    Only commands allow it. A program that calls the library decides on its own processes.
    """
    with ExitStack() as stack:
        if cores > 1:
            start = cache(lambda: stack.enter_context(open_executor(None, 1)))
            stack.callback(_starter.reset, _starter.set(start))
        yield


def may_spare_process() -> bool:
    """Whether a spare process is allowed."""
    return _starter.get(None) is not None


def spare_process() -> Pool:
    """The spare process, which must be allowed. It starts when it is first asked for."""
    return _starter.get()()
