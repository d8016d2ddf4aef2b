"""A seeded index of bonds given by terms, as the cells a workbook would hold."""

from datetime import datetime, timedelta

import numpy as np

TENORS = {"6M": 0.5, "1Y": 1, "2Y": 2, "3Y": 3, "5Y": 5, "7Y": 7, "10Y": 10, "20Y": 20, "30Y": 30}
RATINGS = {"AAA": 0.006, "AA": 0.008, "A": 0.012, "BBB": 0.018}
FACTORS = [*TENORS, *RATINGS]
SETTLEMENT = datetime(2022, 9, 12)
SECTORS = 20


def curve():
    rates = {tenor: 0.039 - 0.0015 * np.log1p(years) for tenor, years in TENORS.items()}
    return [["Factor", "Rate"], *([key, float(rate)] for key, rate in (rates | RATINGS).items())]


def covariance_matrix():
    """Rates with 200 to 150 bp of volatility and decaying correlation, and correlated spreads."""
    logs = np.log(list(TENORS.values()))
    correlation = np.full((13, 13), -0.15)
    correlation[:9, :9] = np.exp(-0.08 * np.abs(logs[:, None] - logs))
    correlation[9:, 9:] = 0.9 + 0.1 * np.eye(4)
    volatility = np.concatenate([np.linspace(0.02, 0.015, 9), [0.005, 0.007, 0.009, 0.011]])
    return correlation * np.outer(volatility, volatility)


def covariance():
    rows = zip(FACTORS, covariance_matrix().tolist(), strict=True)
    return [["Factor", *FACTORS], *([factor, *row] for factor, row in rows)]


def scenarios(count):
    moves = np.random.default_rng(1).multivariate_normal(np.zeros(13), covariance_matrix(), count)
    return [["Scenario", *FACTORS], *([f"S{i}", *row] for i, row in enumerate(moves.tolist()))]


def holdings(count, seed=0, dated=False):
    """Maturities run up to 30 years with a mean near 9. Dated bonds carry prices."""
    rng = np.random.default_rng(seed)
    years = (0.25 + 29.75 * rng.beta(0.9, 2.15, count)).round(2)
    coupons = rng.integers(1, 48, count) / 800
    ratings = rng.choice(list(RATINGS), count, p=[0.4, 0.12, 0.3, 0.18])
    columns = {
        "ID": [f"XS{number:010}" for number in range(count)],
        "Face": (1000 * rng.lognormal(6, 1, count).round()).tolist(),
        "Coupon": coupons.tolist(),
        "Maturity": years.tolist(),
        "Rating": ratings.tolist(),
        "Sector": [f"Sector {number}" for number in rng.integers(SECTORS, size=count)],
    }
    if dated:
        yields = 0.036 + np.array([RATINGS[each] for each in ratings]) + rng.normal(0, 0.002, count)
        discount = (1 + yields / 2) ** (-2 * years)
        columns["Price"] = (100 * (coupons / yields * (1 - discount) + discount)).round(3).tolist()
        columns["Maturity"] = [SETTLEMENT + timedelta(round(365 * t)) for t in years]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def fifty_limits():
    rows = [["Weight", f"Sector=Sector {number}", 0.047, None] for number in range(SECTORS)]
    rows += [["Duration", f"Sector=Sector {number}", None, 0.3] for number in range(15)]
    rows += [["Weight", f"Rating={rating}", 0.1, 0.42] for rating in RATINGS]
    rows += [["Key rate duration", tenor, None, 1.2] for tenor in list(TENORS)[2:]]
    rows += [["Duration", None, 3.0, 6.0], ["Yield", None, 0.046, None]]
    rows += [["Weight", "ID", None, 0.005], ["Turnover", None, None, 0.5]]
    return [["Measure", "Of", "Min", "Max"], *rows]
