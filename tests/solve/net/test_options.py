"""No move that an independent search finds is worse than the bound on a fund with options."""

import pytest

from tests.benchmarks.option_validation import bound_outcome


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds(seed):
    """The second fund is short twelve bonds with options."""
    assert bound_outcome(seed, seconds=600)[0] == "optimal"
