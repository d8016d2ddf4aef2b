"""Solve many seeded random net problems, try to beat each bound, and count how they end.

python -m tests.benchmarks.net_reliability [COUNT] [FIRST_SEED]

Even seeds are small books on every kind of set, and half of them hold valued options of every kind.
Odd seeds are books as a desk holds them, on the sets that it uses. Times are CPU times, so that a
busy machine gives the same count. An answer that takes over five yardsticks counts as slow.
"""

import sys
import time
from dataclasses import dataclass, field, replace

import numpy as np

from tests.benchmarks.reliability import tally_of
from tests.support import desk_problems
from tests.support.net_problems import POSITIONS, SETS, net_case, net_problem
from tests.support.option_problems import option_case
from xlbond.solve.engines import solve_construction, solve_worst_case
from xlbond.solve.status import SolverOptions

# Every fifth problem is a construction as well as a worst case.
_CONSTRUCT_EVERY = 5
_MOST_YARDSTICKS = 5
_MOST_SECONDS = 30


@dataclass(frozen=True)
class OnCpuTime(SolverOptions):
    started: float = field(default_factory=time.process_time)

    @property
    def out_of_time(self):
        return time.process_time() > self.started + _MOST_SECONDS


def hard_case(seed):
    rng, number = np.random.default_rng([seed, 5]), seed // 2
    is_periodic = rng.random() < 0.1
    if seed % 2:
        kind, side = (
            each[number % len(each)] for each in (desk_problems.SETS, desk_problems.SIDES)
        )
        compounding = rng.choice(["annual", "semiannual"]) if is_periodic else "continuous"
        count = int(rng.choice([10, 40, 400], p=[0.45, 0.4, 0.15]))
        volatility = rng.choice([0, 70, 100, 130])
        return desk_problems.desk_case(seed, kind, side, count, compounding, None, volatility)
    if number % 2:
        return option_case(number // 2)
    kind, position = SETS[number % len(SETS)], POSITIONS[number % len(POSITIONS)]
    compounding = 2 if position != "near match" and is_periodic else 0
    return net_case(seed, kind, position, int(rng.choice([2, 5, 12, 30])), None, compounding)


def is_beaten(case, weights, worst):
    """Whether the independent pricer disagrees, or finds a move below the bound."""
    agrees = abs(case.changes(weights, worst.move)[0] - worst.change) < 1e-9
    return not agrees or case.least_found(weights, worst.move) < worst.change - worst.gap - 1e-8


def timed(solve, *arguments):
    started = time.process_time()
    return solve(*arguments), time.process_time() - started


def outcome(seed, most_seconds=np.inf):
    try:
        case = hard_case(seed)
        worst, seconds = timed(
            solve_worst_case, case.model, case.uncertainty, OnCpuTime(), case.against
        )
        if is_beaten(case, case.portfolio.weights, worst):
            return "false bound", "worst case"
        status, detail = worst.status, f"gap {worst.gap:.1e}"
        if seed % _CONSTRUCT_EVERY == 0 and status == "optimal":
            problem = replace(net_problem(seed, case), settings=OnCpuTime())
            built, building = timed(solve_construction, problem)
            seconds = max(seconds, building)
            if problem.breach(built.weights) > 1e-7:
                return "failure", "a limit is missed"
            if is_beaten(case, built.weights, built.worst) or built.objective < built.bound - 1e-7:
                return "false bound", "construction"
            status, detail = (
                built.status,
                f"construction, gaps {built.gap:.1e}, {built.worst.gap:.1e}",
            )
    except Exception as error:
        return "failure", repr(error)
    is_slow = status == "optimal" and seconds > most_seconds
    return "slow" if is_slow else str(status), f"{detail}, {seconds:.1f} s"


def main(count=1000, first=0):
    from tests.benchmarks.speed import COVARIANCE, PapersRoute, bonds, yardstick

    unit = timed(PapersRoute(*bonds(1000, yardstick()[0]), COVARIANCE).worst_case)[1]
    print(f"Y = {unit:.2f} s")
    tally = tally_of(lambda seed: outcome(seed, _MOST_YARDSTICKS * unit), count, first)
    is_sound = not tally["failure"] and not tally["false bound"]
    return 0 if is_sound and tally["optimal"] >= 0.995 * count else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
