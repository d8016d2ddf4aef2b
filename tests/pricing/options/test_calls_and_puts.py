"""Calls and puts under a volatility, against QuantLib's Hull-White tree."""

import numpy as np
import pytest

from tests.support.grids import cells
from tests.support.option_references import ALL_MOVES, MOVES, OptionBond
from tests.support.priced import SETTLEMENT, SLOPED, bonds_of, portfolio_of, ratios_after
from tests.support.results import columns, refusal, rows
from xlbond.formulas import call

VOLATILE = "volatility=100bp"
FUND = (
    "ID|Face|Coupon|Maturity|Price|Call Date|Put Date|Rating"
    " // Call|100|5%|2046-03-16|101|2029-03-16||A // Put|100|3%|2046-03-16|98||2030-03-16|A"
    " // Plain|100|4%|2036-03-16|99|||A"
)


@pytest.mark.parametrize(
    ("terms", "volatility", "price", "spread", "changes"),
    [
        ("5%|30|10||", 80, 107, -31, [32.04, 10.41, -10.26, -29.35]),
        ("8%|8||3 104; 4 102; 5 100|", 100, 100, 349, [12.61, 4.62, -4.89, -14.79]),
        ("5%|10|1||", 100, 100, -24, [4.21, 1.97, -3.55, -14.36]),
        ("3%|20|||2", 100, 100, -18, [40.25, 7.24, -3.33, -7.24]),
    ],
)
def test_spreads_and_moves_are_those_of_a_tree_of_360_steps(
    terms, volatility, price, spread, changes
):
    table = (
        f"ID|Face|Price|Coupon|Maturity|Call Date|Call Schedule|Put Date // X|100|{price}|{terms}"
    )
    portfolio = portfolio_of(table, f"volatility={volatility}bp")
    assert portfolio.prices[0] == pytest.approx(price)
    assert 1e4 * portfolio.spreads[0] == pytest.approx(spread, abs=1.5)
    ours = [
        100 * (ratios_after(portfolio, {"1Y": bp / 1e4})[0] - 1) for bp in (-300, -100, 100, 300)
    ]
    assert ours == pytest.approx(changes, abs=0.2)


@pytest.mark.parametrize("seed", [1, 5, 8])
def test_seeded_bonds_on_sloped_curves(seed):
    bond = OptionBond.seeded(seed)
    for kind, most in (("parallel", 0.0035), ("twisted", 0.0035), ("spreads", 0.01)):
        moves = MOVES[kind][::3]
        theirs = [bond.on_tree(move, 150) for move in (np.zeros(7), *moves)]
        assert bond.ours(moves) == pytest.approx(theirs, rel=most)


@pytest.mark.parametrize("seed", [0, 58])
def test_a_bond_with_calls_and_puts(seed):
    bond, moves = OptionBond.with_both(seed), ALL_MOVES[::2]
    theirs = [bond.on_tree(move, 150) for move in (np.zeros(7), *moves)]
    assert bond.ours(moves) == pytest.approx(theirs, rel=0.0035)


def test_the_options_output_has_the_tree_s_figures():
    bond = OptionBond.seeded(3)
    bond.rates, bond.calls = np.full(6, 0.04), dict.fromkeys(range(4, len(bond.dates) - 1), 100)
    down, near_down, price, near_up, up = (
        bond.on_tree(np.append(np.full(6, shift), 0)) for shift in (-0.01, -0.002, 0, 0.002, 0.01)
    )
    table = (
        "ID|Face|Coupon|Maturity|Dirty Price|Call Date|Day Count"
        f" // X|100|{bond.coupon:%}|{bond.maturity.ISO()}|{price}|{bond.dates[4].ISO()}|30/360"
    )
    settings = f"{SETTLEMENT}; volatility={bond.volatility:%}"
    ours = columns(call("RB_BONDS", [cells(table), None, "4%", settings, "options"]))
    bond.calls = {}
    assert ours == {
        "ID": ["X"],
        "OAS": [pytest.approx(bond.spread, abs=2e-4)],
        "Effective duration": [pytest.approx((near_down - near_up) / 0.004 / price, abs=0.1)],
        "Effective convexity": [pytest.approx((down + up - 2 * price) / 1e-4 / price, abs=12)],
        "Option value": [pytest.approx(bond.on_tree(np.zeros(7)) - price, abs=0.002 * price)],
    }


