"""Risk factors. Each kind knows its units, its limits, and how it loads on a bond's spread."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from math import expm1, inf, nextafter
from typing import ClassVar, Protocol

import numpy as np

from xlbond.arrays import Floats

_UNITS_IN_A_YEAR = {
    365.0: ("d", "day", "days"),
    365.0 / 7: ("w", "wk", "wks", "week", "weeks"),
    12.0: ("m", "mo", "mos", "mth", "mths", "month", "months", "monat", "monate"),
    1.0: ("", "y", "yr", "yrs", "year", "years", "j", "jahr", "jahre"),
}
_PER_YEAR = {name: count for count, names in _UNITS_IN_A_YEAR.items() for name in names}
_TENOR = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)[\s-]*([a-z]*)\.?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
LONGEST_TENOR = 200.0
BASIS_POINT = 1e-4
_ONE_PERCENT = 0.01
_SAME_TENOR = 1e-9


def label_key(label: str) -> str:
    """What two labels share when they differ only in case, spacing and width of letters."""
    key = "".join(label.split()).casefold()
    return key if key.isascii() else key.translate(_FULL_WIDTH)


@lru_cache(maxsize=4096)
def tenor_years(text: str) -> float | None:
    """Years in a tenor such as `6M`, `10 Yr` or `2.5`; None for any other text."""
    match = _TENOR.fullmatch(text.strip().casefold())
    if match is None or match[2] not in _PER_YEAR:
        return None
    years = float(match[1].replace(",", ".")) / _PER_YEAR[match[2]]
    return years if years <= LONGEST_TENOR else None


def tenor_label(years: float) -> str:
    """The usual spelling of a tenor: `1W`, `45D`, `6M`, `10Y`."""
    months = round(years * 12, 6)
    if 0 < years < 2 and months != 12 and (2 * months).is_integer():
        return f"{months:g}M"
    days = round(years * 365)
    if days % 73 and days < 365 and abs(days / 365 - years) < _SAME_TENOR:  # 73 days are 0.2Y.
        return f"{days // 7}W" if days % 7 == 0 else f"{days}D"
    return f"{years:.9g}Y"


class CreditProfile(Protocol):
    """What a factor may ask about the bonds, in order to load on their spreads."""

    @property
    def credit_spreads(self) -> Floats:
        """Each bond's spread where that is a price of credit, and else zero."""

    @property
    def class_loadings(self) -> Mapping[str, Floats]:
        """By the name of each ClassSpread, how far it moves each bond's spread."""


@dataclass(frozen=True)
class Factor:
    """One thing that can move. Spellings of the same factor compare equal.

    A tenor has `years`, and its `key` is that of its curve, empty for an unnamed curve. Any other
    factor's `key` is that of its label. Each kind is a subclass, and the defaults suit a rate.
    """

    key: str
    years: float | None
    label: str = field(compare=False)

    is_tenor: ClassVar[bool] = False
    is_spread: ClassVar[bool] = False  # of a group, a bond, or the bonds with a value in a column
    # Whether a move is a relative change, such as 0.5 for a half, and not a rate.
    is_proportion: ClassVar[bool] = False
    # Whether it is built in, so that it is no mistake if it moves none of a portfolio's bonds.
    is_built_in: ClassVar[bool] = False
    # What a loss from this kind is put down to: "rates", "spreads" or "currencies".
    cause: ClassVar[str] = "spreads"
    # The move of a rate that a move of 1 is worth, so that no kind swamps the others.
    worth_as_a_rate: ClassVar[float] = 1.0
    # A move of the first size is questioned, and one of the second is refused.
    doubtful_move: ClassVar[float] = 0.5
    absurd_move: ClassVar[float] = 1.0
    how_to_write: ClassVar[str] = "1% or 100bp, or 0.01"
    # A proportion with no unit is a decimal up to the first size, and in percent from the second.
    decimal_up_to: ClassVar[float] = inf
    percent_from: ClassVar[float] = inf
    # A volatility outside this range is questioned.
    usual_volatility: ClassVar[tuple[float, float]] = (0.0, inf)

    @property
    def scope(self) -> str | None:
        """The key of the bonds whose spreads it moves: "" for all of them, and None for none."""
        return None

    @property
    def family(self) -> object:
        """What the factors that have the same `spread_loadings` share."""
        return type(self)

    def spread_loadings(self, bonds: CreditProfile) -> Floats | float:
        """How far a move of 1 takes the spread of each bond that is in its scope."""
        return 1.0

    def move_between(self, before: Floats, after: Floats) -> Floats:
        """The move from one quoted level to another."""
        return after - before

    def in_words(self, move: float) -> str:
        """A move as a clause, such as "the 10Y rate rises 80 basis points"."""
        verb = "widens" if move > 0 else "tightens"
        return f"the {self.label} spread {verb} {_basis_points(move)}"

    @staticmethod
    @lru_cache(maxsize=4096)
    def parse(label: str) -> "Factor":
        """The factor that a label such as `10Y`, `EUR:10Y`, `BBB`, `DTS` or `FX:JPY` names."""
        label = label.strip()
        if label_key(label.partition(":")[0]) == "dts":
            return ProportionalSpread(label_key(label).removesuffix(":"), None, label)
        curve, _, tenor = label.rpartition(":")
        years = tenor_years(tenor) if len(tenor) < 24 and "=" not in curve else None
        if years is not None:
            return Tenor(label_key(curve), round(years, 9), label)
        if label_key(curve) == "fx":
            return ExchangeRate(label_key(label), None, label)
        return _CLASS_SPREADS.get(label_key(label)) or Factor.named(label)

    @staticmethod
    def tenor(years: float, curve: str = "") -> "Factor":
        """The zero rate at that many years on a curve."""
        label = f"{curve}:{tenor_label(years)}" if curve else tenor_label(years)
        return Tenor(label_key(curve), round(years, 9), label)

    @staticmethod
    def named(label: str) -> "Factor":
        """The spread of the group or bond of that name."""
        return Spread(label_key(label), None, label)

    @staticmethod
    def currency(code: str) -> "Factor":
        """The exchange rate of the currency with that code."""
        return Factor.parse(f"FX:{code}")


