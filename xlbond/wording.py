"""The words that messages are made of, and how two spellings are compared."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_LARGE_UNITS = {"trillion": 1e12, "billion": 1e9, "million": 1e6}
# Holdings given as weights are worth about 1, so small amounts keep their decimals.
_LEAST_WHOLE = 100


@lru_cache(maxsize=4096)
def word_key(text: str) -> str:
    """What two spellings of a header or a keyword share: no case, accents or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", text).casefold())


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message: the first few, and how many more there are."""
    every = list(names)
    shown = ", ".join(every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in `1 bond` and `1,200 bonds`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def distinct_name(name: str, code: str, names: Sequence[str]) -> str:
    """What messages call a bond: its name, with its ID if others among `names` have it too."""
    if name in code:
        return code
    return name if names.count(name) == 1 else f"{name} ({code})"


def money(amount: float) -> str:
    """An amount for a sentence, such as `5.9 billion` or `812,345`."""
    for name, unit in _LARGE_UNITS.items():
        if abs(round(amount / unit, 3)) >= 1:
            return f"{amount / unit:,.1f} {name}"
    return whole_amount(amount)


def whole_amount(amount: float) -> str:
    """An amount in full, such as `5,912,345,678`."""
    if abs(amount) >= _LEAST_WHOLE:
        return f"{amount:,.0f}"
    return f"{float(f'{amount:.3g}'):z.6f}".rstrip("0").removesuffix(".")


def nearest(text: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that is spelt most like the text, if any is alike enough."""
    by_key = {word_key(choice): choice for choice in choices}
    found = get_close_matches(word_key(text[:80]), by_key, n=1, cutoff=cutoff)
    return by_key[found[0]] if found else None


def suggestion(text: str, choices: Iterable[str]) -> str:
    """A sentence to append to a refusal, if one of the choices is close to the text."""
    close = nearest(text, choices)
    return f" Did you mean '{close}'?" if close else ""
