"""How an answer is judged, and the settings that every solve shares."""

import time
from dataclasses import dataclass
from enum import StrEnum

WORST_CASE_TOLERANCE = 1e-7
CONSTRUCTION_TOLERANCE = 1e-6  # times max(1, λ)
NET_CONSTRUCTION_TOLERANCE = 1e-4  # the same, where the value is not convex in the move
LIMIT_TOLERANCE = 1e-7
FEASIBLE = LIMIT_TOLERANCE / 2  # The most by which weights that are kept may miss a rule.
SAME = 1e-11  # Weights this close are the same weight: half a cent in 500 million.


class Status(StrEnum):
    """How a solve ended."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time limit"
    INACCURATE = "inaccurate"
    # A trade list that obeys every rule, but is not proven to be the best one that does.
    ROUNDED = "rounded"

    @property
    def is_finished(self) -> bool:
        """Whether the solve ran to its end, so that more time would give the same answer."""
        return self in (Status.OPTIMAL, Status.ROUNDED)


@dataclass(frozen=True)
class Need:
    """What a caller needs of a global search, as changes in value.

    The search gives up, with no bound, at a move whose change is below `least`. It tries to prove
    `bound`, and a slow search does no more than that and its tolerance require.
    """

    least: float = float("-inf")
    bound: float = float("-inf")

    def plus(self, amount: float) -> "Need":
        """The same need, of a change that is greater by this amount."""
        return Need(self.least + amount, self.bound + amount)


ANY_PROOF = Need()


@dataclass(frozen=True)
class SolverOptions:
    """How to solve: linearized or not, by which engine, and by when on `time.monotonic`.

    `quotes_least_loss` asks the refusal of a max loss to say what loss can be had, at any price.
    """

    linear: bool = False
    engine: str = "auto"
    deadline: float = float("inf")
    quotes_least_loss: bool = True

    @property
    def out_of_time(self) -> bool:
        """Whether the deadline has passed."""
        return time.monotonic() >= self.deadline

    def judge(self, gap: float, tolerance: float) -> Status:
        """The status of an answer with this gap."""
        if gap <= tolerance:
            return Status.OPTIMAL
        return Status.TIME_LIMIT if self.out_of_time else Status.INACCURATE
