"""Currency forwards."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from xlbond.arrays import Bools
from xlbond.instruments import words
from xlbond.instruments.cashflows import CashFlows, Payments
from xlbond.instruments.figures import Figures, currency_code, currency_number, has
from xlbond.instruments.findings import Finding
from xlbond.instruments.kinds.base import Discount, every
from xlbond.instruments.kinds.derivative import Derivative, Leg
from xlbond.instruments.rows import Rows
from xlbond.instruments.schedules import FACE
from xlbond.instruments.securities import Securities

_OTHER_CONTRACTS = f"{words.OPTIONS}, {words.CURRENCY_SWAPS}, currency swap*"


class FxForward(Derivative):
    """A payment in each of two currencies. Its size is the amount of the foreign one that it buys.

    If both are foreign, that is the Buy Currency. The other is the counter currency.
    """

    name = "FX forward"
    needs = (
        "An FX forward needs a Buy Currency, Buy Amount, Sell Currency, Sell Amount and Maturity, "
        "and the fund's own currency, as in the option 'currency=USD'."
    )

    def recognise(self, rows: Rows) -> Bools:
        """The rows that name both currencies."""
        found = has(rows.figures.buy_currency) & has(rows.figures.sell_currency)
        return found & ~rows.says("Type Name", _OTHER_CONTRACTS)

    def completed(self, rows: Rows) -> Figures:
        """The size, the two currencies and the contract's rate, seen from the foreign side."""
        figures, home = rows.figures, currency_number(rows.home)
        buys, sells = figures.buy_currency, figures.sell_currency
        bought, sold = np.abs(figures.buy_amount), np.abs(figures.sell_amount)
        notional = np.where(buys == home, -sold, bought) if rows.home else figures.full(np.nan)
        return replace(
            figures,
            currency=np.where(buys == home, sells, buys),
            counter_currency=np.where(buys == home, buys, sells),
            contract_rate=np.where(buys == home, bought / sold, sold / bought),
            notional=notional,
            face=notional,
            notional_is_value=np.ones(len(figures), bool),
            is_short=np.zeros(len(figures), bool),
            coupon=figures.full(0.0),
        )

    def faults(self, figures: Figures) -> Mapping[str, Bools]:
        """The rows that lack a term, or that name one currency twice."""
        has_terms = np.isfinite(np.log(figures.contract_rate) + figures.notional + figures.life)
        is_pair = figures.currency != figures.counter_currency
        return {"an FX forward without its terms": ~(has_terms & is_pair)}

    def other_legs(self, bonds: Securities, plain: Payments, discount: Discount) -> Iterator[Leg]:
        """What is paid in the counter currency. The first leg is a plain zero-coupon bond."""
        figures = bonds.figures
        flows = CashFlows(plain.flows.bond, plain.flows.time, -FACE * figures.contract_rate)
        yield Leg(flows, list(map(currency_code, figures.counter_currency)), figures.counter_rate)

    def findings(self, bonds: Securities) -> Iterator[Finding]:
        """How to read their sizes."""
        yield Finding(
            every(bonds),
            "[is an FX forward|are FX forwards], sized in the foreign currency: a positive size "
            "buys it, a negative one sells it",
        )
