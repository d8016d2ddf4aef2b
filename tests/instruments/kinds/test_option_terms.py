"""Call schedules, puts, caps and speeds, against sums written out by hand."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from tests.support.priced import bonds_of, portfolio_of, ratios_after
from xlbond.notes import alerts
from xlbond.reports.alerts import with_alerts

HALVES = np.arange(1, 21) / 2


def to_date(coupon, years, price, rate):
    """A half-yearly bond that ends after some years at a price, at a continuous rate."""
    times = np.arange(1, 2 * years + 1) / 2
    return coupon / 2 * np.exp(-rate * times).sum() + price * np.exp(-rate * years)


@pytest.mark.parametrize(
    "terms",
    [
        "Call Schedule // X|1|8%|8|0|1 104; 2 102; 3 100",
        "Call Schedule // X|1|8%|8|0|3Y @ 100;1Y @ 104; 2Y at 102%",
    ],
)
@pytest.mark.parametrize("rate", [0.02, 0.055, 0.07, 0.09])
def test_each_price_of_a_schedule_holds_until_the_next(terms, rate):
    portfolio = portfolio_of(
        f"ID|Face|Coupon|Maturity|Spread|{terms}", curve=f"Factor|Rate // 1Y|{rate:%}"
    )
    prices = [to_date(8, t, 104 if t < 2 else 102 if t < 3 else 100, rate) for t in HALVES[1:16]]
    assert portfolio.prices[0] == pytest.approx(min(prices))


@pytest.mark.parametrize(
    "terms",
    [
        (
            "Next Call Date|Next Call Price|Par Call Date"
            " // X|1|8%|2034-03-16|104|2027-03-16|104|2028-03-16"
        ),
        "Call Schedule // X|1|8%|2034-03-16|104|2027-03-16 104; 2028-03-16 100",
        "Call Schedule // X|1|8%|2034-03-16|104|03/16/2024 108; 03/16/2026 107,5; 03/16/2028 100",
        "Type|Par Call Date // X|1|8%|2034-03-16|104|Callable|2028-03-16",
    ],
)
def test_the_yield_to_worst_is_that_to_the_par_call(terms):
    rate = bonds_of(f"ID|Face|Coupon|Maturity|Price|{terms}")["Yield"]["X"]
    assert to_date(8, 2, 100, 2 * np.log1p(rate / 2)) == pytest.approx(104)


def test_a_callable_zero_accretes_to_par():
    table = "ID|Face|Coupon|Maturity|Spread|Call Date|Call Price // X|1|0%|30|0|5|28"
    for rate, price in ((0.04, 28 * np.exp(-0.2)), (0.06, 100 * np.exp(-1.8))):
        assert portfolio_of(table, curve=f"Factor|Rate // 1Y|{rate:%}").prices[0] == pytest.approx(
            price
        )
    flows = portfolio_of(table).flows
    assert flows.call_price[flows.time == 17.5] == pytest.approx(np.sqrt(28 * 100))


@pytest.mark.parametrize("face", [100, 1000])
def test_a_sinking_fund_is_called_at_the_face_that_is_left(face):
    left = np.array([100] * 12 + [80, 80, 60, 60, 40, 40, 20, 20, 0]) * face / 100
    amounts = 0.03 * left[:-1] - np.diff(left)
    flows = " // ".join(
        ["ID|Time|Amount", *(f"S|{t}|{a:.4f}" for t, a in zip(HALVES, amounts, strict=True))]
    )
    for first in (3, 7):
        table = f"ID|Quantity|Spread|Call Date // S|1|0|{first}"
        paid = amounts[: 2 * first] @ np.exp(-0.04 * HALVES[: 2 * first])
        expected = paid + left[2 * first] * np.exp(-0.04 * first)
        assert portfolio_of(table, cashflows=flows).prices[0] == pytest.approx(expected)


def test_an_amortiser_is_called_at_its_balance_with_accrued_interest():
    level = 3 / (1 - 1.03**-20)
    balance = level * (1 - 1.03**-14) / 0.03
    table = "ID|Type|Face|Coupon|Maturity|Spread|Call Date // S|Amortising|1|6%|10|0|3.25"
    expected = level * np.exp(-0.04 * HALVES[:6]).sum() + 1.015 * balance * np.exp(-0.13)
    assert portfolio_of(table).prices[0] == pytest.approx(expected)


def test_a_put_is_the_greater_value_and_ends_a_bond_that_is_callable_before_it():
    table = (
        "ID|Face|Coupon|Maturity|Spread|Put Date|Put Price|Call Date"
        " // Put|1|3%|20|0|2|101| // Both|1|3%|20|0|5||2"
    )
    portfolio = portfolio_of(table)
    assert portfolio.prices == pytest.approx([to_date(3, 2, 101, 0.04), to_date(3, 5, 100, 0.04)])
    after = portfolio.prices * ratios_after(portfolio, {"1Y": -0.03})
    assert after == pytest.approx([to_date(3, 20, 100, 0.01), to_date(3, 2, 100, 0.01)])


@pytest.mark.parametrize(
    ("terms", "value_of"),
    [
        ("-1 103; 2 100; 5.25 110; 7 100||", lambda to: max(to(2), to(5.25, 110), to(7), to(20))),
        ("2 100|5|", lambda to: max(to(2), min(to(5), to(20)))),
        ("2 100; 7 100|4|", lambda to: max(to(2), min(to(4), to(7)))),
        ("5 100|2|104", lambda to: min(to(2, 104), max(to(5), min(to(5.5, 104), to(20))))),
    ],
)
def test_several_puts_and_a_call_beside_them(terms, value_of):
    table = (
        f"ID|Face|Coupon|Maturity|Spread|Put Schedule|Call Date|Call Price // X|1|4%|20|0|{terms}"
    )
    portfolio = portfolio_of(table)
    for rate in (0.01, 0.03, 0.04, 0.055, 0.07):

        def to(years, price=100, rate=rate):
            accrued = 4 * (years % 0.5)
            return to_date(4, years // 0.5 / 2, 0, rate) + (price + accrued) * np.exp(-rate * years)

        price = portfolio.prices[0] * ratios_after(portfolio, {"1Y": rate - 0.04})[0]
        assert price == pytest.approx(value_of(to), rel=1e-3)


@pytest.mark.parametrize("settings", ["", "volatility=100bp"])
def test_spreads_alone_decide_the_call_of_a_coupon_that_floats(settings):
    """Each pays 2% over the index after its call date, and is called only at a tighter spread."""
    table = (
        "ID|Type|Face|Coupon|Maturity|Spread|Group|Margin|Call Date"
        " // Floater|FRN|1|6%|10|1%|A|2%|3 // Later|Fixed to float|1|6%|10|1%|A|2%|3"
    )
    portfolio = portfolio_of(table, f"frequency=1; day count=ACT/365; {settings}")
    for shift, wider in ((0, 0), (0.03, 0), (-0.03, 0), (0, 0.03)):
        rate, years = 0.04 + shift, 10 if wider else 3
        discounts = np.exp(-(rate + 0.01 + wider) * np.arange(1, years + 1))
        coupons = np.where(np.arange(years) < [[1], [3]], 6, 100 * np.expm1(rate) + 2)
        prices = portfolio.prices * ratios_after(portfolio, {"1Y": shift, "A": wider})
        assert prices == pytest.approx(coupons @ discounts + 100 * discounts[-1], rel=2e-3)


def coupons_at(rate, spread, coupon_of, first):
    """A ten-year note with yearly coupons that depend on a flat curve's one-year rate."""
    amounts = np.array([first, *[coupon_of(100 * np.expm1(rate))] * 9]) + 100 * np.eye(10)[-1]
    return amounts @ np.exp(-(rate + spread) * np.arange(1, 11))


