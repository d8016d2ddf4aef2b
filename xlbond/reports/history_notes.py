"""Notes on an estimate from a history: its method, what it lacked, and how uncertain it is."""

from collections.abc import Iterator

import numpy as np

from xlbond.market.factors import Factor
from xlbond.market.history.estimates import Estimate, VarianceBasis
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.panels import CHANGES_END_TO_END, ENOUGH_OBSERVATIONS
from xlbond.market.history.rates import LONG_STEP, History
from xlbond.market.history.spans import CALENDAR_YEAR
from xlbond.notes import Note, Rank
from xlbond.tables.cells.labels import counted, listed
from xlbond.tables.rates.history import HistoryTable
from xlbond.tables.rates.published.codes import Quantity

_VISIBLE_REPAIR = 1e-6
# With fewer horizons of data than this, an estimate may easily have missed a whole cycle.
_FEW_HORIZONS = 4.9
# Fewer years than this may hold no crisis, and no full cycle of rates.
_TRUSTED_YEARS = 10
# Changes that are scaled up by more than this are too short to show a trend over the horizon.
_MUCH_SCALED = 1.5


def method_notes(estimator: Estimator, table: HistoryTable, history: History) -> list[str]:
    """How moves are measured and scaled."""
    horizon = estimator.horizon
    if estimator.basis == "levels":
        scaling = "The covariance is that of the levels themselves, so it has no horizon."
    elif estimator.scaling == "independent":
        scaling = (
            f"Changes from one date to the next are scaled to {horizon} as if independent, which "
            "understates series that trend, as short rates and spreads do."
        )
    else:
        scaling = (
            f"The covariance is that of overlapping changes over {horizon}, or over a twentieth of "
            "the data's span if that is shorter."
        )
    if table.par:
        rates = Note(
            "Each date's par yields are bootstrapped, so moves are of zero rates.", Rank.METHOD
        )
    elif table.quantity is Quantity.ZERO:
        rates = Note("Moves are of the publisher's zero rates.", Rank.METHOD)
    elif table.quantity is Quantity.PAR:
        rates = Note(
            "The history holds par yields, used as zero rates. Set curve=par to bootstrap them."
        )
    else:
        rates = Note(
            "The history's moves are of the rates as quoted. If those are par yields, set "
            "curve=par."
        )
    return [Note(scaling, Rank.METHOD), rates, *_dts_notes(estimator, history)]


def _dts_notes(estimator: Estimator, history: History) -> Iterator[str]:
    quoted = zip(history.factors, history.quotes, strict=True)
    spreads = [
        each for each, count in quoted if estimator.replaces(each) and count > ENOUGH_OBSERVATIONS
    ]
    if isinstance(estimator.dts, Factor):
        yield (
            "Every credit spread moves in proportion to its level, by the relative change of "
            f"{estimator.dts.label} (the factor DTS)."
        )
        if others := [each.label for each in spreads if each != estimator.dts]:
            yield f"DTS stands in for {listed(others)} too, so that no spread moves twice."
    elif estimator.dts is not None:
        remedy = "To measure it, add a history of spreads."
        if spreads:
            broadest = next((each for each in spreads if each.key in ("ig", "bbb")), spreads[0])
            remedy = f"To use the history's own spreads instead, set dts={broadest.label}."
        yield Note(
            f"We assume that credit spreads move by about {100 * estimator.dts:.4g}% of their "
            "level in an ordinary year (the setting DTS), whatever rates do. This is an "
            f"assumption, not a measurement. {remedy}",
            Rank.WARNING,
        )


def length_notes(estimator: Estimator, found: Estimate) -> Iterator[str]:
    """How uncertain the estimate is, where the data is short for the horizon or the factors."""
    if estimator.basis == "changes":
        alike: dict[tuple[int, float, int], list[VarianceBasis]] = {}
        for each in found.evidence:
            if _horizons(each) < CHANGES_END_TO_END / 2:
                length = round(np.log2(max(each.effective, 1)))
                alike.setdefault((each.lag, each.step, length), []).append(each)
        groups, count = list(alike.values())[:4], len(found.evidence)
        notes = [_short_history(group, estimator, is_all=len(group) == count) for group in groups]
        yield from notes
        if not any(note.rank is Rank.WARNING for note in notes):
            yield from _few_years(found)
    moves, factors = round(max(each.independent for each in found.evidence)), len(found.evidence)
    if moves <= factors:
        is_singular = found.observations <= factors
        yield Note(
            f"The history holds about {counted(moves, 'independent move')} for "
            f"{counted(factors, 'factor')}, so "
            f"{'the covariance is singular and ' if is_singular else ''}some combinations of them "
            "look safer than they are. Give more dates, or choose fewer 'tenors'.",
            Rank.WARNING,
        )


