"""One copy of what is made from a portfolio, for all the formulas that need it at once.

A workbook's formulas each fit their own set to the same holdings, and a model of a large portfolio
takes a hundred megabytes.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

_Made = TypeVar("_Made")

_in_use: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()


def shared(key: Hashable, make: Callable[[], _Made]) -> _Made:
    """What was made under this key, if anything still uses it, or else a new one.

    The key names all that `make` depends on. Nobody may change the result.
    """
    if (made := _in_use.get(key)) is None:
        made = _in_use[key] = make()
    return cast(_Made, made)
