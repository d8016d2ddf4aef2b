"""Notes on headers that are nearly, but not quite, those of a known column."""

from xlbond.instruments.tolerances import ALIKE
from xlbond.tables.cells.labels import nearest, quoted
from xlbond.tables.cells.spellings import matcher_of
from xlbond.tables.holdings.synonyms import HOLDINGS, SIZES
from xlbond.tables.ranges.table import Table

_OPTIONAL = ("Price", "Spread", "Rating", "Frequency", "Benchmark", "Day Count", "Issue Date")
# Columns that a longer header often begins with, as in `Max Position`.
_LEADING = ("Price", "Min", "Max")
_FIGURES = (*SIZES, "Price", "Spread", "Coupon", "Maturity")


def with_near_misses_noted(table: Table) -> Table:
    """A misspelt column would otherwise be passed over in silence, and a qualified one used."""
    absent = [name for name in _OPTIONAL if name not in table.known]
    notes = []
    for position in table.others():
        header = table.header(position)
        words = header.name.replace("_", " ").split() or [""]
        qualified = len(words) == 2 and nearest(words[1], absent, 1)
        begun = nearest(words[0], (name for name in _LEADING if name not in table.known), 1)
        # A slip rarely changes the first letter, while `Account` is otherwise close to `Day Count`.
        alike = (name for name in absent if name[0].lower() == header.name[:1].lower())
        if close := nearest(header.name, alike, ALIKE) or qualified or begun:
            notes.append(
                f"The column {quoted(header.text)} is not used as {close}. If it is that, set the "
                f"option '{close.lower()} column={header.text}'."
            )
    for name in (name for name in _FIGURES if name in table.known):
        header = table.header(name)
        if header.loose and matcher_of({name: HOLDINGS[name]}).is_loose(header.text):
            notes.append(f"The column {quoted(header.text)} is read as {name}.")
    return table.noting(*notes)
