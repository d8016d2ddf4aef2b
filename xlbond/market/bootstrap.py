"""From par yields to the zero rates that price the par bonds at 100."""

from dataclasses import replace

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError
from xlbond.market.curves import Curve, discount_factors, flow_durations
from xlbond.market.factors import Factor

_MOST_STEPS = 60
_PRICE_TOLERANCE = 1e-13
_PERIOD_TOLERANCE = 1e-9


def zero_curve_from_par(curve: Curve, compounding: int, frequency: int = 2) -> Curve:
    """The zero curve on the same tenors, given par bonds with `frequency` coupons a year."""
    rates = zero_rates_from_par(curve.tenors, curve.rates[None, :], compounding, frequency)[0]
    if np.isnan(rates).any():
        failed = int(np.isnan(rates).argmax())
        label = Factor.tenor(float(curve.tenors[failed]), curve.name).label
        raise InputError(
            "curve",
            f"no zero rate prices a {label} bond with a coupon of {curve.rates[failed]:.3%} at "
            "par, given the shorter tenors. Check that yield and those before it, or use "
            "curve=zero if these are zero rates.",
        )
    return replace(curve, rates=rates)


def zero_rates_from_par(tenors: Floats, par: Floats, compounding: int, frequency: int) -> Floats:
    """Bootstrap each row of par yields. A row is NaN from the first tenor that has no answer.

    A par bond is issued today, so a tenor within one period is a bill at simple interest, and a
    tenor between coupon dates has a short first coupon.
    """
    zeros = np.empty_like(par)
    with np.errstate(all="ignore"):
        for known, tenor in enumerate(tenors):
            if tenor == 0:
                zeros[:, known] = _overnight(par[:, known], compounding)
                continue
            count = max(1, int(np.ceil(tenor * frequency - _PERIOD_TOLERANCE)))
            times = tenor - np.arange(count)[::-1] / frequency
            amounts = np.outer(par[:, known], np.diff(times, prepend=0.0))
            amounts[:, -1] += 1.0
            shares = np.array([np.interp(times, tenors[: known + 1], e) for e in np.eye(known + 1)])
            fixed = zeros[:, :known] @ shares[:known]
            zeros[:, known] = _last_rate(times, amounts, fixed, shares[known], compounding)
    return zeros


def _overnight(simple: Floats, compounding: int) -> Floats:
    """A simple rate over a vanishing term is a continuous one."""
    return compounding * np.expm1(simple / compounding) if compounding else simple


def _last_rate(
    times: Floats, amounts: Floats, fixed: Floats, share: Floats, compounding: int
) -> Floats:
    """The z for which payments discounted at `fixed + z·share` are worth 1."""
    rate, is_known = np.zeros(len(amounts)), share == 0
    known = amounts[:, is_known] * discount_factors(
        fixed[:, is_known], times[is_known], compounding
    )
    rest = 1.0 - known.sum(axis=1)
    times, amounts, fixed, share = (each[..., ~is_known] for each in (times, amounts, fixed, share))
    for _ in range(_MOST_STEPS):
        rates = fixed + rate[:, None] * share
        values = amounts * discount_factors(rates, times, compounding)
        miss = values.sum(axis=1) - rest
        if not np.any(np.abs(miss) > _PRICE_TOLERANCE):
            break
        slope = (values * flow_durations(rates, times, compounding)) @ share
        rate += np.maximum(miss / slope, -1.0 / times[-1])
    return np.where(np.abs(miss) <= _PRICE_TOLERANCE, rate, np.nan)
