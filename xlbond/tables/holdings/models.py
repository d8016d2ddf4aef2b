"""The column Model, in which a user or RB_HOLDINGS says what kind each row is."""

from dataclasses import replace

import numpy as np

from xlbond.arrays import Bools
from xlbond.instruments.kinds import INSTRUMENTS, LINKER, POOL
from xlbond.instruments.modelling import PLAIN
from xlbond.tables.cells.labels import is_missing
from xlbond.tables.ranges.table import Table
from xlbond.wording import suggestion, word_key

MODEL, LEFT_OUT = "Model", "left out"
_CHOICES = (PLAIN, *(each.name for each in INSTRUMENTS), LEFT_OUT)
_NAMES = {word_key(name): name for name in _CHOICES} | {"linker": LINKER.name, "mbs": POOL.name}


def read_models(table: Table) -> dict[str, Bools]:
    """The rows that the column says are of each kind. A cell may name several, with commas."""
    if MODEL not in table.known:
        return {}
    labels, models = np.array(table.texts(MODEL), object), dict[str, Bools]()
    for label in (each for each in dict.fromkeys(labels) if not is_missing(each)):
        rows = labels == label
        for part in label.split(","):
            if (name := _NAMES.get(word_key(part))) is None:
                choices = f"Choose from: {', '.join(_CHOICES)}.{suggestion(part, _CHOICES)}"
                table.refuse(
                    rows, MODEL, f"holds {{}}, which is not a model that we know. {choices}"
                )
            else:
                models[name] = models.get(name, False) | rows
    return models


def with_models_known(table: Table) -> Table:
    """An export's own column Model counts only if it names nothing but our models."""
    position = table.find(MODEL)
    parts = () if position is None else ",".join(set(table.texts(position))).split(",")
    if position is None or not _NAMES.keys() >= set(map(word_key, parts)) - {""}:
        return table
    return replace(table, known=table.known | {MODEL: position})
