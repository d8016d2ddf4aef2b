"""The root of a function of one number.

scipy.optimize has such methods, but takes longer to load than a reverse stress test takes to solve.
"""

from collections.abc import Callable


def root_between(function: Callable[[float], float], low: float, high: float, aim: float) -> float:
    """A point within `aim` of a root. The function's signs at `low` and `high` must differ.

    This is Chandrupatla's method: inverse quadratic interpolation where that is safe, or else
    bisection. `near` and `far` always have the root between them.
    """
    near, far = low, high
    at_near, at_far = function(near), function(far)
    share = at_near / (at_near - at_far)
    while at_near and at_far and abs(far - near) > aim:
        least = aim / abs(far - near) / 2
        new = near + min(max(share, least), 1 - least) * (far - near)
        at_new = function(new)
        if (at_new > 0) != (at_near > 0):
            near, at_near, far, at_far = far, at_far, near, at_near
        old, at_old, near, at_near = near, at_near, new, at_new
        along, up = (near - far) / (old - far), (at_near - at_far) / (at_old - at_far)
        share = 0.5
        if up * up < along and (1 - up) ** 2 < 1 - along:
            share = at_near / (at_far - at_near) * at_old / (at_far - at_old)
            reach = (old - near) / (far - near)
            share += reach * at_near / (at_old - at_near) * at_far / (at_old - at_far)
    return near if abs(at_near) < abs(at_far) else far
