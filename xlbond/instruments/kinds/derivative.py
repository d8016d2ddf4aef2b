"""What derivatives share: they are sized by their notional, and are worth what their legs are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from xlbond.arrays import Floats
from xlbond.instruments.cashflows import CashFlows, Payments
from xlbond.instruments.exercise import Schedules
from xlbond.instruments.kinds.base import Discount, Instrument
from xlbond.instruments.securities import Securities


@dataclass(frozen=True, eq=False)
class Leg:
    """One more leg for each of some positions: its signed payments on 100 of notional.

    It is in the position's currency and on its curve, unless it has `currencies` of its own, with
    what 1 of each is worth in the fund's. It has no spread unless it `follows_spread`.
    """

    flows: CashFlows
    currencies: Sequence[str] | None = None
    exchange_rates: Floats | None = None
    follows_spread: bool = False
    inflation_linked: bool = False
    options: Schedules | None = None


class Derivative(Instrument):
    """`on_market` gives its first leg: the payments on the row's own curve, spread and currency."""

    alone = True
    follows_market = True
    # Whether its first leg bears an issuer's spread. If not, no credit factor moves it.
    has_spread: ClassVar[bool] = False
    # Whether gains are paid out daily, so that a file's market value is not the position's.
    is_settled_daily: ClassVar[bool] = False

    def spreads(
        self, bonds: Securities, plain: Payments, discount: Discount, values: Floats
    ) -> Floats:
        """The first leg's spread. `values` are the file's, as shares of the notional, or NaN."""
        return np.zeros(len(bonds))

    def other_legs(self, bonds: Securities, plain: Payments, discount: Discount) -> Iterator[Leg]:
        """The legs whose curve, spread or currency is not the first leg's."""
        yield from ()


def present_values(flows: CashFlows, discount: Discount) -> Floats:
    """What each bond's payments are worth on its curve, with no spread."""
    return flows.by_bond(flows.amount * discount(flows.bond, flows.time))