@pytest.mark.parametrize(
    ("terms", "coupon_of"),
    [
        ("FRN|100bp|4.5%||", lambda index: min(index + 1, 4.5)),
        ("FRN|100bp|6%||", lambda index: min(index + 1, 6)),
        ("FRN|100bp|6%|3.5%|", lambda index: np.clip(index + 1, 3.5, 6)),
        ("FRN|100bp|7%|4.5%|", lambda index: np.clip(index + 1, 4.5, 7)),
        ("FRN|100bp||4%|", lambda index: max(index + 1, 4)),
        ("Term Loan|400bp||3%|", lambda index: max(index, 3) + 4),
        ("Inverse Floater|10%|||", lambda index: max(10 - index, 0)),
        ("FRN|13%|||-2", lambda index: max(13 - 2 * index, 0)),
    ],
)
def test_a_bounded_coupon_follows_its_formula(terms, coupon_of):
    table = (
        "ID|Face|Coupon|Maturity|Spread|Group|Type|Margin|Cap|Floor|Coupon Multiplier"
        f" // X|1|5%|10|1%|A|{terms}"
    )
    portfolio = portfolio_of(table, "frequency=1; day count=ACT/365")
    for shift, wider in ((0, 0), (-0.03, 0), (0.005, 0), (0.03, 0), (0, 0.05)):
        price = portfolio.prices[0] * ratios_after(portfolio, {"1Y": shift, "A": wider})[0]
        assert price == pytest.approx(
            coupons_at(0.04 + shift, 0.01 + wider, coupon_of, 5), rel=5e-4
        )


