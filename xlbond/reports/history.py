"""RB_HISTORY's and RB_BASEL's tables, laid out as the other formulas read them."""

from collections.abc import Sequence

import numpy as np

from xlbond.arrays import Floats
from xlbond.market.factors import Factor, labels_of
from xlbond.market.history.estimates import Estimate
from xlbond.market.history.estimator import Estimator
from xlbond.market.history.rates import History
from xlbond.market.history.spans import CALENDAR_YEAR
from xlbond.tables.cells import Cell, Grid
from xlbond.tables.cells.units import MOVE, RATE, SPREAD, RateKind
from xlbond.tables.ranges.options import Options


def labelled(corner: str, rows: Sequence[str], columns: Sequence[str], values: Floats) -> Grid:
    """A matrix as cells, with labels down its side and across its top."""
    body = values.reshape(len(rows), len(columns)).tolist()
    header: list[Cell] = [corner, *columns]
    return [header] + [[name, *row] for name, row in zip(rows, body, strict=True)]


def history_table(history: History, are_zero: bool) -> Grid:
    """A row for each date. Headers state the unit, and mark zero rates against bootstrapping."""
    marks = np.where(history.is_nominal & are_zero, "zero, decimal", "decimal")
    header: list[Cell] = ["Date", *map("{} ({})".format, labels_of(history.factors), marks)]
    cells = np.where(np.isnan(history.rates), None, history.rates)  # type: ignore[call-overload]
    rows = zip(history.dates.tolist(), cells.tolist(), strict=True)
    return [header, *([day, *rates] for day, rates in rows)]


def curve_table(history: History, with_real: bool, options: Options) -> Grid:
    """The latest rates and spreads. Real yields discount nothing unless they are asked for."""
    tenors = np.array([each.is_tenor for each in history.factors])
    spreads = np.array([each.is_spread for each in history.factors])
    quoted = ~np.isnan(history.latest) & (history.is_nominal | spreads | (tenors & with_real))
    unit = _unit_mark(history.latest[quoted & tenors], RATE, options)
    unit = unit or _unit_mark(history.latest[quoted & ~tenors], SPREAD, options)
    labels = [history.factors[each].label for each in np.flatnonzero(quoted)]
    return labelled("Factor", labels, ["Rate" + unit], history.latest[quoted])


def moves_table(
    factors: Sequence[Factor], names: Sequence[str], moves: Floats, options: Options
) -> Grid:
    """A row for each factor, and a column of moves for each name."""
    unit = _unit_mark(moves, MOVE, options)
    return labelled("Factor", labels_of(factors), [each + unit for each in names], moves)


def scenarios_table(
    names: Sequence[str], factors: Sequence[Factor], moves: Floats, options: Options
) -> Grid:
    """A row for each scenario, and a column of moves for each factor."""
    unit = _unit_mark(moves, MOVE, options)
    return labelled("Scenario", names, [each.label + unit for each in factors], moves)


def _unit_mark(values: Floats, kind: RateKind, options: Options) -> str:
    """What a header must say, if these decimals would otherwise be read back in another unit."""
    is_overruled = kind.option in options.given
    figures = values[values != 0]
    is_doubtful = figures.size > 0 and kind.judge(figures) != "decimal"
    return " (decimal)" if is_overruled or is_doubtful else ""


def summary_rows(
    sample: History, estimator: Estimator, found: Estimate, components: int
) -> dict[str, Cell]:
    """The summary's first rows: the dates, factors and settings behind an estimate."""
    return {
        "From": sample.dates[0].item(),
        "As of": sample.dates[-1].item(),
        "Dates": len(sample.dates),
        "Observations": found.observations,
        "Factors": ", ".join(labels_of(found.factors)),
        **estimator_rows(estimator),
        "Explained": found.explained(components),
    }


def evidence_rows(estimator: Estimator, found: Estimate) -> dict[str, Cell]:
    """How the main panel's changes were measured. They follow Notes in the summary."""
    main = max(found.evidence, key=lambda each: (each.possible == found.observations, each.count))
    is_changes = estimator.basis == "changes"
    return {
        "Scaling": estimator.scaling if is_changes else None,
        "Change length": main.lag * main.step / CALENDAR_YEAR if is_changes else None,
        "Independent moves": round(main.independent) if is_changes else None,
    }


def estimator_rows(estimator: Estimator) -> dict[str, Cell]:
    """The estimator's settings, as rows of a summary."""
    return {
        "Basis": estimator.basis,
        "Horizon": str(estimator.horizon),
        "Window": str(estimator.window or "all"),
        "Half life": str(estimator.half_life or "none"),
    }
