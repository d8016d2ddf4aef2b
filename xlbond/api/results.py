"""Result objects. Each figure and table is the formula's output of the same name."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar, cast

import pandas as pd

from xlbond.api.frames import to_frame
from xlbond.documents import exhibits
from xlbond.documents.content import (
    Block,
    Caveats,
    Chart,
    Headline,
    Headlines,
    Listing,
    Paragraph,
    SideBySide,
)
from xlbond.documents.html import blocks_html
from xlbond.documents.plotting import figure_of
from xlbond.notes import GRAVE_RANKS, rejoined
from xlbond.reports.construction.ways import RebalanceReport
from xlbond.reports.frontier import FrontierReport
from xlbond.reports.robust import MoveReport
from xlbond.tables.cells import Cell
from xlbond.wording import money

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Value = TypeVar("_Value")
_MOST_ROWS = 10


class _Figure(Generic[_Value]):
    """An attribute that reads a row of the summary, or another output of one cell."""

    def __init__(self, label: str, meaning: str) -> None:
        self._label, self.__doc__ = label, meaning

    def __get__(self, result: "_Summarised | None", owner: type) -> _Value:
        return cast(_Value, self if result is None else result._figure(self._label))


class _OutputTable:
    """An attribute that gives one output as a DataFrame, indexed by its first `keys` columns."""

    def __init__(self, output: str, meaning: str, keys: int = 1) -> None:
        self._output, self.__doc__ = (output, keys), meaning

    def __get__(self, result: "_Summarised | None", owner: type) -> pd.DataFrame:
        return cast(pd.DataFrame, self) if result is None else result._table(*self._output)


class _Summarised(ABC):
    status = _Figure[str]("Status", "How the solve ended, such as `optimal`.")
    notes = _Figure[str]("Notes", "What was assumed or is in doubt, gravest first.")

    def __init__(self, report: MoveReport | FrontierReport | RebalanceReport) -> None:
        self._report = report

    @cached_property
    def summary(self) -> dict[str, Cell]:
        """The summary's rows by label, such as `summary["Linearized change"]`."""
        return self._report.summary()

    def plot(self) -> "Figure":
        """Draw the result's charts on a new matplotlib figure."""
        return figure_of(self._charts())

    @abstractmethod
    def _charts(self) -> list[Chart | Listing]: ...

    def _overview(self) -> list[Block]:
        return list(self._charts())

    def _rows(self, name: str) -> list[exhibits.Record]:
        return exhibits.records(self._report.output([[name]]))

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        notes = rejoined((row["Rank"], row["Note"]) for row in self._rows("note list"))
        warnings = Caveats([note for note in notes if note[0] in GRAVE_RANKS])
        return blocks_html(
            [*self._overview(), warnings, Paragraph(f"Status: {self.status}", "small")]
        )

    def _figure(self, label: str) -> Cell:
        rows = self.summary
        return rows[label] if label in rows else self._report.output([[label]])[0][0]

    def _table(self, name: str, keys: int) -> pd.DataFrame:
        return to_frame(self._report.output([[name]]), keys)

    def __repr__(self) -> str:
        return "\n".join(f"{label:<18}{value}" for label, value in self.summary.items())


class Result(_Summarised):
    """A portfolio under its worst move."""

    change = _Figure[float]("Change", "The change at worst, as a share of today's value.")
    loss = _Figure[float]("Loss", "The loss at worst, in money.")
    defaults = _Figure[float]("Defaults", "The share of the value that defaults take.")
    issuer_default = _Figure[float]("Issuer default", "The most that one default costs.")
    largest_issuer = _Figure[str]("Largest issuer", "The issuer whose default costs most.")
    gap = _Figure[float | None]("Gap", "The proven distance from the optimum, if there is one.")
    curve = _OutputTable("curve", "The zero rates today and at worst.")
    spreads = _OutputTable("spreads", "The spreads today and at worst.")
    bonds = _OutputTable("bonds", "Each bond's price today and at worst, and its loss.")
    factors = _OutputTable("factors", "Each factor's move, and its part of the loss.")

    def by(self, *columns: str) -> pd.DataFrame:
        """The loss by one or more columns of the holdings."""
        return self._table(f"by {', '.join(columns)}", len(columns))

    def _charts(self) -> list[Chart | Listing]:
        factors = exhibits.factor_listing(self._rows("factors"), _MOST_ROWS)
        return [exhibits.curve_chart(self._rows("curve")), factors]

    def _overview(self) -> list[Block]:
        figures = [
            Headline("Value", money(cast(float, self.summary["Value"]))),
            Headline("Change at worst", exhibits.percent(self.change)),
            Headline("Loss", money(self.loss)),
        ]
        story = Paragraph(str(self.summary["Story"]))
        return [Headlines(figures), story, SideBySide(*self._charts())]


class Construction(Result):
    """The robust portfolio. The tables of `Result` describe its worst move."""

    objective = _Figure[float]("Objective", "The value of the goal, which was minimised.")
    turnover = _Figure[float]("Turnover", "Half of what is bought and sold, over the value.")
    weights = _OutputTable("weights", "Each bond's weight before and after, and its trade.")
    trades = _OutputTable("trades", "The blotter, with the largest trade first.")
    limits = _OutputTable("limits", "Where each limit stands, and its shadow price.", keys=0)
    breaches = _OutputTable("breaches", "The limits that today's portfolio breaks.", keys=0)

    def _charts(self) -> list[Chart | Listing]:
        weights = exhibits.weight_listing(self._rows("trades"), _MOST_ROWS)
        return [exhibits.curve_chart(self._rows("curve")), weights]


class Rebalancing(Construction):
    """The construction of the way that is listed, and the table of all three."""

    ways = _OutputTable("ways", "Each way's worst case, trades, cost and yield given up.")


class Frontier(_Summarised):
    """A construction for each of several goals."""

    points = _OutputTable("frontier", "Each goal's turnover, worst case, yield and duration.")
    weights = _OutputTable("weights", "The weights, with a column for each goal.")

    def _charts(self) -> list[Chart | Listing]:
        return [exhibits.frontier_chart(self._rows("frontier"))]
