"""What a table of holdings states, as typed columns, before any of it is reconciled."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlbond.arrays import Bools, Floats
from xlbond.errors import InputError, RowsError
from xlbond.instruments.figures import Figures
from xlbond.instruments.findings import Finding
from xlbond.instruments.schedules import FACE
from xlbond.instruments.securities import Securities
from xlbond.positions.currencies import Currencies
from xlbond.wording import distinct_name

# Per 100 of face, only a defaulted bond trades below the first, and no bond above the second.
LOWEST_PRICE, HIGHEST_PRICE = 2.0, 400.0


@dataclass(frozen=True, eq=False)
class Sizes:
    """Each bond's units or, where `by_value`, its value. `values` are the file's market values."""

    amount: Floats
    by_value: Bools
    values: Floats
    column: str | None
    face_per_unit: float = FACE
    # What a column of weights added up to.
    total: float = 1.0


class Omitted(NamedTuple):
    """A row that cannot be priced, with the reason and its share of the file's value."""

    id: str
    name: str
    reason: str
    share: float


@dataclass(frozen=True, eq=False)
class Statement:
    """Each array has an entry for each bond, in the order of `ids`.

    `names` and `lines`, the bonds' first rows in the range, are for messages. `spreads` are NaN
    where none is given, or a price is. `curves` is None with no Curve column. `assumes_frequency`
    marks the bonds that are taken to pay as is usual. `left_out` is the share of the file's value
    that cannot be priced. `as_read` has the figures before the kinds completed them. `aliases` are
    the keys of `columns` that are our names for a column, and not its header. A statement that
    `is_clean` comes from RB_HOLDINGS, and has nothing left to reconcile.

    The fields from `compounding` on are options, and the others are as in `Portfolio`.
    """

    ids: list[str]
    names: Sequence[str]
    lines: Sequence[int]
    securities: Securities
    sizes: Sizes
    currencies: Currencies
    spreads: Floats
    assumes_frequency: Bools
    groups: list[str]
    ratings: list[str]
    curves: list[str] | None
    benchmark: Floats | None
    benchmark_total: float
    cost: Floats | None
    min_weight: Floats | None
    max_weight: Floats | None
    columns: Mapping[str, Sequence[object]]
    labels: Callable[[str], list[str] | None]
    notes: tuple[str, ...]
    left_out: float
    omitted: Sequence[Omitted]
    as_read: Figures
    aliases: Collection[str]
    findings: Sequence[Finding]
    is_clean: bool
    compounding: int
    match_duration: bool
    price_per: float | None
    volatility: float
    prepays_with_rates: bool

    @property
    def values_options(self) -> bool:
        """Whether the options ask for calls or prepayment to be valued on the market."""
        return bool(self.volatility) or self.prepays_with_rates

    def name_of(self, bond: int) -> str:
        """What messages call a bond."""
        return distinct_name(self.names[bond], self.ids[bond], self.names)

    def where(self, bond: int) -> str:
        """A bond's row and ID, for a message."""
        return f"row {self.lines[bond] + 1} ({self.ids[bond][:60]})"

    def refusal(self, bonds: Sequence[int], problem: str) -> RowsError:
        """The refusal of some bonds, worded for the first of them."""
        lines = [self.lines[bond] for bond in bonds]
        return RowsError("holdings", f"{self.where(bonds[0])} {problem}", lines)


def worthless(cause: str) -> InputError:
    """The refusal of holdings whose value is not above zero."""
    return InputError(
        "holdings",
        f"{cause}, so the assets are worth nothing, and a loss cannot be a share of them. Add "
        "the cash that the short positions raised, or give liabilities as 'against'.",
    )
