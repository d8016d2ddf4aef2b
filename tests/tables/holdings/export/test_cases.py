"""Exports through to prices. The bonds are at par on a coupon date, unless they say otherwise."""

import pytest

from tests.support.grids import cells, options, refused
from tests.support.priced import read_portfolio
from xlbond.pricing.yields import modified_durations


def portfolio(grid, settings="settlement=2026-03-16"):
    return read_portfolio(grid, None, [["4%"]], options(settings))


def par_duration(coupon, years):
    """The modified duration of a semiannual bond at par."""
    return (1 - (1 + coupon / 2) ** (-2 * years)) / coupon


@pytest.mark.parametrize(
    "export",
    [
        "Name|Par Value|Price|Coupon (%)|Maturity // Teasel|100|100|4|2031-03-16"
        "// Teasel|200|100|4.5|2036-03-16",
        "ID|Description|Face|Price // A|Yarrow 4.000% 03/16/2031|100|100"
        "// B|Zinnia 4 1/2 03/16/36|100|100",
    ],
    ids=["names that repeat", "terms in descriptions"],
)
def test_each_row_is_a_bond_with_its_own_terms(export):
    expected = [par_duration(0.04, 5), par_duration(0.045, 10)]
    assert modified_durations(portfolio(cells(export))) == pytest.approx(expected)


def test_conventions_under_run_together_headers_are_used():
    held = portfolio(
        cells(
            "ID|Face|Price|Coupon|MaturityDate|InterestPaymentFrequency|DaycountBasisType"
            "// A|100|100|6|2036-06-16|Annually|30E/360"
        )
    )
    assert held.accrued == pytest.approx([6 * 270 / 360])


def test_a_century_bond_runs_its_century():
    held = portfolio(cells("ID|Face|Price|Coupon|Maturity|Duration // A|100|100|5|03/16/14|19.7"))
    assert modified_durations(held) == pytest.approx([par_duration(0.05, 88)])


def test_one_refusal_names_every_fault():
    export = cells(
        "As of|2026-03-16 // ID|Face|Price|Coupon|Maturity // A|100|100|4|2031-03-16"
        "// B|lots|100|4|2031-03-16 // C|100|100|4|someday // D|100|cheap|4|2031-03-16"
    )
    with refused("4 things", "settlement=2026-03-16", "'lots'", "'someday'", "'cheap'"):
        portfolio(export, "")
    with refused("4 things", "a settlement date is needed", "'lots'", "'someday'", "'cheap'"):
        portfolio(export[1:], "")


def test_a_title_a_total_and_a_footer_add_nothing_to_the_value():
    export = cells(
        "Example Fund // Name|Par|Price|Coupon|Maturity // Teasel|100|99|4|2031-03-16"
        "// Teasel|200|98|5|2036-03-16 // Total|300 // // Source: the administrator."
    )
    assert portfolio(export).value == pytest.approx(99 + 196)
