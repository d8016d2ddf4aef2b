import pytest

from tests.support.grids import cells, refused
from xlbond.tables.holdings.synonyms import HOLDINGS
from xlbond.tables.ranges.finder import read_table
from xlbond.tables.ranges.layout import match_headers

KNOWN = {"ID": ("ISIN", "Name"), "Face": ("Par Value",), "Price": ()}
BODY = "B1|100|99 // B2|250|101"


def read(grid):
    return read_table(
        "holdings", cells(grid) if isinstance(grid, str) else grid, KNOWN, ["ID", "Face"]
    )


@pytest.mark.parametrize(
    "layout",
    [
        f"ID|Face|Price // {BODY}",
        f" isin | PAR_VALUE | Price (USD) // {BODY}",
        f"My fund // Name|Example fund // As of|2024-06-25 // // ID|Face|Price // {BODY}",
        f"ID|Face|Price // {BODY} // Source: the custodian",
        f"ID|Face|Price // {BODY} // // Holdings may change at any time|and do",
        f"ID|Face|Price // {BODY} // // Prices as of:|2024-06-25",
        "ID|Face|Price // B1|100|99 // // ID|Face|Price // B2|250|101",
        "||ID||Face|Price||Remark // note||B1||100|99||7 // ||B2||250|101 // only a note",
    ],
)
def test_a_table_is_found_among_what_surrounds_it(layout):
    table = read(layout)
    assert table.labels("ID") == ["B1", "B2"]
    assert table.numbers("Face").tolist() == [100, 250]
    assert table.numbers("Price").tolist() == [99, 101]
    assert table.notes == ()


def test_a_whole_column_reference_and_ragged_rows_are_read():
    grid = [["ID", "Face", "Price"], ["B1", 100], *[[None, None, None]] * 100_000]
    assert read(grid).numbers("Price", blank=0).tolist() == [0]


@pytest.mark.parametrize(
    ("layout", "note"),
    [
        (f"ID|Face|Price // {BODY} // Acme Bank senior notes 2030", "Row 4 holds only 'Acme"),
        (f"ID|Face|Price // Corporates // {BODY}", "Row 2 holds only 'Corporates'"),
        (f"ID|Face|Price // {BODY} // Total|350", "as totals or footers: row 4 ('Total')."),
        (f"ID|Face|Price // {BODY} // Grand total:|350|100", "row 4 ('Grand total:')"),
        (f"ID|Face|Price // {BODY} // TOTAL|70|97", "row 4 ('TOTAL')"),
        (f"ID|Face|Price // {BODY} // // Number of bonds|2", "row 5 ('Number of bonds')"),
        (f"ID|Face|Price // {BODY} // |350", "Row 4 adds up those above"),
        (f"ID|Face|Price // {BODY} // Total corporates|350", "Row 4 adds up"),
        ("ID|Face|Price // B1|100|99 // AAA Total|100 // B2|250|101 // B Total|250", "Row 3 adds"),
    ],
)
def test_a_row_that_might_have_been_data_is_left_out_with_a_note(layout, note):
    table = read(layout)
    assert table.labels("ID") == ["B1", "B2"]
    assert note in table.notes[0]


@pytest.mark.parametrize(
    "layout",
    [
        f"ID|Face|Price // {BODY} // B3",
        f"ID|Face|Price // {BODY} // B3|-|-",
        "ID|Face // Acme senior secured notes|5 // Zenith senior secured notes",
        "ID|Face // Acme Inc.|5 // Zenith Corp.",
    ],
)
def test_a_last_bond_with_no_size_is_not_taken_for_a_footer(layout):
    with refused("Face in row", "is blank"):
        read(layout).numbers("Face")


def test_a_bond_of_the_issuer_total_is_not_a_total():
    table = read(f"ID|Face|Price // {BODY} // Total Capital|250|98 // TOTAL 3.4 2029|70|97")
    assert table.numbers("Face").tolist() == [100, 250, 250, 70]


def test_the_best_synonym_is_used():
    assert read("Name|Face|ISIN // Acme|1|XS1").labels("ID") == ["XS1"]


def test_a_number_is_the_same_id_as_its_text():
    assert read("ID|Face // 1001|1 // '1002.0|1 // '007|1").labels("ID") == ["1001", "1002", "007"]


def test_an_unknown_column_is_reached_by_its_header():
    table = read("ID|Face|ESG score // B1|1|7")
    assert table.numbers("esg_score").tolist() == [7]
    assert table.others() == [2]


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("ID|Fase // B1|1", ["holdings:", "no 'Face' column", "'Fase'"]),
        ("B1|1 // B2|2", ["no 'ID' column", "header row"]),
        ("ID|Face", ["no rows"]),
        ("ID|Face|face // B1|1|2", ["columns 2 and 3"]),
        ("Title // ID|Face // B1|1 // B2|#N/A", ["Face in row 4 (B2)", "error #N/A"]),
        ("ID|Face // B1|lots // B2|1", ["Face in row 2 (B1)", "'lots'", "not a number"]),
    ],
)
def test_a_fault_is_named(layout, words):
    with refused(*words):
        read(layout).numbers("Face")


def test_a_choice_between_columns_of_one_name_is_noted():
    table = read("ID|Face|Price (USD)|Price (EUR) // B1|1|99|91")
    assert table.notes == ("The column 'Price (USD)' is used, not 'Price (EUR)'.",)


def test_columns_that_were_read_follow_the_rows_and_survive_a_change_to_a_copy():
    table = read_table("holdings", [["ID", "Face"], ["A", 1], ["B", 2]], {"ID": ()}, ["ID"])
    table.cells("Face").clear()
    table.labels("ID").clear()
    assert (table.cells("Face"), table.labels("ID")) == ([1, 2], ["A", "B"])
    assert table.take([1]).labels("ID") == ["B"]
    assert table.with_column("ID", ["C", "D"]).labels("ID") == ["C", "D"]


@pytest.mark.parametrize(
    ("header", "name"),
    [
        *((each, "Market Value") for each in ("MKTVAL", "Mrkt Val (USD)", "TOTAL_MARKET_VALUE")),
        *((each, "Face") for each in ("PARAMT", "Current Par Value", "Nominalbetrag")),
        *((each, "Maturity") for each in ("FINALMATDT", "Matur. Date", "Maturity (legal)")),
        *((each, None) for each in ("Maturity Value", "Coupon Date", "Price Date", "FRN")),
    ],
)
def test_a_header_may_abbreviate_join_and_add_words(header, name):
    assert next(iter(match_headers([header], HOLDINGS)), None) == name
