"""Fitting a set, or a table of moves, to the portfolio that it is to move."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from xlbond.arrays import Bools
from xlbond.errors import InputError
from xlbond.instruments.schedules import DAYS_IN_A_YEAR
from xlbond.market.factors import Factor, tenor_years
from xlbond.market.history.spans import YEAR
from xlbond.notes import Note, Rank
from xlbond.pricing.factor_model import FactorModel
from xlbond.pricing.holding import held_for
from xlbond.pricing.portfolio import Portfolio
from xlbond.pricing.sharing import shared
from xlbond.sets.base import UncertaintySet
from xlbond.sets.currencies import with_currencies
from xlbond.tables.cells.dates import to_date
from xlbond.tables.cells.labels import quoted
from xlbond.tables.ranges.options import Options
from xlbond.tables.rates.estimator import span_of
from xlbond.tables.uncertainty.default_risk import with_defaults
from xlbond.wording import listed

ZERO_RATES_MOVE = Note(
    "The curve is quoted in par yields, but the tenors move its zero rates. In RB_STRESS and "
    "RB_DURATIONS, set moves=par to move the par yields.",
    Rank.METHOD,
)
_SLIGHT_SHARE = 0.01


def fit(
    portfolio: Portfolio, moves: UncertaintySet, options: Options, notes: list[str]
) -> tuple[FactorModel, UncertaintySet]:
    """The pricing model for a set, and the set in moves of that model's factors, checked."""
    moves = _with_currency_risk(moves.for_portfolio(portfolio, notes), portfolio, options, notes)
    model = model_for(portfolio, moves.factors, options, notes, still=moves.still())
    moves = moves.on_market(model.map)
    moves.check()
    if options.horizon and options.defaults == "none" and not options.currency_risk:
        notes.append(
            "The option 'horizon' is not used here: it times only defaults and assumed currency "
            "moves. The set's moves keep the horizon for which they were made."
        )
    if (options.curve == "par" or options.moves == "par") and len(model.map.tenors):
        unused = Note("A set's tenors move zero rates, so moves=par is not used here.")
        notes.append(unused if options.moves == "par" else ZERO_RATES_MOVE)
    return model, moves


def _with_currency_risk(
    moves: UncertaintySet, portfolio: Portfolio, options: Options, notes: list[str]
) -> UncertaintySet:
    if not options.currency_risk:
        return moves
    codes = sorted(set(portfolio.legs.currencies) - {""})
    currencies = list(map(Factor.currency, codes))
    deviation = options.currency_risk * sqrt(risk_years(options))
    wider = with_currencies(moves, currencies, deviation)
    if assumed := [code for code in codes if Factor.currency(code) not in moves.factors]:
        text = (
            f"The moves of {listed(assumed)} are an assumption, not a measurement: each has a "
            f"standard deviation of {100 * options.currency_risk:.3g}% a year. If the fund hedges "
            "them outside these holdings, the loss is overstated: set 'currency risk' to 0."
        )
        sizes = np.abs(portfolio.weights)[portfolio.legs.position]
        share = float(sizes @ np.isin(portfolio.legs.currencies, assumed))
        notes.append(Note(text, Rank.WARNING if share > _SLIGHT_SHARE else Rank.ASSUMPTION, share))
    return wider


def risk_years(options: Options) -> float:
    """The time over which bonds default and currencies move: a holding period, or the horizon."""
    span = span_of(options.horizon, "horizon", longest_bare=5) if options.horizon else YEAR
    return holding_years(options) or span.years


def model_for(
    portfolio: Portfolio,
    factors: Sequence[Factor],
    options: Options,
    notes: list[str],
    argument: str = "uncertainty",
    still: Bools | None = None,
) -> FactorModel:
    """The pricing model for some factors, at the end of any holding period and after defaults."""
    if years := holding_years(options):
        linked = portfolio.inflation_linked is not None and portfolio.inflation_linked.any()
        text = (
            f"Change is the return over the holding period, {options.holding_period}, with the "
            "move at its end. Earlier payments are reinvested at today's forward rates"
            f"{', and no bond defaults' if options.defaults == 'none' else ''}"
            f"{'; linkers earn no inflation' if linked else ''}."
        )
        notes.append(Note(text, Rank.ASSUMPTION, 1.0))
    held = held_for(portfolio, years)
    if options.defaults != "none":
        held = with_defaults(portfolio, held, options.defaults, risk_years(options), notes)
    spelled = tuple((factor, factor.label) for factor in factors)
    key = "model", held, spelled, argument, None if still is None else still.tobytes()
    return shared(key, lambda: FactorModel(held, factors, argument, still))


def holding_years(options: Options) -> float:
    """The option `holding period`, from a length of time or the date on which it ends."""
    text = options.holding_period
    if text is None:
        return 0.0
    if (years := tenor_years(text)) is not None:
        return years
    try:
        end = to_date("options", text, "'holding period'", options.date_style())
    except InputError:
        problem = f"'holding period' cannot be {quoted(text)}. Write it as 3M, 1Y or a date."
        raise InputError("options", problem) from None
    days = (end - options.settlement_for("options")).days
    if days < 0:
        raise InputError("options", f"'holding period' ends on {end}, before settlement. Fix it.")
    return days / DAYS_IN_A_YEAR
