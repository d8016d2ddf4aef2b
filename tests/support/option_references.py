"""Seeded bonds with options, and their prices from models that share no code with ours."""

from dataclasses import dataclass, replace

import numpy as np
import QuantLib as ql

from tests.support.grids import options
from tests.support.priced import read_portfolio
from xlbond.market.factors import Factor
from xlbond.pricing.factor_model import FactorModel

TODAY = ql.Date(16, 3, 2026)
TENORS = np.array([0.5, 2, 5, 10, 20, 30])
CURVES = (
    np.array([[4, 4, 4, 4, 4, 4], [2, 2.6, 3.3, 4, 4.5, 4.6], [5.3, 4.8, 4.3, 4.2, 4.4, 4.3]]) / 100
)
_TWIST = np.array([-1, -0.7, -0.2, 0.3, 0.8, 1])
# Each move is of the tenors, and then of the spread.
MOVES = {
    "parallel": [np.append(np.full(6, bp / 1e4), 0) for bp in (-300, -185, -75, 25, 125, 260)],
    "twisted": [
        np.append(level + slope * _TWIST, 0)
        for level, slope in (
            (0, 0.015),
            (0, -0.015),
            (0.02, 0.01),
            (0.02, -0.01),
            (-0.02, 0.01),
            (-0.02, -0.01),
        )
    ],
    "spreads": [np.append(np.zeros(6), bp / 1e4) for bp in (550, 850, 1000)],
}
ALL_MOVES = [move for each in MOVES.values() for move in each]
REVERSION = 0.03


def our_prices(holdings, rates, settings, moves):
    """Dirty prices: a row for today, and then one for each move."""
    curve = [
        ["Factor", "Rate"],
        *([f"{12 * t:.0f}M", r] for t, r in zip(TENORS, rates.tolist(), strict=True)),
    ]
    portfolio = read_portfolio(
        holdings, None, curve, options(f"settlement={TODAY.ISO()}; {settings}")
    )
    model = FactorModel(portfolio, [*map(Factor.tenor, TENORS), Factor.parse("BBB")])
    return portfolio.prices * np.array([model.relative_prices(m) for m in (np.zeros(7), *moves)])


