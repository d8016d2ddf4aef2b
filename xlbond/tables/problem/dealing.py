"""The holdings' columns and the options that say how each bond may be dealt in."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median_low
from typing import cast

import numpy as np

from xlbond.arrays import Bools, Floats
from xlbond.errors import InputError
from xlbond.instruments.risk_classes import RiskClass
from xlbond.instruments.schedules import FACE
from xlbond.notes import Note, Rank
from xlbond.pricing.risk_classes import risk_classes
from xlbond.pricing.trading_costs import assumed_costs
from xlbond.solve.program.lots import LotRules
from xlbond.solve.program.trading import Costs
from xlbond.tables.cells import Cell
from xlbond.tables.cells.labels import NO_VALUE, counted, quoted, word_key
from xlbond.tables.cells.units import COST, MULTIPLIERS
from xlbond.tables.holdings.prices import read_prices
from xlbond.tables.problem.inputs import Inputs
from xlbond.tables.ranges.layout import Known, match_headers
from xlbond.tables.ranges.options import AUTOMATIC
from xlbond.tables.ranges.table import Table
from xlbond.wording import money

_COLUMNS: Known = {
    "Min Piece": (
        *("Minimum Piece", "Min Denomination", "Minimum Denomination", "Min Denom"),
        *("Min Trade", "Minimum Trade", "Min Trade Size", "Mindeststückelung"),
    ),
    "Max Trade": ("Maximum Trade", "Max Trade Size", "Maximum Trade Size"),
    "Amount Outstanding": ("Amt Outstanding", "Amt Out", "Outstanding", "Issue Size"),
    "Increment": (
        *("Min Increment", "Minimum Increment", "Par Increment", "Trade Increment"),
        *("Lot Size", "Round Lot", "Stückelung"),
    ),
    "Trade": ("Trade Rule", "Trade Restriction", "Trading Restriction"),
    "Buy Cost": ("Cost to Buy",),
    "Sell Cost": ("Cost to Sell",),
    "Bid": ("Bid Price", "Price Bid", "Px Bid", "Bid Px", "Geldkurs"),
    "Ask": ("Ask Price", "Price Ask", "Px Ask", "Ask Px", "Offer", "Offer Price", "Briefkurs"),
}
_INSTRUCTIONS = {
    "hold": ("no trade", "do not trade", "keep", "locked", "frozen"),
    "no buy": ("do not buy", "don't buy", "sell only"),
    "no sell": ("do not sell", "don't sell", "buy only"),
    "sell": ("sell all", "exit"),
}
_INSTRUCTION_OF = {
    word_key(spelling): name
    for name, others in _INSTRUCTIONS.items()
    for spelling in (name, *others)
}
# A quote further than this share from the bond's price is a yield, a spread or a size.
_WIDEST_QUOTE = 0.25
_QUOTE_ROUNDING = 1e-6
_ODD_LOT_MULTIPLE = 3.0
# An automatic least trade is this share of the fund, but from the least lot to a block of face.
_LEAST_TRADE, _LEAST_LOT, _BLOCK, _FEWEST_LOTS = 5e-4, 1_000.0, 5e6, 100
_MUNICIPAL_LOT = 5_000.0


@dataclass(frozen=True, eq=False)
class Dealing:
    """Each part is read when it is first needed, so a column that is not used cannot be refused."""

    inputs: Inputs

    @cached_property
    def _table(self) -> Table:
        """The bonds' IDs, and those of their columns that are read here."""
        portfolio = self.inputs.portfolio
        headers = list(portfolio.columns)
        found = {name: headers[at[0]] for name, at in match_headers(headers, _COLUMNS).items()}
        columns = [portfolio.ids, *(portfolio.columns[header] for header in found.values())]
        rows = cast(list[list[Cell]], list(zip(*columns, strict=True))) if found else []
        known = {name: place for place, name in enumerate(("ID", *found))}
        cells: list[Cell] = ["ID", *found.values()]
        return _BondTable("holdings", cells, rows, range(len(rows)), known, 0, self.inputs.options)

    def _has(self, name: str) -> bool:
        return name in self._table.known

    @cached_property
    def instructions(self) -> dict[str, Bools]:
        """The bonds under each of hold, no buy, no sell and sell."""
        if not self._has("Trade"):
            return {}
        table = self._table
        labels = table.labels("Trade")
        written = ["" if label.lower() in NO_VALUE else word_key(label) for label in labels]
        meant = np.array([_INSTRUCTION_OF.get(key, "?" * bool(key)) for key in written])
        others = {key for key, name in zip(written, meant, strict=True) if name == "?"}
        # A record of past trades has dates or numbers, or says Buy as well as Sell.
        rules = set(meant) - {"", "?"}
        is_dated = bool(others) and not rules and all(any(map(str.isdigit, key)) for key in others)
        if is_dated or ("buy" in others and rules <= {"sell"}):
            text = (
                f"The column {quoted(table.name('Trade'))} looks like a record of past trades, "
                f"and is not used. To give orders in it, type one of: {', '.join(_INSTRUCTIONS)}."
            )
            self.inputs.note(Note(text, Rank.WARNING))
            return {}
        choices = ", ".join(_INSTRUCTIONS)
        table.refuse(meant == "?", "Trade", f"holds {{}}. Type {choices}, or leave it blank.")
        return {name: meant == name for name in _INSTRUCTIONS if name in meant}

    @property
    def is_balance(self) -> Bools:
        """The cash rows that change without a trade. Under `tidy trades`, foreign cash is dealt."""
        portfolio = self.inputs.portfolio
        return portfolio.is_home_cash if self.inputs.options.tidy_trades else portfolio.is_cash

    @cached_property
    def paid_costs(self) -> Costs | None:
        """The costs that come out of the budget; None unless the option is `costs=paid`."""
        is_paid = self.inputs.options.costs == "paid"
        return self.needed_costs("options", "costs=paid") if is_paid else None

    @cached_property
    def lots(self) -> LotRules | None:
        """Each bond's least trade and increment, as weights; None if no bond has either."""
        inputs, options = self.inputs, self.inputs.options
        faces = {"min trade": options.min_trade or 0.0, "lot": options.lot or 0.0}
        if not any([*faces.values(), self._has("Min Piece"), self._has("Increment")]):
            return None
        piece, step = (np.nan_to_num(self._faces(name)) for name in ("Min Piece", "Increment"))
        sources = [
            f"the holdings' {self._table.name(name)}"
            for name, faces in (("Min Piece", piece), ("Increment", step))
            if faces.any()
        ]
        automatic = dict(zip(faces, self._faces_for_its_size(), strict=True))
        sources += [_in_words(key, face, automatic[key]) for key, face in faces.items() if face]
        usual_least, usual_step = (
            automatic[key] if face == AUTOMATIC else face for key, face in faces.items()
        )
        least, step = np.where(piece > 0, piece, usual_least), np.where(step > 0, step, usual_step)
        if options.min_trade != AUTOMATIC and (smaller := int((least < usual_least).sum())):
            text = (
                f"{counted(smaller, 'bond')} may trade less than the option 'min trade', since a "
                "bond's own Min Piece overrules it."
            )
            inputs.note(Note(text, Rank.WARNING))
        if options.tidy_trades:  # What is too little to trade is a stub, which no sale may leave.
            piece = np.maximum(least, step)
        of_face = self._weight_of_a_face * ~self.is_balance
        lots = LotRules(least * of_face, piece * of_face, step * of_face, " and ".join(sources))
        return self._if_affordable(lots, is_asked=bool(set(faces.values()) - {0.0, AUTOMATIC}))

    def _if_affordable(self, lots: LotRules, is_asked: bool) -> LotRules | None:
        """The rules, unless no bond has any or can trade under them. Lots asked for are refused."""
        inputs, portfolio = self.inputs, self.inputs.portfolio
        if not lots.ruled.any():
            return None
        if np.maximum(lots.least, lots.step)[lots.ruled].min() <= 1:
            return lots
        problem = (
            f"every bond's least trade is worth more than the whole portfolio, "
            f"{money(portfolio.value)}. Holdings sized by weight need the option 'portfolio value'."
        )
        if is_asked:
            raise InputError("options", f"with {lots.source}, {problem}")
        inputs.note(Note(f"Trades are not rounded, since {problem}", Rank.WARNING))
        return None

    def _faces_for_its_size(self) -> tuple[Floats, Floats]:
        """A round least trade and lot for this fund, in each bond's currency; 0 if it is tiny."""
        portfolio = self.inputs.portfolio
        rates = 1.0 if portfolio.exchange_rates is None else portfolio.exchange_rates
        worth = np.full(len(portfolio.ids), portfolio.value) / rates
        least = np.clip(worth * _LEAST_TRADE, _LEAST_LOT, _BLOCK)
        digit = 10 ** np.floor(np.log10(least))
        has_lots = (worth >= _FEWEST_LOTS * _LEAST_LOT) & (portfolio.unit_faces == FACE)
        is_municipal = risk_classes(portfolio) == RiskClass.MUNICIPAL
        lots = np.maximum(digit / 10, np.where(is_municipal, _MUNICIPAL_LOT, _LEAST_LOT))
        return least // digit * digit * has_lots, lots * has_lots

    def weights_of(self, name: str) -> Floats:
        """A column of faces as weights; NaN where it is blank."""
        return self._faces(name) * self._weight_of_a_face

    @cached_property
    def _weight_of_a_face(self) -> Floats:
        portfolio = self.inputs.portfolio
        return portfolio.unit_values / portfolio.unit_faces / portfolio.value

    def _faces(self, name: str) -> Floats:
        if not self._has(name):
            return np.full(len(self.inputs.portfolio.ids), np.nan)
        table = self._table
        with table.locating(name):
            faces, per = table.figures_in(table.cells(name), "large", NO_VALUE)
        if per is not None:
            table.refuse(per != 1, name, "holds {}. Give an amount of face, such as 200000.")
        table.refuse(faces < 0, name, "holds {}. Give an amount of face, or leave it blank.")
        return faces * MULTIPLIERS.get(table.header(name).unit or "", 1)

    @cached_property
    def clean_prices(self) -> Floats:
        """Each bond's price without accrued interest, and a derivative's value per 100."""
        portfolio = self.inputs.portfolio
        return portfolio.prices * portfolio.funding - portfolio.accrued

    @cached_property
    def quotes(self) -> tuple[Floats, Floats]:
        """Each bond's Ask and Bid, or NaN. Columns that do not hold prices are not used."""
        portfolio, table = self.inputs.portfolio, self._table
        quotes = np.full((2, len(portfolio.ids)), np.nan)
        for place, name in enumerate(("Ask", "Bid")):
            if not self._has(name):
                continue
            try:
                prices = read_prices(table, name)
            except InputError:
                prices = np.full(len(portfolio.ids), np.inf)
            prices[portfolio.is_cash | portfolio.has_notional | (prices == 0)] = np.nan
            is_far = np.abs(prices - self.clean_prices) > _WIDEST_QUOTE * self.clean_prices
            if table.header(name).unit == "bp" or 2 * is_far.sum() > (~np.isnan(prices)).sum():
                text = (
                    f"The column {quoted(table.name(name))} does not hold prices, and is not used."
                )
                self.inputs.note(Note(text, Rank.WARNING))
            else:
                quotes[place] = prices
        return quotes[0], quotes[1]

    @cached_property
    def costs(self) -> Costs | None:
        """For each side: its own cost, else the bond's Cost, else the distance to its quote.

        Failing those it is assumed, for a candidate or under the option `assumed costs`.
        """
        portfolio = self.inputs.portfolio
        sides = self._quoted_costs() if portfolio.cost is None else np.tile(portfolio.cost, (2, 1))
        for place, name in enumerate(("Buy Cost", "Sell Cost")):
            if self._has(name):
                own = self._table.rates(name, COST, self.inputs.notes, blank=np.nan)
                self._table.refuse(own < 0, name, "holds {}. A trading cost cannot be negative.")
                sides[place] = np.where(np.isnan(own), sides[place], own)
        assumes = self.inputs.options.assumed_costs
        if np.isnan(sides).all() and portfolio.cost is None and not assumes:
            return None
        lacking = np.isnan(sides) & (assumes | portfolio.is_candidate)
        if count := int((lacking.any(axis=0) & ~portfolio.is_cash).sum()):
            sides = np.where(lacking, self._assumed_costs(), sides)
            self.inputs.note(
                f"The trading cost of {counted(count, 'position')} is assumed from its class and "
                "duration, for a calm market and a usual size. To use your own, add a Cost column."
            )
        if blank := int((np.isnan(sides).any(axis=0) & ~portfolio.is_cash).sum()):
            text = (
                f"A cost to buy or to sell is missing for {counted(blank, 'bond')}, so we took it "
                "as 0. That understates the cost of trading: fill it in."
            )
            self.inputs.note(Note(text, Rank.WARNING))
        return Costs(*np.nan_to_num(sides))

    def _assumed_costs(self) -> Floats:
        """To buy and to sell. An odd lot costs more, which also keeps dust out of a list."""
        portfolio = self.inputs.portfolio
        rates, held = assumed_costs(portfolio), portfolio.weights * ~portfolio.has_notional
        least = 0.0 if self.lots is None else self.lots.least
        oddness = least / np.where(held > 0, held, np.inf)
        return np.array([rates, rates * np.clip(oddness, 1, _ODD_LOT_MULTIPLE)])

    def _quoted_costs(self) -> Floats:
        portfolio, (ask, bid) = self.inputs.portfolio, self.quotes
        costs = np.array([ask - self.clean_prices, self.clean_prices - bid]) / portfolio.prices
        if (is_outside := (costs < -_QUOTE_ROUNDING).any(axis=0)).any():
            names = portfolio.listed_names(np.asarray(is_outside))
            text = f"A Bid above the price, or an Ask below it, is taken to cost nothing: {names}."
            self.inputs.note(Note(text, Rank.WARNING))
        return costs.clip(0)

    def costs_to_show(self) -> Costs | None:
        """The costs, where they do not shape the answer and so are no reason to refuse it."""
        try:
            return self.costs
        except InputError as error:
            self.inputs.note(Note(f"Trading costs are not shown: {error.problem}", Rank.WARNING))
            return None

    def needed_costs(self, argument: str, what: str) -> Costs:
        """The costs, or else a refusal that says that `what` needs them."""
        if self.costs is None:
            raise InputError(
                argument,
                f"{what} needs a Cost column in the holdings. Add it, as in 10bp; or add Buy Cost "
                "and Sell Cost, or Bid and Ask; or set the option 'assumed costs=yes'.",
            )
        return self.costs


class _BondTable(Table):
    """A row for each bond. Lots have been merged, so a message names the bond and not its row."""

    def where(self, row: int) -> str:
        return f"the row of {self.rows[row][self.key]}"


def _in_words(key: str, face: float, automatic: Floats) -> str:
    """The option `min trade` or `lot` for a message, with the usual face that `auto` chose."""
    if face != AUTOMATIC:
        return f"{key}={face:,.10g}"
    if not automatic.any():
        return f"{key}=auto"
    usual = median_low(automatic[automatic > 0].tolist())
    return f"a {key.replace('min', 'minimum')} of {money(usual)} of face ({key}=auto)"