def test_a_small_volatility_is_nearly_pricing_to_worst():
    worst, still = portfolio_of(FUND), portfolio_of(FUND, "volatility=0.1bp")
    assert still.spreads == pytest.approx(worst.spreads, abs=1e-6)
    for shift in (-0.02, 0.02):
        assert ratios_after(still, {"1Y": shift}) == pytest.approx(
            ratios_after(worst, {"1Y": shift}), abs=1e-3
        )


def test_a_column_overrules_the_option():
    table = (
        "ID|Face|Coupon|Maturity|Price|Call Date|Volatility"
        " // A|1|5%|20|101|3|60bp // B|1|5%|20|101|3|"
    )
    mixed = portfolio_of(table, VOLATILE).spreads
    alone = [
        portfolio_of(table.replace("60bp", ""), f"volatility={bp}bp").spreads[0] for bp in (60, 100)
    ]
    assert mixed == pytest.approx(alone, abs=1e-7)
    assert alone[0] > alone[1] + 0.001
    assert any(
        "cannot be one of interest rates" in note
        for note in portfolio_of(table.replace("60bp", "20%")).notes
    )


@pytest.mark.parametrize("wrong", ["100", "-5bp", "20%", "high"])
def test_a_volatility_that_is_none_of_rates_is_refused(wrong):
    assert "'volatility'" in refusal(
        call("RB_BONDS", [cells(FUND), None, "4%", f"volatility={wrong}"])
    )


@pytest.mark.parametrize("settings", ["", VOLATILE])
@pytest.mark.parametrize(
    "curve", ["Factor|Rate // 1Y|4.6%", "Factor|Rate // 1Y|4% // 10Y|4.6% // 30Y|5%"]
)
def test_a_call_that_is_dated_by_the_file_s_duration_gives_it_on_any_curve(settings, curve):
    table = (
        "Name|Sector|Par Value|Price|Coupon (%)|Maturity|Duration|YTM (%)|Yield to Worst (%)"
        " // Sorrel County|Municipal|100|102.40|5|2041-07-01|5.75|4.77|4.57"
    )
    bond = bonds_of(table, f"settlement=2026-11-05; {settings}", curve).iloc[0]
    assert (bond["Model"], bond["Clean price"]) == ("callable", pytest.approx(102.4))
    assert bond["Duration"] == pytest.approx(5.75 * 1.023, abs=0.05)


def test_a_short_duration_below_par_is_a_call_only_where_calls_are_usual():
    table = (
        "ID|Sector|Face|Price|Coupon|Maturity|Duration"
        " // Muni|Municipal|1|98|4%|20|10.5"
        " // Bank|Banking|1|98|4%|20|10.5 // Odd|Municipal|1|80|3%|20|2"
    )
    bonds = bonds_of(table, VOLATILE)
    assert bonds["Model"].tolist() == ["callable", "duration matched", "duration matched"]
    assert bonds["Duration"].tolist() == pytest.approx([10.7, 10.7, 2.04], abs=0.1)
    assert bonds["Convexity"]["Muni"] < bonds["Convexity"]["Bank"] / 1.5


def test_every_formula_sees_the_same_prices():
    market, settings = [cells(FUND), None, cells(SLOPED)], f"{SETTLEMENT}; {VOLATILE}"
    box = call("RB_BOX", [cells("Factor|Min|Max // 10Y|-2%|2%")])
    portfolio = portfolio_of(FUND, VOLATILE, SLOPED)
    change = portfolio.weights @ ratios_after(portfolio, {"10Y": 0.02}) - 1
    worst = rows(call("RB_WORSTCASE", [*market, box, "summary", settings]))
    assert (worst["Status"], worst["Change"]) == ("optimal", pytest.approx(change, abs=1e-9))
    stress = columns(call("RB_STRESS", [*market, cells("Scenario|10Y // up|2%"), settings]))
    assert stress["Change"] == pytest.approx([change])
    # Against an index of the callable alone, which the holdings do not have.
    held, index = cells(FUND)[::3], cells(FUND)[:2]
    net = columns(
        call(
            "RB_STRESS",
            [held, None, cells(SLOPED), cells("Scenario|10Y // up|2%"), settings, index],
        )
    )
    call_ratio, _, plain_ratio = ratios_after(portfolio, {"10Y": 0.02})
    assert net["Change"] == pytest.approx([plain_ratio - call_ratio], abs=1e-6)


