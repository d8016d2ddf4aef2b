import math

import pytest

from xlbond.solve.roots import root_between


@pytest.mark.parametrize(
    ("function", "low", "high", "root", "most_calls"),
    [
        (lambda x: 2 - x * x, 0, 2, math.sqrt(2), 12),
        (lambda x: math.exp(-x) - 0.1, 0, 8, math.log(10), 14),
        (lambda x: 1 - x, 0, 4, 1, 3),
        (lambda x: 1 - x, 0, 1, 1, 2),
        (lambda x: min(1, 30 - 10 * x), 0, 4, 3, 20),  # flat, then steep
        (lambda x: (0.3 - x) ** 9, 0, 1, 0.3, 60),  # flat at the root
        (lambda x: 1 if x < 0.3 else -1, 0, 1, 0.3, 60),  # a jump
        (lambda x: math.inf if 0.2 < x < 0.6 else 0.7 - x**0.5 + (x < 0.7), 0, 1, 0.7, 60),
    ],
)
def test_the_root_is_found_in_few_calls(function, low, high, root, most_calls):
    calls = []
    found = root_between(lambda x: calls.append(x) or function(x), low, high, 1e-12)
    assert found == pytest.approx(root, abs=1e-12)
    assert len(calls) <= most_calls
    assert all(low <= x <= high for x in calls)
