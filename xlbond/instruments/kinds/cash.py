"""Cash, money funds, demand notes and overdrafts: one payment today."""

import re
from dataclasses import replace

import numpy as np

from xlbond.arrays import Bools
from xlbond.instruments.figures import Figures, first_of, has
from xlbond.instruments.kinds.base import Instrument
from xlbond.instruments.rows import Rows
from xlbond.instruments.tolerances import MATERIAL, MOST, ROUNDING

_WORDS = "cash, kasse, barmittel, bankguthaben"
_NAME = re.compile(
    r"^([a-z]{3}[ _-]?)?(cash|kasse|barmittel|bankguthaben)"
    r"([ _-]?(\(?[a-z]{3}\)?|balance|account|collateral|(and|&) (cash )?equivalents|\d))?$"
)
_CLASSES = (
    "^cash*, money market*, ^money fund*, geldmarkt*, ^liquidit*, ^liquid assets, ^barmittel, "
    "^kasse, ^currency$, ^currencies$, ^foreign currency$, stiv, stif, mmf, "
    "short term reserve*, short term investment*"
)
_WITH_ACCRUED = "other assets, net current assets, net receivable*, accrued"
_WITH_NO_MATURITY = (
    f"{_WORDS}, csh, money market, mmkt, mmf, sweep, overdraft, deposit*, liquidity, stif, repo, "
    f"repurchase, receivable*, payable*, {_WITH_ACCRUED}, margin, collateral, "
    "dollar$, dollars$, euro$, euros$, sterling$, pound$, pounds$, yen$, franc$, francs$, krona$, "
    "krone$, kroner$, yuan$, renminbi$, won$, peso$, real$, rand$, zloty$, forint$, koruna$, "
    "rupee$, rupiah$, ringgit$, baht$, lira$, shekel$, leu$, sol$, ^usd$, ^eur$, ^gbp$, ^jpy$, "
    "^chf$, ^cad$, ^aud$, ^nzd$, ^sek$, ^nok$, ^dkk$, ^cny$, ^hkd$, ^sgd$"
)
_LOANS = "repo, repos, repurchase, treps, deposit, deposits, receivable*, payable*"
_ON_DEMAND = "vrdn, vrdns, vrdo, vrdos, demand note*, demand obligation*"
# A money market fund may hold nothing longer, so a later date is only a legal maturity.
_LONGEST_MONEY_MARKET_LIFE = 397 / 365
# A money fund's value is its face, to within this share.
_STEADY = 1e-3


class Cash(Instrument):
    """It has no duration, whatever its legal maturity."""

    name = "cash"
    alone = True

    def named(self, rows: Rows) -> Bools:
        """The rows that are cash by their name alone, whatever their other cells hold."""
        return rows.matches("Name", _NAME, rows.says("Name", "*cash*, " + _WORDS))

    def recognise(self, rows: Rows) -> Bools:
        figures = rows.figures
        life, price, duration = figures.life, figures.price, figures.duration
        at_par = ~(np.abs(price - 100) > 0.5) | (np.abs(price - 1) < 0.005)
        at_call = at_par & np.where(
            np.isnan(duration), life > _LONGEST_MONEY_MARKET_LIFE, np.abs(duration) < 0.002
        )
        long_with_none = at_par & (life > _LONGEST_MONEY_MARKET_LIFE) & (duration < 0.25)
        classed = rows.says("Type Sector", _CLASSES) & (~(life > 0) | at_call | long_with_none)
        classed &= ~(np.abs(duration) > 1)
        found: Bools = self.named(rows) | classed | rows.says("Type Name", _ON_DEMAND)
        found |= (life == 0) & (np.abs(price - 100) < 0.5)  # It is repaid today.
        is_steady = np.abs(figures.market_value / figures.face - 1) < _STEADY
        found |= is_steady & (life <= 0) & (life > -1 / 12)  # It is due, and not yet paid.
        if (at_one := (is_steady | (price == 1)) & ~found).any():
            no_terms = np.isnan(life) | ~has(figures.coupon)
            found |= at_one & _is_fund(rows) & (no_terms | rows.says("Type Name", "money market"))
        if (undated := np.isnan(life) & ~found & ~(np.abs(duration) > 0.25)).any():
            is_named = rows.says("Name", _WITH_NO_MATURITY) | rows.says("Type Sector", _LOANS)
            found |= undated & (is_named | _is_at_par_with_no_terms(figures) | _is_balance(figures))
        return np.where(figures.is_listed, life == 0, found)

    def is_contradicted(self, rows: Rows) -> Bools:
        """A coupon for years to come, or a price off par, makes a bond, whatever its heading."""
        figures = rows.figures
        found: Bools = (figures.coupon > 0) & (figures.life > _LONGEST_MONEY_MARKET_LIFE)
        found &= ~has(figures.duration) & ~_is_fund(rows) & ~rows.says("Name", _ON_DEMAND)
        if "Heading" in rows.texts:
            with_name = self.recognise(replace(rows, texts={"Name": rows.texts.get("Name", ())}))
            off_par = (
                np.abs(np.log10(figures.market_value / figures.face) % 1 - 0.5) < 0.5 - _STEADY
            )
            found |= off_par & (figures.yield_to_maturity > 0) & np.isnan(figures.life) & ~with_name
        return found

    def completed(self, rows: Rows) -> Figures:
        figures = rows.figures
        stated, coupon = first_of(figures.yield_to_maturity, figures.yield_to_worst), figures.coupon
        earned = np.where(~(np.abs(stated) > 0) & (coupon > 0), coupon, stated)
        return replace(
            figures,
            life=figures.full(0.0),
            coupon=figures.full(0.0),
            yield_to_maturity=earned,
            holds_accrued=rows.says("Name", _WITH_ACCRUED),
        )


def _is_fund(rows: Rows) -> Bools:
    return rows.says("Type Name", "fund, fd, portfolio")


def _is_balance(figures: Figures) -> Bools:
    """The small rows that have a value and nothing else, among bonds that have faces."""
    share = np.abs(figures.market_value) / np.nansum(np.abs(figures.market_value))
    found: Bools = (share > ROUNDING**2) & (share < MATERIAL) & ~(figures.coupon > 0)
    found &= ~(np.abs(figures.face) > 0) & ~has(figures.price)
    return found & bool(has(figures.face).mean() > MOST)


def _is_at_par_with_no_terms(figures: Figures) -> Bools:
    found: Bools = (figures.market_value == figures.face) & (figures.face != 0)
    # Among bonds with maturities, a rate with none is that of a deposit or a pooled fund.
    is_bond: Bools = (figures.coupon > 0) & ~(np.isfinite(figures.life).mean() > 1 - MOST)
    found &= ~is_bond & ~(np.abs(figures.price - 100) > 0.5)
    return found
