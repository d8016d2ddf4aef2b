"""Small workbooks for tests: written, edited as raw XML, and read back by other libraries."""

import io
import subprocess
import sys
import zipfile

import openpyxl
import xlsxwriter
from openpyxl.workbook.defined_name import DefinedName


def openpyxl_book(path, sheets, names=None):
    """`sheets` maps a title to {address: value}. A list of rows is written from that address."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for address, value in cells.items():
            corner = sheet[address]
            for down, row in enumerate(value if isinstance(value, list) else [[value]]):
                for across, each in enumerate(row):
                    corner.offset(down, across).value = each
    for name, text in (names or {}).items():
        title, _, name = name.rpartition("!")
        (book[title] if title else book).defined_names[name] = DefinedName(name, attr_text=text)
    book.save(path)
    return path


def xlsxwriter_book(path, fill, **options):
    """`fill` gets the workbook and its first sheet, S."""
    with xlsxwriter.Workbook(path, options) as book:
        fill(book, book.add_worksheet("S"))
    return path


def saved(path, area, sheet=None):
    """One saved value, or the rows of a range."""
    book = openpyxl.load_workbook(path, data_only=True)
    cells = (book[sheet] if sheet else book.worksheets[0])[area]
    return [[cell.value for cell in row] for row in cells] if ":" in area else cells.value


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_parts(path, contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    path.write_bytes(buffer.getvalue())


def edit(path, old, new, part="xl/worksheets/sheet1.xml"):
    """Change a part's text and keep every saved value, which no library does."""
    contents = parts(path)
    assert old.encode() in contents[part], contents[part]
    write_parts(path, contents | {part: contents[part].replace(old.encode(), new.encode())})


def sheet_xml(path, number=1):
    return parts(path)[f"xl/worksheets/sheet{number}.xml"].decode()


def xlbond(*arguments, **options):
    command = [sys.executable, "-m", "xlbond", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
