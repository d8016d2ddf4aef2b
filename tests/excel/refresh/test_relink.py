import openpyxl
from openpyxl.packaging.relationship import Relationship
from openpyxl.workbook.external_link.external import ExternalBook, ExternalLink

from tests.support.workbooks import openpyxl_book, parts, saved, xlbond, xlsxwriter_book
from xlbond.excel.refresh import refresh_workbook
from xlbond.excel.relink import relink_workbook

ADD_IN = r"file:///C:\Users\ann\AppData\Roaming\Microsoft\Excel\XLSTART\xlbond.xlam"
PRICES = "prices.xlsx"


def linked(path, cells, *targets):
    book = openpyxl.load_workbook(openpyxl_book(path, {"S": cells}))
    for target in targets:
        link = ExternalLink(externalBook=ExternalBook(id="rId1"))
        link.file_link = Relationship(type="externalLinkPath", Target=target, TargetMode="External")
        book._external_links.append(link)
    book.save(path)
    return path


def links_of(path):
    return [link.file_link.Target for link in openpyxl.load_workbook(path)._external_links]


def test_every_holder_of_a_formula_is_mended_and_values_stay(path):
    call = r"'C:\Users\ann\xlbond.xlam'!RB_VERSION()"

    def fill(book, sheet):
        book.define_name("Version", f"={call}")
        book.add_worksheet("Other").write("A1", "untouched")
        sheet.write_formula("A1", f'=_xludf.rb_help({call})&"[1]!RB_X("', None, "saved")
        sheet.conditional_format("A1", {"type": "formula", "criteria": f"={call}>0"})
        sheet.add_table("C1:C2", {"columns": [{"formula": f"={call}"}]})

    before = parts(xlsxwriter_book(path, fill))
    assert relink_workbook(path) == 5
    after = parts(path)
    assert openpyxl.load_workbook(path)["S"]["A1"].value == '=RB_HELP(RB_VERSION())&"[1]!RB_X("'
    assert saved(path, "A1") == "saved"
    assert not any(b"xlbond.xlam" in content for content in after.values())
    changed = {name for name in after if after[name] != before[name]}
    assert changed == {"xl/workbook.xml", "xl/worksheets/sheet1.xml", "xl/tables/table1.xml"}
    assert (relink_workbook(path), parts(path)) == (0, after)


def test_the_link_to_the_add_in_goes(path):
    relink_workbook(linked(path, {"A1": "=[1]!RB_VERSION()"}, ADD_IN))
    assert not any("external" in name or b"xternal" in text for name, text in parts(path).items())


def test_other_links_keep_their_numbers(path):
    relink_workbook(linked(path, {"A1": "=[1]!RB_HELP([2]Sheet1!A1)"}, ADD_IN, PRICES))
    assert openpyxl.load_workbook(path)["S"]["A1"].value == "=RB_HELP([2]Sheet1!A1)"
    assert links_of(path) == ["xlbond.xlam", PRICES]


def test_a_link_that_something_else_uses_stays(path):
    relink_workbook(linked(path, {"A1": "=[1]!RB_VERSION()", "A2": "=[1]!Other()"}, ADD_IN))
    assert links_of(path) == [ADD_IN]


def test_a_values_copy_has_no_link_to_the_add_in(path):
    linked(path, {"A1": "=[2]!RB_VERSION()"}, PRICES, ADD_IN)
    assert links_of(refresh_workbook(path, values=True).written) == [PRICES]


def test_the_command_goes_on_past_a_bad_book(path):
    run = xlbond("relink", "gone.xlsx", linked(path, {"A1": "=[1]!RB_VERSION()"}, ADD_IN))
    assert run.returncode == 1
    assert "gone.xlsx does not exist" in run.stdout and "relinked 1 formula\n" in run.stdout
