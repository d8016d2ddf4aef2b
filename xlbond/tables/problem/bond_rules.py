"""The limits on single bonds: the holdings' own columns, sizes that exist, and the buying rules."""

from collections.abc import Iterator

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.notes import Note, Rank
from xlbond.solve.program.limits import Limit
from xlbond.tables.problem.buying_rules import barred_bonds
from xlbond.tables.problem.dealing import Dealing
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.problem.measures import LimitRow, each_bond
from xlbond.wording import counted

# For each instruction, whether it bounds the weight from below (−1), from above (1) or both.
_SIGNS = {"hold": (-1, 1), "no buy": (1,), "no sell": (-1,), "sell": (-1, 1)}


def bond_rules(inputs: Inputs) -> list[LimitRow]:
    """A row of limits for each column, order and buying rule that bounds single bonds."""
    portfolio, dealing, rows = inputs.portfolio, Dealing(inputs), []
    columns: tuple[tuple[str, int, Floats | None], ...] = (
        ("Min", -1, portfolio.min_weight),
        ("Max", 1, portfolio.max_weight),
    )
    for side, sign, bounds in columns:
        if bounds is not None and not np.isnan(bounds).all():
            measure = each_bond(portfolio, np.ones(len(bounds), bool))
            limit = Limit(f"the holdings' {side} column", "Weight", measure, sign, bounds)
            rows.append(LimitRow("Weight", f"{side} column", measure, (limit,)))
    for name, bonds in dealing.instructions.items():
        source = f"'{name}' in the holdings' Trade column"
        remedy = f"clear some '{name}' from the Trade column"
        rows.append(instruction(inputs, f"Trade={name}", bonds, name, source, remedy))
    for name, bonds, remedy in barred_bonds(inputs):
        source = f"the rule against buying {name} bonds"
        rows.append(instruction(inputs, f"No buy: {name}", bonds, "no buy", source, remedy))
    for title, source, room, signs in _room_to_trade(inputs, dealing):
        if (bonds := ~np.isnan(room)).any():
            ends = {sign: portfolio.weights + sign * room for sign in signs}
            rows.append(_rule(inputs, title, bonds, ends, source, f"raise {source}"))
    return rows


def instruction(
    inputs: Inputs, title: str, bonds: Bools, name: str, source: str, remedy: str
) -> LimitRow:
    """The row that puts these bonds under an instruction such as `hold` or `no buy`."""
    level = inputs.portfolio.weights * (name != "sell") + 0.0
    return _rule(inputs, title, bonds, dict.fromkeys(_SIGNS[name], level), source, remedy)


def _rule(
    inputs: Inputs, title: str, bonds: Bools, ends: dict[int, Floats], source: str, remedy: str
) -> LimitRow:
    measure = each_bond(inputs.portfolio, bonds)
    sides = (
        Limit(source, title, measure, sign, end[bonds], remedy=remedy) for sign, end in ends.items()
    )
    return LimitRow("Weight", title, measure, tuple(sides))


def _room_to_trade(
    inputs: Inputs, dealing: Dealing
) -> Iterator[tuple[str, str, Floats, tuple[int, ...]]]:
    """Each rule on the size of trades: its title and source, how far each weight may move (NaN
    for any distance), and in which directions.
    """
    portfolio, options = inputs.portfolio, inputs.options
    weights, is_bond = portfolio.weights, ~portfolio.is_cash & ~portfolio.has_notional
    yield "Max Trade column", "the holdings' Max Trade", dealing.weights_of("Max Trade"), (-1, 1)
    if options.max_buy is not None:
        # A bond that is not held has no position to go by, unless the benchmark gives it one.
        position = np.where(
            weights, weights, 0 if portfolio.benchmark is None else portfolio.benchmark
        )
        room = np.where(is_bond & (position > 0), options.max_buy * position, np.nan)
        if unheld := int((is_bond & (position == 0) & ~portfolio.is_candidate).sum()):
            inputs.note(
                "The option 'max buy' is a share of the position held, so it does not limit the "
                f"{counted(unheld, 'bond')} of size zero."
            )
        yield "Max buy", "the option 'max buy'", room, (1,)
    if options.max_issue_share is not None:
        issues = dealing.weights_of("Amount Outstanding")
        issues[~is_bond | (issues == 0)] = np.nan
        if unknown := int((np.isnan(issues) & is_bond & ~portfolio.is_candidate).sum()):
            bonds = counted(unknown, "bond")
            inputs.note(
                f"The holdings give no Amount Outstanding for {bonds}, so we cannot limit our "
                "share of the issue. To limit it, fill in that column."
            )
        if excess := int((weights > issues).sum()):
            text = (
                f"More is held than the Amount Outstanding of {counted(excess, 'bond')}, so none "
                "is bought. If that column is in millions, add (mn) to its header."
            )
            inputs.note(Note(text, Rank.WARNING))
        room = (options.max_issue_share * issues - weights).clip(0)
        yield "Max issue share", "the option 'max issue share'", room, (1,)
