"""What a history says of the moves to come: their centre, covariance and principal components."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import NoAnswerError
from xlbond.market.factors import DTS, Factor
from xlbond.market.history import moments
from xlbond.market.history.changes import ChangeMemory
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.panels import Panel, panels_of
from xlbond.market.history.rates import History
from xlbond.wording import counted

_FEWEST_SHARED = 6


@dataclass(frozen=True)
class VarianceBasis:
    """What one factor's variance rests on: `count` overlapping changes of `lag` steps each.

    `step` is in days. `effective` is the count after weighting, and `possible` what it would be
    with no quote missing. `is_tied` says whether its correlations could be measured.
    """

    factor: Factor
    count: int
    possible: int
    effective: float
    lag: int
    step: float
    scale: float
    is_tied: bool

    @property
    def independent(self) -> float:
        """How many such changes the data holds, end to end."""
        return (self.effective - 1) / self.lag + 1

    @property
    def error(self) -> float:
        """The deviation's relative standard error, if steps are Gaussian and independent.

        Overlapping changes are worth up to half as much again as those laid end to end.
        """
        return float(np.sqrt((2 * self.lag**2 + 1) / (6 * self.lag * self.effective)))


@dataclass(frozen=True, eq=False)
class Estimate:
    """`evidence` has an entry for each factor that was measured, those of the main panel first.

    `repair` is the most that a correlation moved to make the covariance positive semidefinite.
    """

    factors: tuple[Factor, ...]
    centre: Floats
    covariance: Floats
    evidence: tuple[VarianceBasis, ...]
    repair: float

    @property
    def observations(self) -> int:
        """How many observations the main panel has."""
        return self.evidence[0].possible

    def loadings(self) -> Floats:
        """The principal components as columns, largest first, each one standard deviation."""
        variances, vectors = np.linalg.eigh(self.covariance * np.outer(self._worth, self._worth))
        scaled: Floats = (vectors * np.sqrt(variances.clip(0)))[:, ::-1] / self._worth[:, None]
        # An eigenvector's sign is arbitrary. Make the longest factor rise, on every machine.
        tenors = [-1.0 if each.years is None else each.years for each in self.factors]
        return np.where(scaled[np.argmax(tenors)] < 0, -scaled, scaled)

    def explained(self, components: int) -> float:
        """The share of all variance that the first principal components hold."""
        variances = self._worth**2 @ self.loadings() ** 2
        return float(variances[:components].sum() / variances.sum()) if variances.any() else 1.0

    @property
    def _worth(self) -> Floats:
        return np.array([each.worth_as_a_rate for each in self.factors])


def estimate(sample: History, estimator: Estimator, memory: ChangeMemory | None = None) -> Estimate:
    """Each variance uses all its factor's data, and each correlation all that the pair share.

    Panels are added one at a time, so a short or slow series never alters the correlations among
    the better observed ones. `memory` shares work between estimates from one history.
    """
    panels = panels_of(sample, estimator, memory or ChangeMemory())
    if not panels:
        raise NoAnswerError(
            "history",
            f"has {counted(len(sample.dates), 'date')} up to {sample.dates[-1]}. That is too few "
            "for a covariance, which needs a rate quoted on three in a row. Give more dates, or a "
            "longer window or half life.",
        )
    evidence: list[VarianceBasis] = []
    means, deviations, correlation, repair = [], [], np.empty((0, 0)), 0.0
    for place, panel in enumerate(panels):
        mean, deviation = moments.means_and_deviations(
            panel.values.take(panel.kept, axis=1), panel.weights
        )
        means.append(panel.scale * mean)
        deviations.append(np.sqrt(panel.scale) * deviation)
        beside = _observed_beside(panels[:place], panel)
        values = (
            np.hstack([beside, panel.for_correlations()]) if place else panel.for_correlations()
        )
        measured = moments.pairwise_correlation(values, panel.weights)
        joint = moments.nearest_correlation(measured)
        repair = max(repair, float(np.abs(joint - measured)[len(correlation) :].max()))
        correlation = moments.extended(correlation, joint)
        evidence += _evidence(panel, is_tied=not place or not np.isnan(beside).all())
    order = np.argsort([sample.column_of[each.factor] for each in evidence])
    factors = tuple(evidence[at].factor for at in order)
    centre, sizes = np.concatenate(means)[order], np.concatenate(deviations)[order]
    covariance = correlation[np.ix_(order, order)] * np.outer(sizes, sizes)
    if isinstance(estimator.dts, float):
        factors, centre = (*factors, DTS), np.append(centre, 0.0)
        covariance = np.pad(covariance, (0, 1))
        covariance[-1, -1] = estimator.dts**2 * estimator.horizon.years
    return Estimate(factors, centre, covariance, tuple(evidence), repair)


def _observed_beside(earlier: Sequence[Panel], panel: Panel) -> Floats:
    """The earlier panels' factors on this one's dates; NaN for any that it meets too seldom."""
    values = np.hstack([panel.values[:, :0], *(each.observed_with(panel) for each in earlier)])
    enough = min(_FEWEST_SHARED * panel.lag, len(values) / 2)
    values[:, np.count_nonzero(~np.isnan(values), axis=0) < enough] = np.nan
    return values


def _evidence(panel: Panel, is_tied: bool) -> list[VarianceBasis]:
    counts, totals, squares = np.vander(panel.weights, 3, increasing=True).T @ panel.present
    return [
        VarianceBasis(
            panel.history.factors[column],
            int(counts[column]),
            len(panel.values),
            float(totals[column] ** 2 / squares[column]),
            panel.lag,
            panel.step,
            panel.scale,
            is_tied,
        )
        for column in panel.kept
    ]
