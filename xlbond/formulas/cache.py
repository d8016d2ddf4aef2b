"""A bounded cache keyed on content, so that several outputs of one problem cost one solve."""

import hashlib
import io
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, cast

_Args = ParamSpec("_Args")
_Result = TypeVar("_Result")

MOST_ENTRIES = 32
# A result's size follows its inputs', so this bounds memory too.
MOST_INPUT_BYTES = 16_000_000

_entries: OrderedDict[bytes, tuple[object, int]] = OrderedDict()
_lock = threading.Lock()


def content_key(content: object) -> tuple[bytes, int]:
    """A digest of nested lists of cells, and their size in bytes."""
    buffer = io.BytesIO()
    pickler = pickle.Pickler(buffer, protocol=5)
    pickler.fast = True  # No memo, so equal content gives equal bytes whatever objects it shares.
    pickler.dump(content)
    return hashlib.sha256(buffer.getbuffer()).digest(), buffer.tell()


def cached(function: Callable[_Args, _Result]) -> Callable[_Args, _Result]:
    """Remember a pure function of cells. Callers must not change what it returns."""

    @wraps(function)
    def remembering(*args: _Args.args, **kwargs: _Args.kwargs) -> _Result:
        key, size = content_key((function.__module__, function.__qualname__, args, kwargs))
        with _lock:
            if key in _entries:
                _entries.move_to_end(key)
                return cast(_Result, _entries[key][0])
        result = function(*args, **kwargs)
        with _lock:
            _entries[key] = (result, size)
            while len(_entries) > 1 and _over_budget():
                _entries.popitem(last=False)
        return result

    return remembering


def clear_cache() -> None:
    with _lock:
        _entries.clear()


def _over_budget() -> bool:
    held = sum(size for _, size in _entries.values())
    return len(_entries) > MOST_ENTRIES or held > MOST_INPUT_BYTES
