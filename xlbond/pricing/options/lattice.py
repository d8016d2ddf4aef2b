"""The Hull-White model on a small grid that suits any dates.

The state y is a driftless normal variable with variance ζ(t). Over a numeraire, 1 paid at T is
worth its discount factor times exp(−H(T)·y − H(T)²·ζ(t)/2) at time t. The grid holds y in standard
deviations, so it is as fine at one month as at thirty years. One Markov chain moves it between any
two dates: only the correlation of the two states differs, and that scales the chain's eigenvalues.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from xlbond.arrays import Floats
from xlbond.instruments.short_rate import state_variance

# Single precision halves the time, and errs far less than the grid does.
Singles = NDArray[np.float32]
_STATES, _REACH = 32, 4.2
# Smaller factors change nothing, and would lead to subnormal numbers, which are very slow.
_TINY, _LEAST_LOG = 1e-12, np.float32(-25)


@dataclass(frozen=True, eq=False)
class Lattice:
    """An array on the lattice has the states on its first axis, and the bonds on its last."""

    states: Singles
    probabilities: Singles
    decays: Singles
    to_modes: Singles
    from_modes: Singles

    def links(self, correlations: Floats) -> Singles:
        """For each of some dates and bonds, how much of each mode is left by the next date."""
        logs = self.decays[:, None] * np.log(correlations + _TINY).astype(np.float32)[:, None]
        links: Singles = np.exp(np.maximum(logs, _LEAST_LOG, out=logs), out=logs)
        return links[:, :, None]

    def stepped(self, values: Singles, link: Singles) -> Singles:
        """The expectation of values at one date, in each state at another.

        The chain is reversible, so this also carries forward a share of the `probabilities`.
        """
        modes = (self.to_modes @ values.reshape(_STATES, -1)).reshape(values.shape)
        modes *= link
        return (self.from_modes @ modes.reshape(_STATES, -1)).reshape(values.shape)

    def deflators(self, exposures: Floats) -> Singles:
        """For each of some dates and bonds, exp(−exposure·state) with an expectation of 1."""
        values: Singles = np.exp(-self.states[:, None] * exposures.astype(np.float32)[:, None])
        values /= (self.probabilities @ values)[:, None]
        return values[:, :, None]


@cache
def lattice() -> Lattice:
    """A chain that keeps the normal distribution, and whose mean decays exactly as it should."""
    states = np.linspace(-_REACH, _REACH, _STATES)
    probabilities = np.exp(-(states**2) / 2)
    probabilities /= probabilities.sum()
    flux = -np.cumsum(probabilities * states)[:-1] / (states[1] - states[0])
    differences, roots = np.diff(np.eye(_STATES), axis=0), np.sqrt(probabilities)
    decays, modes = np.linalg.eigh((differences.T * flux) @ differences / np.outer(roots, roots))
    decays[0] = 0.0
    parts = states, probabilities, decays, modes.T * roots, modes / roots[:, None]
    return Lattice(*(np.ascontiguousarray(each, np.float32) for each in parts))


def correlations(times: Floats) -> Floats:
    """The correlation of the state at each time, along the first axis, with that at the next."""
    variances = state_variance(times)
    later = variances[1:]
    return np.sqrt(np.divide(variances[:-1], later, out=np.ones_like(later), where=later > 0))
