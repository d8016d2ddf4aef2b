import numpy as np
import pytest
from scipy.stats import chi2

from tests.support import small_desk as desk
from tests.support.results import columns, refusal, rows
from xlbond.formulas import call


def reverse(uncertainty, loss, output=None, options=None, holdings=desk.HOLDINGS):
    inputs = [holdings, desk.CASHFLOWS, desk.CURVE, uncertainty]
    return call("RB_REVERSE", [*inputs, loss, output, options])


@pytest.mark.parametrize("options", [None, "method=linear"])
@pytest.mark.parametrize("centre", [None, [["Factor", "Move"], ["10Y", -0.01]]])
@pytest.mark.parametrize("loss", [0.001, 0.1, 0.9])
def test_the_worst_case_at_its_radius_gives_the_loss_back(loss, centre, options):
    found = rows(reverse(call("RB_ELLIPSOID", [desk.COVARIANCE, 0.5, centre]), loss, None, options))
    at_radius = call("RB_ELLIPSOID", [desk.COVARIANCE, None, centre, found["Radius"]])
    assert found["Change"] == pytest.approx(-loss, abs=1e-8)
    assert rows(desk.worst(at_radius, options=options))["Change"] == pytest.approx(-loss, abs=1e-8)
    assert found["Confidence"] == pytest.approx(chi2.cdf(found["Radius"] ** 2, 6))


def test_another_set_is_scaled_about_today():
    box = call("RB_BOX", [desk.bounds(-0.01, 0.01)])
    found = rows(reverse(box, "20%"))
    assert desk.WEIGHTS @ desk.ratios(np.full(6, 0.01 * found["Radius"])) == pytest.approx(0.8)
    assert found["Confidence"] is None
    assert columns(reverse(box, "20%", "curve"))["Move"] == pytest.approx(0.01 * found["Radius"])


def capped(level):
    cap = [["Name", *desk.TENORS, "Max"]]
    cap += [
        [tenor, *row, level] for tenor, row in zip(desk.TENORS, np.eye(4).tolist(), strict=True)
    ]
    box = call("RB_BOX", [desk.bounds(-0.01, 0.01, desk.TENORS)])
    return call("RB_INTERSECT", [box, call("RB_LINEAR", [cap, "levels"])])


def test_conditions_on_levels_do_not_scale():
    at_cap = np.append(0.06 - desk.TODAY[:4], [0, 0])
    most = 1 - desk.WEIGHTS @ desk.ratios(at_cap)
    assert f"The most that any scaling loses is {most:.4%}" in refusal(reverse(capped(0.06), 0.5))
    assert rows(reverse(capped(0.06), 0.99 * most))["Change"] == pytest.approx(-0.99 * most)


def test_a_twist_whose_loss_peaks():
    move = np.array([0.02, 0.02, -0.002, -0.002, 0, 0])
    twist = call("RB_SCENARIOS", [desk.labelled("Scenario", ["Twist"], desk.FACTORS, [move])])
    scales = np.linspace(0, 20, 20_001)
    losses = np.array([1 - desk.WEIGHTS @ desk.ratios(scale * move) for scale in scales])
    assert 0 < losses.argmax() < 20_000
    target = 0.9999 * losses.max()
    first = scales[np.argmax(losses >= target)]
    assert rows(reverse(twist, target))["Radius"] == pytest.approx(first, abs=1e-3)
    assert "no scaling" in refusal(reverse(twist, 1.01 * losses.max()))


def test_a_set_that_only_gains_never_gets_there():
    assert "no scaling" in refusal(reverse(call("RB_BOX", [desk.bounds(-0.02, -0.01)]), 0.05))


def test_a_centre_that_already_loses_enough_has_radius_zero():
    shifted = call("RB_ELLIPSOID", [desk.COVARIANCE, None, [["Factor", "Move"], ["10Y", 0.05]]])
    found = rows(reverse(shifted, 0.01))
    assert found["Radius"] == 0
    assert "centre already" in found["Notes"]
