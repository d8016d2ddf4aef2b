"""What a construction may not add to, unless `buy=any`: risk that the set cannot see."""

from collections.abc import Iterator

from xlbond.arrays import Bools
from xlbond.notes import Note, Rank
from xlbond.pricing.credit import is_distressed
from xlbond.tables.problem.inputs import Inputs
from xlbond.wording import counted


def barred_bonds(inputs: Inputs) -> Iterator[tuple[str, Bools, str]]:
    """Each rule that bars any bond: its name, the bonds, and how to lift it. Notes say so too."""
    if inputs.options.buy == "any":
        return
    portfolio, factor_map = inputs.portfolio, inputs.model.map
    distressed = is_distressed(portfolio)
    moves_spreads = factor_map.moved_among(factor_map.spread_entries).any()
    unshocked = factor_map.unshocked_credits & ~distressed & moves_spreads
    rules = [
        ("distressed", distressed, "so low a price depends on default, and not on rates", "any"),
        ("unshocked credit", unshocked, "the worst case does not see that credit risk", "any"),
        (
            "still currency",
            _in_still_currencies(inputs),
            "the worst case does not see that currency's risk",
            "any",
        ),
    ]
    if inputs.options.buy == "verified" and portfolio.unverified is not None:
        reason = "the terms are estimated, or nothing in the file confirms them"
        rules.append(("unverified", portfolio.unverified & ~portfolio.is_cash, reason, "shocked"))
    for name, bonds, reason, lifted_by in rules:
        if bonds.any():
            names = portfolio.listed_names(bonds)
            text = (
                f"We buy no more of {counted(int(bonds.sum()), 'bond')} ({names}), since {reason}. "
                f"To allow it, set the option buy={lifted_by}."
            )
            inputs.note(Note(text, Rank.ASSUMPTION if name == "unverified" else Rank.WARNING))
            yield name, bonds, f"set the option buy={lifted_by}"


def _in_still_currencies(inputs: Inputs) -> Bools:
    """The foreign bonds and cash whose currency no factor moves. A hedge puts no money into one."""
    portfolio, factor_map = inputs.portfolio, inputs.model.map
    is_moved = factor_map.moved_among(factor_map.currency_entries)[: len(portfolio.ids)]
    return portfolio.is_foreign & ~is_moved & ~portfolio.has_notional
