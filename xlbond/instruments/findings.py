"""What was decided about some rows of the holdings, on what evidence, and how grave it is."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

from xlbond.arrays import Bools


class Evidence(IntEnum):
    """What a decision about a row rests on, the strongest first."""

    TERMS = 0
    FIGURES = 1
    IDENTIFIER = 2
    TYPE = 3
    HEADING = 4
    NAME = 5
    NOTHING = 6


@dataclass(frozen=True, eq=False)
class Finding:
    """Something to tell the user about some bonds.

    `text` says what was found and what that means, as the rest of a sentence whose subject is the
    bonds. `advice` says what to do. In both, `[is|are]` gives the words for one bond and for many.

    `estimated` bonds are modelled from the file's figures or a default, not from their terms.
    A `doubtful` finding says that the figures may be wrong, with nothing to check them against.
    One that is also `unmodelled` says that a term is left out. It opens Story whatever its size.
    `check` words the finding for one bond, given its position. `settle` is the column of the user's
    terms that would settle the matter, and our guess at its value if we have one.
    One that is `without_volatility` does not hold for a bond whose option is valued on the market.
    One that `is_question` is put to the user though an option, and no term, would settle it.
    """

    bonds: Bools
    text: str
    advice: str = ""
    evidence: Evidence = Evidence.FIGURES
    estimated: bool = False
    doubtful: bool = False
    check: Callable[[int], str] | None = None
    settle: tuple[str, str | None] | None = None
    without_volatility: bool = False
    is_question: bool = False
    unmodelled: bool = False

    @property
    def is_unverified(self) -> bool:
        """Whether a kind or a term was inferred, with no figure in the file to confirm it."""
        return (self.settle is not None or self.is_question) and self.evidence > Evidence.TYPE
