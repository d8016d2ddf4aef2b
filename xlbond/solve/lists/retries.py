"""What to change when a choice of the mixed-integer program gives no list that obeys every rule."""

from dataclasses import dataclass

from xlbond.arrays import Floats
from xlbond.solve.program.lots import TradeDomain
from xlbond.solve.status import LIMIT_TOLERANCE

# Where whole steps do not fit, the limits keep room for this many of them, each in turn.
SPARE_STEPS: tuple[int, ...] = (0, 2, 8, 32)
# Where cuts converge slowly, the margin starts no larger than this, and may grow fourfold a round.
_FIRST_MARGIN = 1e-5


@dataclass(frozen=True)
class FailedRound:
    """How a round failed.

    The list missed a rule by `overstep`, which is None if no amounts fitted the choice. The choice
    missed the max loss or a cone by `violation`, which needs no more cuts once it is `tolerated`.
    `lateness` counts the rounds after the first third.
    """

    overstep: float | None
    violation: float
    tolerated: float
    lateness: int


class Retries:
    """The `domain` that the next choice is made on, and the `margin` that it keeps to the rules.

    Fine steps are left out of the domain at first, and return only if `may_be_fine`. The `room`
    is what a proof's gap will take of the max loss. Only the last search may try to do without it.
    """

    def __init__(self, domain: TradeDomain, may_be_fine: bool, room: float, is_last: bool) -> None:
        self.domain, self._room = domain.without_fine_steps(), room
        self.margin = self._least_margin = 0.0 if is_last else room
        self._fine, self._may_be_fine, self._spares = domain, may_be_fine, SPARE_STEPS

    @property
    def reach(self) -> Floats:
        """How far each trade may still move when fine steps are put back."""
        return self._spares[0] * (self._fine.step - self.domain.step)

    def allows_every_list(self, reach: Floats) -> bool:
        """Whether the next choice leaves no allowed list out, when trades keep this `reach`."""
        return self.domain.is_whole and not self.margin and not reach.any()

    def after_failure(self, failure: FailedRound) -> bool:
        """Apply the first strategy that suits. False if there is none left."""
        strategies = self._widen_margin, self._cut_again, self._spare_steps, self._use_fine_steps
        return any(each(failure) for each in strategies) or failure.violation > LIMIT_TOLERANCE

    def after_infeasible(self, has_reach: bool) -> bool:
        """Give up the room that was kept. False if there was none to give up."""
        may_retry = self.margin > self._least_margin or (has_reach and self._may_be_fine)
        if has_reach and self._may_be_fine:
            self.domain = self._fine
        self.margin = self._least_margin
        return may_retry

    def _widen_margin(self, failure: FailedRound) -> bool:
        """Keep further inside the rules, where cuts cannot exclude the list."""
        overstep, violation = failure.overstep, failure.violation
        if overstep is None or (violation > LIMIT_TOLERANCE and overstep <= 2 * violation):
            return False
        self.margin = max(2 * (self.margin + overstep), self._room)
        return True

    def _cut_again(self, failure: FailedRound) -> bool:
        """Rely on the new cuts, helped in later rounds by a margin."""
        if failure.overstep is None and failure.violation <= failure.tolerated:
            return False
        if failure.lateness >= 0:
            most = _FIRST_MARGIN * 4**failure.lateness
            self.margin = min(self.margin + 2 * failure.violation, most)
        return True

    def _spare_steps(self, _: FailedRound) -> bool:
        """Keep more room in the limits for rounding to fine steps."""
        if self.domain is self._fine or len(self._spares) == 1:
            return False
        self._spares = self._spares[1:]
        return True

    def _use_fine_steps(self, _: FailedRound) -> bool:
        """Let the program choose the fine steps too, which is slow."""
        if self.domain is self._fine or not self._may_be_fine:
            return False
        self.domain = self._fine
        return True
