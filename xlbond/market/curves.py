"""Today's market: zero curves, group spreads, and how they discount."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats, Ints, looked_up
from xlbond.market.factors import label_key

CONTINUOUS = 0


def nominal_key(name: str) -> str | None:
    """The key of the nominal curve beside a real one: "" for `real`, "eur" for `EUR:real`.

    None if the name is not that of a real curve.
    """
    parts = label_key(name).split(":")
    return ":".join(part for part in parts if part != "real") if "real" in parts else None


@dataclass(frozen=True, eq=False)
class Curve:
    """Annual zero rates at rising tenors: linear between them, flat beyond."""

    tenors: Floats
    rates: Floats
    name: str = ""

    @property
    def is_real(self) -> bool:
        """Whether these are the real rates of inflation-linked bonds."""
        return nominal_key(self.name) is not None

    def at(self, times: Floats) -> Floats:
        """The zero rate at each time, in years."""
        return np.interp(times, self.tenors, self.rates)


@dataclass(frozen=True, eq=False)
class Market:
    """`compounding` is periods a year, or CONTINUOUS. `spreads` pairs a group with its spread."""

    curves: tuple[Curve, ...]
    spreads: tuple[tuple[str, float], ...] = ()
    compounding: int = CONTINUOUS

    @property
    def nominal(self) -> list[int]:
        """The positions of the curves that are not real, or else of the first."""
        return [place for place, curve in enumerate(self.curves) if not curve.is_real] or [0]

    def positions_of(self, names: Sequence[str]) -> Ints:
        """The position of the curve of each name; -1 if there is none.

        A single nominal curve serves a blank name and, if it has no name itself, one other.
        """
        known = {label_key(curve.name): place for place, curve in enumerate(self.curves)}
        keys, (first, *others) = {name: label_key(name) for name in set(names)}, self.nominal
        if not others:
            unknown = set(keys.values()) - known.keys() - {""}
            is_alias = not self.curves[first].name and len(unknown) == 1
            known |= dict.fromkeys(["", *(unknown if is_alias else ())], first)
        found = {name: known.get(key, -1) for name, key in keys.items()}
        return looked_up(found, names, np.intp)

    def real_curve_of(self, position: int) -> int:
        """The position of the real curve beside this one, or its own if there is none."""
        reals = {nominal_key(curve.name): place for place, curve in enumerate(self.curves)}
        if self.curves[position].is_real:
            return position
        return reals.get(label_key(self.curves[position].name), reals.get("", position))

    def zero_rates(self, curve: Ints, times: Floats, counts: Ints | int = 1) -> Floats:
        """The rate at each time. Each position in `curve` serves `counts` times in a row."""
        if len(self.curves) == 1:
            return self.curves[0].at(times)
        rates = np.empty_like(times)
        for position, reference in enumerate(self.curves):
            on_it = np.repeat(curve == position, counts)
            rates[on_it] = reference.at(times[on_it])
        return rates


def interpolated(at_tenors: Floats, left: Ints, share: Floats) -> Floats:
    """Values that lie a share of the way from the tenor on their left to the next."""
    values = (np.concatenate([at_tenors[1:], at_tenors[-1:]]) - at_tenors).take(left)
    values *= share
    values += at_tenors.take(left)
    return values


def discount_factors(rates: Floats, times: Floats, compounding: int) -> Floats:
    """The value today of 1 paid at each time."""
    if compounding == CONTINUOUS:
        logs = rates * times
    else:
        logs = compounding * times * np.log1p(rates / compounding)
    return np.exp(np.negative(logs, out=logs), out=logs)


def flow_durations(rates: Floats, times: Floats, compounding: int) -> Floats:
    """Minus the derivative of each log discount factor with respect to its rate."""
    if compounding == CONTINUOUS:
        return times
    return times / (1 + rates / compounding)


def flow_convexities(rates: Floats, times: Floats, compounding: int) -> Floats:
    """The second derivative of each discount factor, relative to the factor."""
    if compounding == CONTINUOUS:
        return times * times
    return times * (times + 1 / compounding) / (1 + rates / compounding) ** 2