class Tenor(Factor):
    """A zero rate on a curve."""

    is_tenor = True
    cause = "rates"

    def in_words(self, move: float) -> str:
        """How far the rate rises or falls, in basis points."""
        return f"the {self.label} rate {'rises' if move > 0 else 'falls'} {_basis_points(move)}"


class Spread(Factor):
    """The spread of a group, of one bond, or of the bonds with a value in a column."""

    is_spread = True
    how_to_write = "1% or 100bp, or 0.01; the factor DTS widens spreads by a share of their level"

    @property
    def scope(self) -> str:
        """The bonds that its label names."""
        return self.key


class ClassSpread(Factor):
    """`Class:` and one of NAMES: a class's spread, which its bonds take in some measure."""

    NAMES = (
        *("Investment grade", "High yield", "Emerging", "Municipal", "Mortgage"),
        *("Short inflation-linked", "Inflation-linked", "Euro sovereign"),
    )
    # Two of them are real less nominal yields, at these maturities.
    LINKER_YEARS: ClassVar[Mapping[str, float]] = {
        "Short inflation-linked": 5,
        "Inflation-linked": 10,
    }
    is_built_in = True

    @staticmethod
    def of(name: str) -> "ClassSpread":
        """The factor of the class with this name."""
        return ClassSpread(label_key(f"Class:{name}"), None, f"Class:{name}")

    @property
    def scope(self) -> str:
        """Every bond, though most have a loading of zero."""
        return ""

    @property
    def family(self) -> str:
        """The class's name."""
        return self.label.partition(":")[2]

    def spread_loadings(self, bonds: CreditProfile) -> Floats:
        """How much of the class's move each bond takes."""
        return bonds.class_loadings[self.family]

    def in_words(self, move: float) -> str:
        """The move of the class's spreads or, for linkers, of expected inflation."""
        if years := self.LINKER_YEARS.get(self.family):
            verb = "falls" if move > 0 else "rises"
            return f"the inflation expected over {years} years {verb} {_basis_points(move)}"
        verb = "widen" if move > 0 else "tighten"
        return f"{self.family.lower()} spreads {verb} {_basis_points(move)}"


class _Proportion(Factor):
    is_proportion = True
    absurd_move = 25.0
    how_to_write = "50% or 0.5 for a half"

    @property
    def subject(self) -> str:
        return self.label.partition(":")[2].strip()


class ProportionalSpread(_Proportion):
    """`DTS`, or `DTS:` and a name: credit spreads, each in proportion to itself."""

    worth_as_a_rate = 0.01  # It acts on a spread of about 1%.
    doubtful_move = nextafter(10.0, inf)
    decimal_up_to, percent_from = 4.0, 10.0
    usual_volatility = (0.001, 2.0)

    @property
    def scope(self) -> str:
        """The bonds named after `DTS:`, or else all of them."""
        return self.key.partition(":")[2]

    def spread_loadings(self, bonds: CreditProfile) -> Floats:
        """Each bond's own credit spread."""
        return bonds.credit_spreads

    def move_between(self, before: Floats, after: Floats) -> Floats:
        """The spread's relative change."""
        return after / before - 1

    def in_words(self, move: float) -> str:
        """How far the spreads move, as a share of themselves."""
        verb = "widen" if move > 0 else "tighten"
        return f"{self.subject or 'credit'} spreads {verb} by {abs(move):.0%} of their level"


class ExchangeRate(_Proportion):
    """`FX:` and a code: the log of a currency's value in the fund's currency."""

    cause = "currencies"
    worth_as_a_rate = 0.2  # It moves value as a rate does at a duration of 5.
    doubtful_move = nextafter(1.0, inf)
    decimal_up_to, percent_from = nextafter(1.0, 0), 2.0
    usual_volatility = (0.0, 2.0)  # A pegged currency may be very quiet.

    def move_between(self, before: Floats, after: Floats) -> Floats:
        """The log change in the currency's value."""
        return np.log(after / before)

    def in_words(self, move: float) -> str:
        """How far the currency rises or falls, in percent."""
        return f"{self.subject} {'rises' if move > 0 else 'falls'} {percent_text(expm1(move))}"


_CLASS_SPREADS = {each.key: each for each in map(ClassSpread.of, ClassSpread.NAMES)}
DTS = Factor.parse("DTS")


def labels_of(factors: Iterable[Factor]) -> list[str]:
    """The factors' labels, such as 10Y."""
    return [each.label for each in factors]


def percent_text(share: float) -> str:
    """The size of a share in percent, with a second decimal below 1%."""
    return f"{abs(share):.1%}" if abs(share) >= _ONE_PERCENT else f"{abs(share):.2%}"


def _basis_points(move: float) -> str:
    points = abs(move) / BASIS_POINT
    return f"{points:,.0f} basis points" if points >= 10 else f"{points:.1f} basis points"