@pytest.mark.parametrize("settings", ["", "holding period=1Y"])
def test_a_second_leg_goes_with_its_bond_into_an_index_and_a_proof(settings):
    table = (
        "ID|Type|Face|Coupon|Maturity|Price|Call Date|Put Date|Cap|Floor"
        " // Both|Bond|100|4.5%|20|101|6|3|| // Collar|FRN|100|5%|10|99|||6.5%|3.5%"
        " // Plain|Bond|100|4%|7|99||||"
    )
    header, *both, plain = cells(table)
    settings, index = f"{VOLATILE}; {settings}", [header, *both]
    assert portfolio_of(table, VOLATILE).other_legs.position.tolist() == [0, 1]
    shifts = [["Scenario", "10Y (bp)"], *([f"S{bp}", bp] for bp in range(-300, 301, 10))]
    alone, own, net = (
        np.array(columns(call("RB_STRESS", [held, None, "4%", shifts, settings, other]))["Change"])
        for held, other in ((index, None), ([header, plain], None), ([header, plain], index))
    )
    assert net == pytest.approx(own - alone, abs=1e-9)
    box = call("RB_BOX", [cells("Factor|Min|Max // 10Y|-3%|3%")])
    worst = rows(
        call("RB_WORSTCASE", [[header, plain], None, "4%", box, "summary", settings, index])
    )
    assert (worst["Status"], worst["Change"]) == ("optimal", pytest.approx(net.min(), abs=1e-4))


@pytest.mark.parametrize("settings", ["", f"{VOLATILE}; prepayment=rates"])
def test_the_clean_table_gives_the_export_s_prices_and_notes(settings):
    export = cells(
        "ID|Type|Face|Coupon|Maturity|Price|Duration|Call Schedule|Put Schedule|Cap|PSA"
        " // Steps|Corporate|100|8%|2034-03-16|104||2027-03-16 104; 2028-03-16 100|||"
        " // Short|Municipal|100|4%|2046-03-16|98|10.5||||"
        " // Put|Corporate|100|3%|2046-03-16|98|||2030-03-16 100; 2035-03-16 100||"
        " // Both|Corporate|100|4%|2046-03-16|99||2033-03-16 100|2030-03-16 100||"
        " // Capped|FRN|100|5%|2036-03-16|98||||6%|"
        " // Inverse|Inverse floater|100|5%|2036-03-16|98|||||"
        " // Pool|MBS|100|5%|2055-03-01|99|5||||"
        " // Young|MBS|100|5%|2056-03-01|99|||||200"
    )
    settings = f"{SETTLEMENT}; {settings}"
    clean = call("RB_HOLDINGS", [export, None, None, settings])
    first, second = (bonds_of(each, settings, SLOPED) for each in (export, clean))
    for column in ("Spread", "Duration", "Convexity"):
        assert second[column].tolist() == pytest.approx(first[column].tolist(), abs=1e-6)
    assert second["Model"].tolist() == first["Model"].tolist()
    for notes in (first["Notes"].iloc[0], second["Notes"].iloc[0]):
        for words in ("priced to worst", "does not change with rates", "so we used the file's"):
            assert (words in notes) == (VOLATILE not in settings)


def test_a_history_gives_the_volatility_that_made_it():
    """A ten-year rate moves by (1 − exp(−0.3)) / 0.3 of what the short rate does."""
    days = np.busday_offset("1985-01-02", np.arange(0, 10_000, 5)).tolist()
    shocks = np.random.default_rng(0).normal(0, 0.004 * 0.864 / np.sqrt(52.2), len(days))
    history = [
        ["Date", "10Y (decimal)"],
        *map(list, zip(days, (0.08 + shocks.cumsum()).tolist(), strict=True)),
    ]
    assert call("RB_HISTORY", [history, "volatility", "horizon=1M"]) == [[0.004]]
