import numpy as np
import pytest

from xlbond.errors import InputError
from xlbond.market.bootstrap import zero_curve_from_par
from xlbond.market.curves import Curve

TENORS = np.array([1 / 12, 0.25, 0.5, 0.75, 1, 2, 3, 5, 7, 10, 20, 30])
CURVES = {
    "inverted": [5.43, 5.49, 5.37, 5.2, 5.1, 4.65, 4.45, 4.25, 4.23, 4.23, 4.46, 4.36],
    "steep": [0.02, 0.05, 0.15, 0.2, 0.3, 0.8, 1.3, 2.3, 3.0, 3.6, 4.4, 4.7],
    "negative": [-0.7, -0.7, -0.72, -0.75, -0.8, -0.8, -0.8, -0.75, -0.7, -0.6, -0.3, 0.0],
    "high": [45, 44, 43, 42, 41, 38, 35, 31, 29, 27, 26, 26],
}


@pytest.mark.parametrize("shape", CURVES)
@pytest.mark.parametrize("compounding", [0, 1, 2, 4])
@pytest.mark.parametrize("frequency", [1, 2])
def test_par_bonds_reprice_to_100(shape, compounding, frequency):
    par = np.array(CURVES[shape]) / 100
    zero = zero_curve_from_par(Curve(TENORS, par), compounding, frequency)
    for tenor, coupon in zip(TENORS, par, strict=True):
        price, time, principal = 0.0, tenor, 100
        while time > 1e-9:
            rate = np.interp(time, TENORS, zero.rates)
            growth = (1 + rate / compounding) ** compounding if compounding else np.exp(rate)
            price += (principal + 100 * coupon * min(time, 1 / frequency)) / growth**time
            time, principal = time - 1 / frequency, 0
        assert price == pytest.approx(100, abs=1e-9)


def test_a_flat_par_curve_is_a_flat_zero_curve():
    zero = zero_curve_from_par(Curve(np.array([0, 0.5, 10, 100]), np.full(4, 0.05), "USD"), 0)
    assert zero.rates == pytest.approx([0.05] + 3 * [2 * np.log(1.025)], abs=1e-12)
    assert zero.name == "USD"


def test_a_par_yield_that_no_zero_rate_meets_is_named():
    with pytest.raises(InputError, match=r"30Y bond with a coupon of 40\.000%"):
        zero_curve_from_par(Curve(np.array([1, 20, 30.0]), np.array([0.01, 0.01, 0.4])), 0)