def _few_years(found: Estimate) -> Iterator[Note]:
    """A tenor that starts late is no matter, since it moves with its neighbours."""
    years = {e.factor: (e.count + e.lag) * e.step / CALENDAR_YEAR for e in found.evidence}
    spans = {each.label: span for each, span in years.items() if not each.is_tenor}
    if of_tenors := [span for each, span in years.items() if each.is_tenor]:
        spans = {"rates": max(of_tenors)} | spans
    if short := {name: span for name, span in spans.items() if round(span) < _TRUSTED_YEARS}:
        yield Note(
            f"The history of {listed(short, 4)} covers only {min(short.values()):.1f} years, which "
            "is too short to trust. It may hold no crisis, so a worst case from it alone may be "
            f"too mild. Give at least {_TRUSTED_YEARS} years, or mix it with the built-in crises.",
            Rank.WARNING,
        )


def _horizons(evidence: VarianceBasis) -> float:
    """How many horizons the data spans."""
    return evidence.independent / evidence.scale


def _short_history(group: list[VarianceBasis], estimator: Estimator, is_all: bool) -> Note:
    least = min(group, key=_horizons)
    is_part_of_a_curve = all(
        each.factor.is_tenor and 2 * each.count < each.possible for each in group
    )
    whose = "" if is_all else f" of {listed((each.factor.label for each in group), 5)}"
    text = (
        f"The history{whose} is short: it spans {_horizons(least):.2g} times the horizon of "
        f"{estimator.horizon}. So the typical move that it gives is uncertain by about "
        f"{least.error:.0%}"
    )
    if least.scale > _MUCH_SCALED:
        text += f", and leaves out any trend that lasts longer than {_length(least)}"
    if is_part_of_a_curve:
        return Note(
            f"{text}. To have such a tenor move with its neighbours instead, list only the others "
            "in the option 'tenors'."
        )
    is_grave = _horizons(least) < _FEW_HORIZONS
    text += ". A worst case from it may be too mild, so give a longer history if you can."
    return Note(text, Rank.WARNING if is_grave else Rank.ASSUMPTION)


def _length(evidence: VarianceBasis) -> str:
    days = evidence.lag * evidence.step
    if days < 45:
        return counted(round(days), "day")
    return counted(round(12 * days / CALENDAR_YEAR), "month")


def coverage_notes(sample: History, estimator: Estimator, found: Estimate) -> Iterator[str]:
    """What the estimate had to do without."""
    if gaps := int((sample.intervals > sample.longest_step).sum()):
        yield f"The history has {counted(gaps, 'gap')} in its dates. We measure no move across one."
    yield from _sampling_notes(estimator, found)
    if untied := [each.factor.label for each in found.evidence if not each.is_tied]:
        yield Note(
            f"Too few dates are shared to measure how {listed(untied)} moves with the rest, "
            "so the correlation is taken as zero. If they move together, the loss is understated. "
            "Give histories that overlap for longer.",
            Rank.WARNING,
        )
    absent = (each for each in sample.factors if each not in found.factors)
    if left_out := [each.label for each in absent if not estimator.replaces(each)]:
        yield (
            f"The history has too few quotes of {listed(left_out, 15)}, so we measure no move "
            "there."
        )
    if found.repair > _VISIBLE_REPAIR:
        yield Note(
            f"Correlations moved by up to {found.repair:.2g} to make the covariance positive "
            "semidefinite.",
            Rank.METHOD,
        )
    if not any(each.is_tenor for each in found.factors):
        yield (
            "No header of the history is a tenor such as 10Y, so we read its columns as spreads, "
            "and no curve moves."
        )


def _sampling_notes(estimator: Estimator, found: Estimate) -> Iterator[str]:
    if partial := [each for each in found.evidence if each.count < each.possible]:
        names = listed((f"{each.factor.label} ({each.count:,})" for each in partial), 15)
        borrows = estimator.overlaps and any(each.factor.is_tenor for each in partial)
        correlations = (
            "For correlations a missing tenor moves with its neighbours, which keeps the "
            "covariance positive semidefinite"
            if borrows
            else "Each correlation uses those that the pair share"
        )
        yield Note(
            f"These series have fewer observations than the rest: {names}. Each variance uses all "
            f"of its own. {correlations}.",
            Rank.METHOD,
        )
    fastest = found.evidence[0].step
    if slower := [each for each in found.evidence if each.step > LONG_STEP * fastest]:
        names = listed(f"{each.factor.label} (every {each.step:.0f} days)" for each in slower)
        yield Note(
            f"These series are quoted less often, and measured on their own dates: {names}.",
            Rank.METHOD,
        )


def curve_notes(quotes: History, with_real: bool, unused_dates: int) -> Iterator[str]:
    """Where the output `curve` is not simply the history's last row."""
    if unused_dates:
        yield (
            f"The curve ends on {quotes.dates[-1]}, so the {counted(unused_dates, 'later date')} "
            "of the other series go unused."
        )
    labels = np.array([each.label for each in quotes.factors])
    absent = np.isnan(quotes.latest)
    is_real = np.array([each.is_tenor for each in quotes.factors]) & ~quotes.is_nominal
    kinds = {
        "The curve takes the latest earlier quote for": (~quotes.quoted[-1] & ~absent),
        "With no recent quote, the curve leaves out": absent,
        "Real yields move inflation-linked bonds, and are no part of the curve:": (
            is_real & (not with_real)
        ),
    }
    yield from (f"{what} {listed(labels[which])}." for what, which in kinds.items() if which.any())
