"""The committee's report says what the workbook says, whatever its names and its release."""

import shutil
import subprocess
import sys

import openpyxl
import pytest
from lxml import html
from pypdf import PdfReader

from tests.support.desk import (
    HOSTILE_NAMES,
    QUICK,
    SAMPLES,
    export_named,
    shown,
    story,
    table,
    tile,
)
from tests.support.shared import ROOT
from tests.support.workbooks import edit, openpyxl_book, parts, xlbond
from xlbond.cli.report import write_reports
from xlbond.documents.exhibits import trade_listing
from xlbond.errors import XlbondError
from xlbond.excel.committee import write_report
from xlbond.excel.committee.saved import SavedDesk
from xlbond.excel.refresh import WorkbookError

RELEASED = sorted(ROOT.glob("tests/release/*/xlbond-desk.xlsx"))
FOREIGN_NAMES = ["日本国債 第375回", "한국전력공사", "Облигации Ω", "Ü" + "berlang" * 30]

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """A pension fund, made with its report and its copy for readers. Its goal is too bold."""
    folder = tmp_path_factory.mktemp("report")
    export = export_named(folder / "export.csv", [*HOSTILE_NAMES, *FOREIGN_NAMES])
    files = "--history", SAMPLES / "treasury.csv", "--against", SAMPLES / "liabilities.csv"
    files += "--options", f"max loss=0.1%; way=bonds held; {QUICK}"
    done = xlbond("new", export, *files, "--report", "--values", "-o", folder / "年金.xlsx")
    assert done.returncode == 0, done.stdout + done.stderr
    return folder / "年金.xlsx"


def pages_of(path):
    return [squeezed(page.extract_text()) for page in PdfReader(path).pages]


def squeezed(text):
    return "".join(text.split()).replace("\u200b", "").replace("−", "-")


def in_words(amount):
    return f"{amount / 1e6:.1f}million" if abs(amount) >= 1e6 else f"{amount:,.0f}"


def page_of(books, folder):
    written = write_report(books, folder / "report.html")
    return html.fromstring(written.read_text(encoding="utf-8"))


def rows_under(page, title):
    [figure] = page.xpath(f'//figure[starts-with(h3, "{title}")]')
    return [[squeezed(cell.text_content()) for cell in row] for row in figure.iter("tr")][1:]


def test_the_first_page_stands_alone(book):
    first, *rest = pages_of(book.with_suffix(".pdf"))
    start = shown(book)["Start"]
    assert 3 <= len(rest) <= 5
    assert squeezed(story(start)) in first
    for title, change in zip(start[7], start[8], strict=True):
        if isinstance(change.value, float):  # One of the three severities
            assert (
                squeezed(title.value.partition("(")[0]) in first and f"{change.value:.2%}" in first
            )
    assert f"{tile(start, 'Value today') / 1e6:.1f}million" in first
    for label in ("Worst-case change, net", "Worst case after trading, net"):
        assert f"{tile(start, label):.2%}" in first
    for words in ("could lose", "past crises", "What changed", "We propose", "is uncertain"):
        assert squeezed(words) in first


def test_the_tables_have_the_workbooks_figures(book, tmp_path):
    sheets, page = shown(book), page_of(book, tmp_path)
    maturities = table(sheets["Worst case"], "By maturity")
    assert rows_under(page, "By Maturity") == [
        [name, in_words(loss), f"{share:.1%}"] for name, _, loss, share in maturities
    ]
    *sides, (_, *ratios) = table(sheets["Surplus"], "Today and at worst")
    assert rows_under(page, "Today and at worst") == [
        *([name, f"{today:,.0f}", f"{worst:,.0f}"] for name, today, worst in sides),
        ["Fundingratio", *(f"{each:.1%}" for each in ratios)],
    ]
    trades = table(sheets["Trades"], "Trade list", width=13)
    assert [[side, face, value] for side, _, face, value, _ in rows_under(page, "Trades,")] == [
        [side, f"{face:,.0f}", f"{value:,.0f}"] for side, _, face, _, value, *_ in trades
    ]
    printed = "".join(pages_of(book.with_suffix(".pdf")))
    assert [cell.text for cell in page.iter("td") if squeezed(cell.text or "") not in printed] == []


def test_each_note_is_told_once_and_each_rule_in_words(book, tmp_path):
    text = page_of(book, tmp_path).text_content()
    warnings = [note for rank, note in SavedDesk("", book.read_bytes()).notes if rank == "Warning"]
    assert warnings and [text.count(each) for each in warnings] == [1] * len(warnings)
    assert text.count("by its risk class") <= 1
    assert "Add no more than a set share" in text and "No buy:" not in text


