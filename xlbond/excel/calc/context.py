"""What all the formulas of one calculation share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from cachetools import LRUCache

from xlbond.excel.calc.formualizer import Formualizer
from xlbond.excel.calc.rb_calls import RbCall
from xlbond.excel.calc.trace import FormulaTrace
from xlbond.excel.calc.tree import Node
from xlbond.excel.calc.values.cells import Cells
from xlbond.xlsx.areas import Area, CellSet
from xlbond.xlsx.values import Rows
from xlbond.xlsx.workbook import Workbook

if TYPE_CHECKING:
    from xlbond.excel.calc.frame import Frame, PackedOperand, Steps

MOST_SHARED_CELLS = 8_000_000


@dataclass(frozen=True)
class Shared:
    """Work that several formulas need: its result, its size in cells, and what it met."""

    result: Any
    size: int
    trace: FormulaTrace


class FixedName(NamedTuple):
    """The cells of a defined name. If they are a spill, a formula must wait for its anchor."""

    area: Area
    anchors: tuple[Area, ...]


@dataclass(frozen=True)
class Context:
    """The workbook, its cells and the work that is done once for all its formulas."""

    book: Workbook
    cells: Cells
    formualizer: Formualizer
    evaluate: Callable[[Node, "Frame"], "Steps[PackedOperand]"]
    call_rb: Callable[["Frame", RbCall], Rows]
    spill_of: Callable[[Area], Area | None]
    subtotals: CellSet
    shared: LRUCache[Hashable, Shared] = field(
        default_factory=lambda: LRUCache(MOST_SHARED_CELLS, getsizeof=lambda each: each.size)
    )
    # By the name as it is written, and the sheet that it is written on.
    fixed_names: dict[tuple[str, str], FixedName] = field(default_factory=dict)
