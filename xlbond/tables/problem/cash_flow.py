"""The option `cash flow`: money paid in or out, which a construction must invest or raise."""

from copy import copy
from dataclasses import replace

from xlbond.errors import InputError
from xlbond.tables.problem.inputs import Inputs
from xlbond.wording import money

# As shares of the value: the most that may be withdrawn, and the most that may be paid in.
_MOST_OUT, _MOST_IN = 1 - 1e-6, 1_000


def with_cash_flow(inputs: Inputs) -> Inputs:
    """The same inputs, with weights as shares of the value after the cash flow."""
    amount, value = inputs.options.cash_flow, inputs.portfolio.value
    if not amount:
        return inputs
    if amount <= -value * _MOST_OUT:
        raise InputError(
            "options",
            f"'cash flow' withdraws {money(-amount)}, but the whole portfolio is worth "
            f"{money(value)}. Withdraw less, in the same money as the holdings.",
        )
    if amount > _MOST_IN * value:
        raise InputError(
            "options",
            f"'cash flow' is {money(amount)}, but the portfolio is worth only {money(value)}. Give "
            "both in the same money. Holdings sized by weight need the option 'portfolio value'.",
        )
    model = copy(inputs.model)  # Its prices do not depend on the portfolio's value.
    model.portfolio = replace(model.portfolio, cash_flow=amount)
    against = inputs.against and inputs.against.after_cash_flow(1 + amount / value)
    inputs.note(
        f"A cash flow of {money(abs(amount))} is paid {'in' if amount > 0 else 'out'}, and "
        f"weights are shares of the new value, {money(value + amount)}."
    )
    portfolio = replace(inputs.portfolio, cash_flow=amount)
    return replace(inputs, portfolio=portfolio, model=model, against=against)
