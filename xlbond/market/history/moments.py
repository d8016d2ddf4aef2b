"""Means, deviations and correlations of series with missing values, kept positive semidefinite."""

import numpy as np

from xlbond.arrays import Floats

_NEGLIGIBLE = 1e-12
TINY = 1e-300  # Stands for a total weight of zero in a division.
_NO_VARIANCE, _SAME_CORRELATION = 1e-20, 1e-14


def means_and_deviations(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each column's weighted mean and unbiased standard deviation, ignoring NaN."""
    missing = np.isnan(values)
    total, squared_total = np.array([weights, weights**2]) @ (~missing).astype(float)
    centred = np.where(missing, 0.0, values)
    mean = weights @ centred / total
    centred -= mean
    centred[missing] = 0.0
    variance = weights @ np.square(centred, out=centred) / total
    return mean, np.sqrt(variance / (1 - squared_total / total**2))


def pairwise_correlation(values: Floats, weights: Floats) -> Floats:
    """Weighted correlations, each over the rows that its pair share. It is 0 if they share none."""
    quoted = ~np.isnan(values)
    if quoted.all():
        centred = values - weights @ values / weights.sum()
        covariance = (centred.T * weights) @ centred / weights.sum()
        spread = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    else:
        present = quoted.astype(float)
        weighted = present * weights[:, None]
        total = np.maximum(weighted.T @ present, TINY)
        filled = np.where(quoted, values, 0.0)
        centred = (filled - weights @ filled / total.diagonal()) * present
        # Entry (i, j) of each of these is taken over the rows that have both i and j.
        first = centred.T @ weighted / total
        variance = ((centred**2).T @ weighted / total - first**2).clip(0)
        covariance = (centred.T * weights) @ centred / total - first * first.T
        spread = np.sqrt(variance * variance.T)
    correlation = np.divide(
        covariance, spread, out=np.zeros_like(spread), where=spread > _NO_VARIANCE
    )
    np.fill_diagonal(correlation, 1.0)
    symmetric: Floats = (correlation + correlation.T) / 2
    return symmetric


def nearest_correlation(correlation: Floats) -> Floats:
    """The matrix without its negative eigenvalues, which pairs measured on different dates give."""
    values, vectors = np.linalg.eigh(correlation)
    if values[0] >= 0:
        return correlation
    root = vectors * np.sqrt(values.clip(0))
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    repaired: Floats = root @ root.T
    return (repaired + repaired.T) / 2


def extended(settled: Floats, joint: Floats) -> Floats:
    """A correlation matrix that begins with `settled`, and takes its further factors from `joint`.

    `joint` has all the factors, but on other dates, so its first block J differs from `settled`,
    S. Its cross block R becomes √S·√J⁻¹·R. That keeps the whole positive semidefinite, and keeps
    the share of each new factor's variance that the first ones explain.
    """
    count = len(settled)
    first, cross = joint[:count, :count], joint[:count, count:]
    if not np.allclose(first, settled, rtol=0, atol=_SAME_CORRELATION):
        cross = _power(settled, 0.5) @ _power(first, -0.5) @ cross
    return np.block([[settled, cross], [cross.T, joint[count:, count:]]])


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    kept = values > _NEGLIGIBLE
    power: Floats = (vectors[:, kept] * values[kept] ** exponent) @ vectors[:, kept].T
    return power