@dataclass
class OptionBond:
    """Half-yearly coupons, 30/360. `calls` and `puts` hold clean prices by coupon number."""

    coupon: float
    maturity: ql.Date
    spread: float
    volatility: float
    rates: np.ndarray
    calls: dict
    puts: dict

    @classmethod
    def seeded(cls, seed):
        rng = np.random.default_rng(seed)
        periods, rates = int(rng.choice([10, 16, 20, 30, 40, 60])), CURVES[seed % 3]
        spread, first = rng.choice([0, 0.01, 0.035]), int(rng.integers(1, 0.6 * periods))
        coupon = max(0.005, round(rates[3] + spread + rng.uniform(-0.02, 0.025), 4))
        maturity = TODAY + ql.Period(6 * periods, ql.Months) - int(rng.integers(0, 150))
        maturity = ql.Date(min(maturity.dayOfMonth(), 27), maturity.month(), maturity.year())
        premium, is_put = rng.choice([0, 0, 4]), seed % 5 == 0
        prices = {n: 100 + max(0, premium - 2 * ((n - first) // 2)) for n in range(first, periods)}
        options = ({}, {first: 100}) if is_put else (prices, {})
        return cls(
            coupon, maturity, spread, rng.choice([0.005, 0.008, 0.01, 0.014]), rates, *options
        )

    @classmethod
    def with_both(cls, seed):
        """A seeded callable with a put before its first call, and on odd seeds a later one."""
        bond = cls.seeded(5 * seed + 1)
        first, last = min(bond.calls), max(bond.calls)
        puts = dict.fromkeys([first // 2 + 1, (first + last) // 2][: 1 + seed % 2], 100)
        calls = {number: price for number, price in bond.calls.items() if number > first // 2 + 1}
        return replace(bond, calls=calls, puts=puts)

    @property
    def dates(self):
        """The last coupon date, and those to come."""
        dates = [self.maturity - ql.Period(6 * n, ql.Months) for n in range(130)]
        return dates[: sum(each > TODAY for each in dates) + 1][::-1]

    def ours(self, moves, to_worst=False):
        schedules = (
            "; ".join(f"{self.dates[n].ISO()} {price}" for n, price in each.items())
            for each in (self.calls, self.puts)
        )
        terms = f"{self.coupon:%}", self.maturity.ISO(), f"{self.spread:%}"
        holdings = [
            [
                "ID",
                "Face",
                "Coupon",
                "Maturity",
                "Spread",
                "Group",
                "Call Schedule",
                "Put Schedule",
            ],
            ["X", 100, *terms, "BBB", *schedules],
        ]
        settings = f"volatility={0 if to_worst else self.volatility:%}; day count=30/360"
        return our_prices(holdings, self.rates, settings, moves)[:, 0]

    def on_tree(self, move, steps=300):
        """The dirty price on QuantLib's Hull-White tree."""
        ql.Settings.instance().evaluationDate = TODAY
        days = np.append(np.arange(0, 31 * 365, 30.4167).round(), 40 * 365)
        zeros = np.interp(days / 365, TENORS, self.rates + move[:-1]) + self.spread + move[-1]
        curve = ql.ZeroCurve([TODAY + int(d) for d in days], zeros.tolist(), ql.Actual365Fixed())
        calls = ql.CallabilitySchedule()
        for kind, prices in ((ql.Callability.Call, self.calls), (ql.Callability.Put, self.puts)):
            for number, price in prices.items():
                clean = ql.BondPrice(float(price), ql.BondPrice.Clean)
                calls.append(ql.Callability(clean, kind, self.dates[number]))
        schedule = ql.Schedule(
            self.dates[0], self.maturity, ql.Period(6, ql.Months), ql.NullCalendar(),
            ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False,
        )  # fmt: skip
        bond = ql.CallableFixedRateBond(
            0, 100, schedule, [self.coupon], ql.Thirty360(ql.Thirty360.BondBasis),
            ql.Unadjusted, 100, self.dates[0], calls,
        )  # fmt: skip
        model = ql.HullWhite(ql.YieldTermStructureHandle(curve), REVERSION, float(self.volatility))
        bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
        return bond.dirtyPrice()


def pool_on_tree(coupon, months, rates, spread, volatility, move):
    """A seasoned pool's price on a monthly trinomial tree, with the OTS curve of speeds.

    The mortgage rate is the ten-year rate plus 1.75%, and it takes any move of the spread too.
    """
    step, loan = 1 / 12, coupon + 0.0075
    times = np.arange(months + 121) * step
    logs = -times * np.interp(times, TENORS, rates + move[:-1])
    pull, half = -np.expm1(-REVERSION * step), 75
    variance = volatility**2 * -np.expm1(-2 * REVERSION * step) / (2 * REVERSION)
    nodes = np.arange(-half, half + 1)
    x, drift = nodes * np.sqrt(3 * variance), -pull * nodes
    chain = np.zeros((nodes.size + 2, nodes.size))
    for jump, chance in (
        (-1, 1 / 6 + (drift**2 - drift) / 2),
        (0, 2 / 3 - drift**2),
        (1, 1 / 6 + (drift**2 + drift) / 2),
    ):
        chain[nodes + half + 1 + jump, nodes + half] = chance
    chain[[1, -2]] += chain[[0, -1]]
    chain, reach = chain[1:-1], -np.expm1(-10 * REVERSION) / REVERSION
    state, alive, balance, price = (nodes == 0) * 1.0, (nodes == 0) * 1.0, 100.0, 0.0
    for month in range(months):
        # Both the short rate and the ten-year bond are fitted to the curve.
        short, long = np.exp(-x * step), np.exp(-x * reach)
        short *= np.exp(logs[month + 1]) / (state @ short)
        long *= np.exp(logs[month + 120]) / (state @ long)
        mortgage = np.maximum(-np.log(long) / 10 + 0.0175 + move[-1], 0.005)
        stays = (1 - 0.2406 + 0.1389 * np.arctan(5.952 * (1.089 - loan / mortgage))) ** step
        growth = 1 + coupon / 12
        left = balance * (growth ** (months - month) - growth) / (growth ** (months - month) - 1)
        paid = (alive * short) @ (balance * growth - left * stays)
        price += paid * np.exp(-(spread + move[-1]) * times[month + 1])
        state, alive, balance = chain @ (state * short), chain @ (alive * short * stays), left
    return price


def pool_errors(coupon, years, rates, volatility, moves):
    """Our price over the tree's, less 1: today and after each move."""
    holdings = [
        ["ID", "Type", "Face", "Coupon", "Maturity", "Spread", "Group"],
        ["P", "MBS", 100, f"{coupon:%}", years, "40bp", "BBB"],
    ]
    ours = our_prices(holdings, rates, f"volatility={volatility:%}; prepayment=rates", moves)
    moves = np.zeros(7), *moves
    return (
        ours[:, 0] / [pool_on_tree(coupon, 12 * years, rates, 0.004, volatility, m) for m in moves]
        - 1
    )
