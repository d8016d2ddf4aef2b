"""Many workbooks refreshed at once. One bad book does not stop the rest."""

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from pathlib import Path

from xlbond.errors import InputError, XlbondError
from xlbond.excel.refresh import Report, Target
from xlbond.excel.refresh.job import refresh_bytes
from xlbond.workers.executors import open_executor
from xlbond.workers.spare import with_spare_process
from xlbond.xlsx.archive import WorkbookError


@dataclass(frozen=True)
class Refusal:
    """Why a book was left untouched. The message follows its name."""

    message: str


def plan(books: Sequence[Path], output: str | None, values: bool, check: bool) -> list[Target]:
    """`output` is a file for one book, and a folder for several."""
    if check and (values or output):
        raise InputError(
            "--check", "writes nothing, so it cannot go with -o or --values. Leave one of them out."
        )
    books = list({book.resolve(): book for book in books}.values())
    if output is None:
        targets = [Target(book, None, values, check) for book in books]
    elif Path(output).is_dir() or output.endswith(("/", "\\")) or not Path(output).suffix:
        targets = [Target(book, Path(output, book.name), values) for book in books]
    elif len(books) == 1:
        targets = [Target(books[0], Path(output), values)]
    else:
        raise InputError("-o", f"{output} names one file for {len(books)} books. Give a folder.")
    users = {target.path.resolve(): target for target in targets}
    for target in targets:
        other = users.setdefault(target.destination.resolve(), target)
        if other is not target:
            raise InputError(
                "books",
                f"{target.path} would be written to {target.destination}, as {other.path} also "
                "needs. Refresh them separately, or write to another folder with -o.",
            )
    return targets


def refresh_all(
    targets: Sequence[Target], scheduler: str | None, workers: int
) -> Iterator[tuple[Target, Report | Refusal]]:
    """Each book as it is finished. Files are read and written here, never on a worker."""
    if scheduler is None and min(workers, len(targets)) == 1:
        for target in targets:
            try:
                data = target.read()
                with with_spare_process(workers):
                    refreshed = refresh_bytes(data, *target.options)
                yield target, target.save(data, *refreshed)
            except Exception as error:
                yield target, _refusal(error)
        return

    workers = min(workers, len(targets))
    waiting = list(reversed(targets))
    running: dict[Future[tuple[bytes, Report]], tuple[Target, bytes]] = {}
    with open_executor(scheduler, workers) as executor:
        while waiting or running:
            # Only a few books more than there are workers are held in memory.
            while waiting and len(running) < 2 * max(workers, executor.ready):
                target = waiting.pop()
                try:
                    data = target.read()
                    future = executor.submit(refresh_bytes, data, *target.options)
                    running[future] = target, data
                except Exception as error:
                    yield target, _refusal(error)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                target, data = running.pop(future)
                try:
                    yield target, target.save(data, *future.result())
                except Exception as error:
                    yield target, _refusal(error)


def _refusal(error: Exception) -> Refusal:
    if isinstance(error, WorkbookError):
        return Refusal(str(error))
    if isinstance(error, XlbondError):
        return Refusal(f"was not refreshed: {error}")
    logging.getLogger(__name__).debug("A refresh failed", exc_info=error)
    return Refusal(
        f"met an internal fault ({type(error).__name__}: {error}) and is untouched. Please report "
        "it, with the workbook if you can share it."
    )
