"""A named RB_ formula, and the sheet formulas that read its table by label."""

from dataclasses import dataclass, field

from xlbond.excel.desk.book import Nth

# Letter grades with their notches, as S&P, Fitch and Moody's write them.
GRADES = {
    "AAA": ("AAA",),
    "AA": ("AA+", "AA", "AA-", "Aa1", "Aa2", "Aa3"),
    "A": ("A+", "A", "A-", "A1", "A2", "A3"),
    "BBB": ("BBB+", "BBB", "BBB-", "Baa1", "Baa2", "Baa3"),
}
OTHER_GRADE = "Other"
MATURITIES = ("0-3y", "3-5y", "5-10y", "10-20y", "20y+")


@dataclass(frozen=True)
class Result:
    """`name` stands for the whole spill. `formats` has a number format for each column."""

    name: str
    formula: str
    formats: tuple[str, ...] = field(repr=False)

    @property
    def anchor(self) -> str:
        return f"INDEX({self.name},1,1)"

    @property
    def count(self) -> str:
        return f"(ROWS({self.name})-1)"

    def figure(self, label: str) -> str:
        """A row of a summary."""
        return f'VLOOKUP("{label}",{self.name},2,FALSE)'

    def at(self, row: int | str, header: str) -> str:
        """`row` counts the header as 1. Past the end this is an error, which shows as blank."""
        return f'INDEX({self.name},{row},MATCH("{header}",INDEX({self.name},1,0),0))'

    def column(self, header: str) -> str:
        return self.at(0, header)

    def listed(self, header: str, times: str = "") -> Nth:
        return lambda k: self.at(k + 1, header) + times

    def padded(self, header: str) -> Nth:
        """For a line on a chart, which a blank would spoil: the last row, again and again."""
        return lambda k: self.at(f"MIN({k + 1},ROWS({self.name}))", header)

    def centred(self, header: str, slots: int, times: str = "") -> Nth:
        """For bars: as many unused slots before the list as after it."""
        unused = f"MAX(0,INT(({slots}-{self.count})/2))"
        return lambda k: f'IF({k}>{unused},{self.at(f"{k + 1}-{unused}", header)}{times},"")'

    def heading(self, text: str, most: int) -> str:
        """A heading that owns up when the list is longer than the room for it."""
        more = f'" (first {most} of "&FIXED({self.count},0)&")"'
        return f'="{text}"&IFERROR(IF({self.count}>{most},{more},""),"")'

    def total(self, header: str, grade: str | None = None, maturity: str | None = None) -> str:
        """A sum over a table by rating and maturity. None is all of them."""
        tests = [f'{self.column("Maturity")},"{maturity}"'] if maturity else []
        if grade is not None:
            known = (notch for notches in GRADES.values() for notch in notches)
            notches = ",".join(f'"{notch}"' for notch in GRADES.get(grade, known))
            tests.append(f"{self.column('Rating')},{{{notches}}}")
        if not tests:
            return f"SUM({self.column(header)})"
        matching = f"SUMPRODUCT(SUMIFS({self.column(header)},{','.join(tests)}))"
        if grade == OTHER_GRADE:
            return f"ROUND({self.total(header, None, maturity)}-{matching},6)"
        return matching