def test_a_new_swap_is_entered_and_not_sold():
    swap = {"ID": "5Y swap", "Name": "Pay 3.470% fixed for 5 years"}
    bond = {"ID": "A", "Name": "Acme 5 2030"}
    sales = [{**each, "Trade face": -1e6, "Trade value": 0.0} for each in (swap, bond)]
    assert [row[0] for row in trade_listing(sales, 2).rows] == ["Enter", "Sell"]


def test_names_stay_text_and_the_page_loads_nothing(book, tmp_path):
    page, printed = page_of(book, tmp_path), "".join(pages_of(book.with_suffix(".pdf")))
    for name in map(squeezed, [*HOSTILE_NAMES, *FOREIGN_NAMES]):
        assert name in printed and name in squeezed(page.text_content())
    assert page.xpath("//script | //link | //img | //*[@src or @href or @onerror]") == []
    assert "url(" not in page.findtext(".//style")
    fonts = PdfReader(book.with_suffix(".pdf")).pages[0]["/Resources"]["/Font"].values()
    assert any("NotoSansCJK" in font.get_object()["/BaseFont"] for font in fonts)


def test_the_copy_for_readers_gives_the_same_report(book, tmp_path):
    own, copy = (page_of(each, tmp_path) for each in (book, book.with_stem("年金-values")))
    assert [each.text_content() for each in own.iter("section")] == [
        each.text_content() for each in copy.iter("section")
    ]


def test_a_goal_out_of_reach_and_one_that_failed_are_on_the_first_page(book, tmp_path, monkeypatch):
    assert squeezed("do not reach the goal") in pages_of(book.with_suffix(".pdf"))[0]
    saved, failure = SavedDesk.cells, [["#RB! limits: these rows clash."]]
    monkeypatch.setattr(
        SavedDesk, "cells", lambda desk, name: failure if "Robust" in name else saved(desk, name)
    )
    first = page_of(book, tmp_path).find_class("first")[0].text_content()
    assert "No trades can be proposed. limits: these rows clash." in first


def test_a_fingerprint_changes_with_its_input_alone(book, tmp_path):
    edited = shutil.copy(book, tmp_path / "edited.xlsx")
    holdings = next(name for name, xml in parts(book).items() if b"Sample Bond Fund" in xml)
    edit(edited, "<t>Utilities</t>", "<t>Power</t>", holdings)
    before, after = (rows_under(page_of(each, tmp_path), "Inputs") for each in (book, edited))
    assert [row[0] for row in after if row not in before] == ["Holdings"]


def test_several_books_of_any_release_open_with_a_table_of_all(book, tmp_path):
    page = page_of([book, *RELEASED], tmp_path)
    overview, *papers = page.iter("article")
    changes = [squeezed(row[3].text) for row in overview.iter("tr")][1:]
    assert len(papers) == len(changes) == len(RELEASED) + 1
    for path, change in zip(RELEASED, changes[1:], strict=True):
        assert change == f"{tile(shown(path)['Worst case'], 'Worst-case change'):.2%}"


def test_what_cannot_be_reported_is_refused_with_the_remedy(book, tmp_path):
    other = openpyxl_book(tmp_path / "other.xlsx", {"S": {"A1": 1}})
    with pytest.raises(WorkbookError, match=r"other\.xlsx is not a desk workbook"):
        page_of([book, other], tmp_path)
    openpyxl.load_workbook(RELEASED[0]).save(other)
    with pytest.raises(WorkbookError, match=r"has no saved results.*xlbond refresh"):
        page_of(other, tmp_path)
    assert not (tmp_path / "report.html").exists()
    done = xlbond("refresh", book, "--report", tmp_path / "report.docx")
    assert (done.returncode, done.stdout) == (1, "") and "must end in .pdf or .html" in done.stderr


def test_a_refresh_that_is_refused_leaves_the_last_report(book, tmp_path):
    (report := tmp_path / "report.pdf").write_text("yesterday")
    done = xlbond("refresh", book, "--set", "Nowhere=1", "--report", report)
    assert (done.returncode, report.read_text()) == (1, "yesterday")


def test_one_bad_book_does_not_stop_the_reports_of_the_rest(tmp_path):
    other = openpyxl_book(tmp_path / "other.xlsx", {"S": {"A1": 1}})
    shutil.copy(RELEASED[0], desk := tmp_path / "desk.xlsx")
    with pytest.raises(XlbondError, match="is not a desk workbook"):
        write_reports([other, desk], "")
    assert [path.name for path in tmp_path.glob("*.pdf")] == ["desk.pdf"]


def test_other_commands_load_none_of_its_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "xlbond", "call", "RB_VERSION"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not any(name in loaded for name in ("typst", "pymupdf", "matplotlib", "documents"))
