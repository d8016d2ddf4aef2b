"""Seeded books as a desk holds them, read from cells, with a pricer that shares no solver code."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tests.support.net_problems import NetCase
from xlbond.formulas import evaluate
from xlbond.formulas.solving import read_inputs

TENORS = {"6M": 0.5, "1Y": 1, "2Y": 2, "3Y": 3, "5Y": 5, "7Y": 7, "10Y": 10, "20Y": 20, "30Y": 30}
FACTORS = [*TENORS, "DTS", "FX:EUR"]
SETS = ("record", "ellipsoid", "record", "scenarios", "tail", "box", "record")
SIDES = ("alone", "liabilities", "swaps", "benchmark", "indexed liabilities", "protection")
RATINGS = ("AA", "A", "A-", "BBB+", "BBB", "BBB-", "BB", "B")
COLUMNS = (
    "ID", "Type", "Face", "Coupon (decimal)", "Maturity", "Spread (decimal)", "Call Date",
    "Currency", "FX Rate", "Issuer", "Rating", "Benchmark", "Cost (bp)", "Min", "Max",
    "Buy Currency", "Buy Amount", "Sell Currency", "Sell Amount", "Protection", "Pay/Receive",
)  # fmt: skip


def table(records):
    used = [name for name in COLUMNS if any(each.get(name) is not None for each in records)]
    return [used, *([each.get(name) for name in used] for each in records)]


def bonds(rng, count, callable_share, foreign_share=0.0, floating_share=0.0, issuers=None):
    """Treasuries, and credits whose coupons leave their calls near the money."""
    is_rated, records = rng.random() < 0.5, []
    for number in range(count):
        years = round(rng.choice([2, 3, 5, 5, 7, 10, 10, 20, 30]) * rng.uniform(0.6, 1), 3)
        spread = round(rng.lognormal(-4.4, 0.6), 5) * (number % 10 != 1)
        is_floating = spread and years < 8 and rng.random() < floating_share
        is_callable = spread and not is_floating and rng.random() < callable_share
        is_foreign = spread and rng.random() < foreign_share
        records.append(
            {
                "ID": f"B{number}",
                "Type": "FRN" if is_floating else "Corporate" if spread else "Treasury",
                "Face": 1000.0 * round(rng.lognormal(7, 0.8)),
                "Coupon (decimal)": round(abs(rng.normal(0.042 + spread, 0.01)), 4),
                "Maturity": float(years),
                "Spread (decimal)": float(spread),
                "Call Date": round(years * rng.uniform(0.1, 0.7), 2) if is_callable else None,
                "Currency": "EUR" if is_foreign else "USD",
                "FX Rate": 1.1 if is_foreign else 1.0,
                "Issuer": f"Issuer {number % (issuers or count)}",
                "Rating": RATINGS[min(int(220 * spread), 7)] if is_rated and spread else None,
                "Cost (bp)": float(round(5 + years)),
            }
        )
    return records


def with_benchmark(rng, records):
    weights = np.array([each["Face"] for each in records]) * rng.lognormal(0, 0.7, len(records))
    shares = (weights / weights.sum()).tolist()
    return [each | {"Benchmark": share} for each, share in zip(records, shares, strict=True)]


def swaps(rng, face):
    """Payer and receiver swaps, which a construction may resize."""
    return [
        {"ID": f"Swap {years}", "Type": "Swap", "Face": round(face * rng.uniform(0, 0.2), -3)}
        | {"Coupon (decimal)": 0.043, "Maturity": years, "Min": -1.0, "Max": 1.0, "Cost (bp)": 2}
        | {"Pay/Receive": rng.choice(["pay", "pay", "receive"]).item(), "Currency": "USD"}
        for years in (2, 5, 10, 30)
    ]


def protection(rng, face):
    """Credit default swaps, and a forward that sells euros."""
    euros = round(face * rng.uniform(0.05, 0.3), -3)
    forward = {"ID": "Forward", "Type": "FX Forward", "Maturity": 0.5, "Buy Currency": "USD"}
    forward |= {"Buy Amount": 1.1 * euros, "Sell Currency": "EUR", "Sell Amount": euros}
    return [forward] + [
        {"ID": f"CDS {years}", "Type": "CDS", "Face": round(face * rng.uniform(0.05, 0.5), -3)}
        | {"Coupon (decimal)": 0.01, "Maturity": years, "Spread (decimal)": spread}
        | {"Protection": side, "Currency": "USD"}
        for years, spread, side in ((5, 0.008, "bought"), (10, 0.03, "bought"), (3, 0.02, "sold"))
    ]


def liabilities(rng, face, indexed):
    times = np.arange(1.0, rng.choice([15, 40, 70]))
    shape = np.exp(-(((times - rng.uniform(0, 15)) / rng.uniform(5, 25)) ** 2))
    amounts = shape * face * rng.uniform(0.7, 1.1) / (shape @ np.exp(-0.04 * times))
    paid = zip(times.tolist(), amounts.tolist(), strict=True)
    if not indexed:
        return [["Time", "Amount"], *map(list, paid)]
    return [["Time", "Amount", "Indexed", "Spread"], *([*each, "60%", "-1%"] for each in paid)]


def curve(rng):
    level, slope = rng.uniform(0.03, 0.05), rng.normal(0.002, 0.002)
    return [["Factor", "Rate"], *([k, float(level + slope * np.log(t))] for k, t in TENORS.items())]


def covariance_matrix(rng):
    """Moves over a quarter: rates of about 50bp, spreads of 20% and a currency of 5%."""
    logs, correlation = np.log(list(TENORS.values())), np.eye(len(FACTORS))
    correlation[:9, :9] = np.exp(-rng.uniform(0.03, 0.15) * np.abs(logs[:, None] - logs) ** 1.5)
    correlation[9, :9] = correlation[:9, 9] = -0.2
    sizes = np.append(np.linspace(0.0055, 0.004, 9) * rng.uniform(0.7, 1.5), [0.2, 0.05])
    return correlation * np.outer(sizes, sizes)


def labelled(names, matrix, corner="Factor"):
    return [[corner, *FACTORS], *([n, *row] for n, row in zip(names, matrix.tolist(), strict=True))]


def set_of(rng, kind):
    """A set block. `record` is the hull of the built-in crises and an ellipsoid."""
    matrix = covariance_matrix(rng)
    covariance, deviations = labelled(FACTORS, matrix), np.sqrt(np.diag(matrix))
    if kind in ("scenarios", "tail"):
        draws = rng.multivariate_normal(0 * deviations, matrix, 250) * rng.uniform(
            0.5, 1.6, (250, 1)
        )
        scenarios = labelled([f"S{number}" for number in range(250)], draws, "Scenario")
        return evaluate("RB_SCENARIOS", [scenarios, 0.975 if kind == "tail" else None])
    if kind == "box":
        sides = zip(FACTORS, (2 * deviations).tolist(), strict=True)
        return evaluate("RB_BOX", [[["Factor", "Min", "Max"], *([f, -s, s] for f, s in sides)]])
    if kind == "issuers":
        loadings = labelled(FACTORS, np.eye(len(FACTORS)))
        return evaluate(
            "RB_FACTORS", [loadings, covariance, [["Factor", "Size"], ["Issuer", "1%"]]]
        )
    ellipsoid = evaluate("RB_ELLIPSOID", [covariance, None, None, 3 if kind == "record" else 5])
    if kind == "ellipsoid":
        return ellipsoid
    return evaluate("RB_HULL", [evaluate("RB_SCENARIOS", [evaluate("RB_CRISES", [])]), ellipsoid])


def desk_cells(seed, kind, side, count, compounding="continuous", issuers=None, volatility=0):
    """Holdings, cash flows, a curve, a set, options and the other side."""
    rng = np.random.default_rng([seed, 6])
    shares = rng.choice([0, 0.3, 0.3, 0.6]), rng.choice([0, 0.2]), rng.choice([0, 0.3])
    records = bonds(rng, count, *shares, issuers)
    face, against = sum(each["Face"] for each in records), None
    if side == "benchmark":
        records, against = with_benchmark(rng, records), [["benchmark"]]
    elif "liabilities" in side:
        against = liabilities(rng, face, side.startswith("indexed"))
    records += {"swaps": swaps, "protection": protection}.get(side, lambda *_: [])(rng, face)
    options = f"currency=USD; compounding={compounding}"
    options += f"; volatility={volatility}bp" if volatility else ""
    return table(records), None, curve(rng), set_of(rng, kind), [[options]], against


def desk_case(*arguments, **more):
    *cells, against = desk_cells(*arguments, **more)
    inputs = read_inputs(*cells, None, against)
    return DeskCase(
        inputs.portfolio, inputs.model.factors, inputs.moves, inputs.against, inputs.model
    )


class LegPricer:
    """Each position's return under many moves, from its legs' payments and every schedule."""

    def __init__(self, model):
        self.portfolio = portfolio = model.portfolio
        legs, factor_map, count = portfolio.legs, model.map, len(model.factors)
        self.flows, self.position = legs.flows, legs.position
        leg = self.flows.bond
        self.curve = np.zeros((count, len(leg)))
        for number, run in enumerate(factor_map.runs):
            is_on = factor_map.leg_runs[leg] == number
            for place, unit in zip(run, np.eye(len(run)), strict=True):
                self.curve[place] = is_on * np.interp(
                    self.flows.rate_times, factor_map.years(run), unit
                )
        self.spread = factor_map.spread_loadings.toarray()[legs.position].T * legs.follows_spread
        self.currency = np.zeros(self.spread.shape)
        self.currency[factor_map.currency_entries[::-1]] = 1
        self.today = self.prices(np.zeros((1, count)))

    def prices(self, moves):
        flows, schedules = self.flows, self.portfolio.leg_schedules
        periods = self.portfolio.market.compounding
        after = self.portfolio.flow_rates + (moves @ self.spread)[:, flows.bond]
        during = after + moves @ self.curve
        if periods:
            during, after = (periods * np.log1p(each / periods) for each in (during, after))
        logs = -flows.rate_times * during - (flows.time - flows.rate_times) * after
        discounts = np.exp(logs + (moves @ self.currency)[:, flows.bond])
        prices = np.add.reduceat(discounts * schedules.fixed, flows.first, axis=1)
        steps = schedules.steps @ discounts.T
        for leg in np.flatnonzero(schedules.sign):
            values = np.cumsum(
                steps[slice(*np.searchsorted(schedules.leg, [leg, leg + 1]))], axis=0
            )
            prices[:, leg] += values.min(axis=0) if schedules.sign[leg] > 0 else values.max(axis=0)
        totals = np.zeros((len(self.portfolio.ids), len(moves)))
        np.add.at(totals, self.position, prices.T)
        return totals.T

    def returns(self, moves):
        return (self.prices(moves) - self.today) / self.portfolio.prices


@dataclass
class DeskCase(NetCase):
    fitted: object = None

    @property
    def model(self):
        return self.fitted

    @cached_property
    def _pricers(self):
        owed = self.against and self.against.liabilities
        return LegPricer(self.model), owed and LegPricer(self.model.of(owed))