def quantlib_duration(months, day_count, gearing, margin, cap, price):
    """A ten-year floater's effective duration on a flat 4%, at the spread that its price gives."""
    today = ql.Settings.instance().evaluationDate = ql.Date(16, 3, 2026)
    rate, tenor, calendar = ql.SimpleQuote(0.04), ql.Period(months, ql.Months), ql.NullCalendar()
    curve = ql.FlatForward(today, ql.QuoteHandle(rate), ql.Actual365Fixed())
    index = ql.IborIndex(
        f"Flat{months}", tenor, 0, ql.USDCurrency(), calendar, ql.Unadjusted, False, day_count,
        ql.YieldTermStructureHandle(curve),
    )  # fmt: skip
    index.addFixing(today, fixing := index.fixing(today, True), True)
    coupons = ql.IborLeg(
        [100], ql.MakeSchedule(today, today + ql.Period(10, ql.Years), tenor), index, day_count,
        ql.Unadjusted, [0], [gearing], [margin(fixing)], [cap],
    )  # fmt: skip
    still = ql.ConstantOptionletVolatility(today, calendar, ql.Unadjusted, 1e-9, day_count)
    ql.setCouponPricer(
        coupons, ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(still))
    )
    times = np.array([each.date() - today for each in coupons]) / 365

    def value(shift, spread):
        rate.setValue(0.04 + shift)
        discounts = np.exp(-(0.04 + shift + spread) * times)
        return [each.amount() for each in coupons] @ discounts + 100 * discounts[-1]

    spread = brentq(lambda each: value(0, each) - price, -0.1, 0.1)
    return (value(-1e-5, spread) - value(1e-5, spread)) / 2e-5 / price


@pytest.mark.parametrize(
    ("settings", "conventions", "durations"),
    [
        ("", (3, ql.Actual360()), (8.04, 14.85)),
        ("frequency=2; day count=ACT/365", (6, ql.Actual365Fixed()), (8.12, 14.76)),
    ],
)
def test_a_capped_and_an_inverse_floater_have_quantlib_s_durations(
    settings, conventions, durations
):
    table = (
        "ID|Type|Face|Coupon|Maturity|Price|Margin|Cap"
        " // Capped|FRN|1|4.5%|2036-03-16|96|100bp|4.5%"
        " // Inverse|Inverse floater|1|6%|2036-03-16|100||"
    )
    theirs = [
        quantlib_duration(*conventions, 1.0, lambda _: 0.01, 0.045, 96),
        quantlib_duration(*conventions, -1.0, lambda index: 0.06 + index, 0.09, 100),
    ]
    assert theirs == pytest.approx(durations, abs=0.01)
    assert portfolio_of(table, settings).durations == pytest.approx(theirs, abs=0.01)


