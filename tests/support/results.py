"""Reading what a formula returns."""

import numpy as np


def refusal(grid):
    ((message,),) = grid
    assert message.startswith("#RB! "), message
    assert "internal fault" not in message, message
    return message


def rows(grid):
    """A summary, by label."""
    assert len(grid) > 1, grid
    return dict(grid[1:])


def columns(grid):
    assert len(grid) > 1, grid
    return {name: np.array(values) for name, *values in zip(*grid, strict=True)}