def test_a_cap_under_a_volatility_costs_quantlib_s_caplets():
    table = "ID|Type|Face|Coupon|Maturity|Spread|Margin|Cap // X|FRN|1|5%|10|0|100bp|6%"
    portfolio = portfolio_of(table, "frequency=1; day count=ACT/365; volatility=100bp")
    for shift in (-0.02, 0, 0.012, 0.03):
        curve = ql.YieldTermStructureHandle(
            ql.FlatForward(0, ql.NullCalendar(), 0.04 + shift, ql.Actual365Fixed())
        )
        model = ql.HullWhite(curve, 0.03, 0.01)
        caplets = sum(
            105 * model.discountBondOption(ql.Option.Put, 1 / 1.05, t, t + 1) for t in range(1, 10)
        )
        expected = coupons_at(0.04 + shift, 0, lambda index: index + 1, 5) - caplets
        assert portfolio.prices[0] * ratios_after(portfolio, {"1Y": shift})[0] == pytest.approx(
            expected, rel=2e-3
        )


@pytest.mark.parametrize(("speed", "age"), [("400", ""), ("400%", ""), ("150", "20")])
def test_a_psa_speed_rises_for_thirty_months(speed, age):
    balance, price, psa = 100.0, 0.0, float(speed.strip("%"))
    for month in range(1, 361):
        principal = balance * 0.005 / (1.005 ** (361 - month) - 1)
        yearly = 0.06 * psa / 100 * min((int(age or 0) + month) / 30, 1)
        principal += (balance - principal) * (1 - (1 - yearly) ** (1 / 12))
        price += (balance * 0.05 / 12 + principal) * np.exp(-0.04 * month / 12)
        balance -= principal
    table = f"ID|Face|Coupon|Maturity|Spread|PSA|WAC|WALA // P|1|5%|30|0|{speed}|6%|{age}"
    assert portfolio_of(table).prices[0] == pytest.approx(price)


def test_a_distressed_bond_with_no_accrued_interest_trades_flat():
    table = (
        "ID|Face|Coupon|Maturity|Price|Accrued|In Default // Flat|1|9%|2031-04-01|20|0|"
        " // Said|1|9%|2031-04-01|70||Y // Long|1|1%|2051-04-01|50|0|N"
    )
    assert bonds_of(table)["Accrued"].tolist() == pytest.approx([0, 0, 0.456], abs=0.005)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("Type // X|1|5%|10|99|Step-up", "not modelled"),
        ("Sinkable // X|1|5%|10|99|Y", "not modelled"),
        ("Type|Put Date|Call Date // X|1|5%|10|99|FRN|2|5", "not modelled"),
        ("Put Schedule // X|1|5%|10|99|on request", "could not read"),
        ("Call Schedule // X|1|5%|10|99|see prospectus", "could not read"),
        ("Call Schedule // X|1|5%|10|99|2029-02-31 104", "could not read"),
        ("Call Date // X|1|0%|10|70|3", "not modelled"),
        ("Type|Cap // X|1|5%|10|99|CMO Floater|6%", "not modelled"),
        ("Type|Reset Date|Cap // X|1|5%|10|99|Fixed to float|3|6%", "not modelled"),
        ("Type|CPR|Call Date // X|1|5%|10|99|ABS|10%|3", "not modelled"),
    ],
)
def test_a_term_that_is_not_modelled_opens_the_story_however_small(terms, words):
    notes = portfolio_of(f"ID|Face|Coupon|Maturity|Price|{terms} // Plain|999|4%|5|100").notes
    assert any(words in note for note in alerts(notes))


def test_a_small_term_gives_way_to_larger_doubts():
    table = (
        "ID|Face|Coupon|Maturity|Price|Type // Step|1|5%|10|99|Step-up"
        " // Put|50|5%|10|99|Puttable // Call|40|5%|10|99|Callable"
    )
    story = with_alerts("Result.", alerts(portfolio_of(table).notes))
    assert story.startswith("Put (") and "Step" not in story and "1 more" in story
