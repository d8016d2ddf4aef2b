"""Formulas that point at an add-in's path, mended to call whichever add-in is installed."""

import re
from collections.abc import Iterator
from pathlib import Path

from xlbond.excel.package.archive import Element, Package, relation_id, relations_part
from xlbond.excel.package.files import check_writable, read_workbook, write_workbook
from xlbond.excel.package.spelling import links_called, with_bare_calls
from xlbond.excel.package.workbook import main_part

_HOLDERS = (
    "f",
    "formula",
    "formula1",
    "formula2",
    "definedName",
    "calculatedColumnFormula",
    "totalsRowFormula",
)
_ADD_IN_FILE = re.compile(r"[^\\/]*\.xla[mx]?$", re.IGNORECASE)


def relink_workbook(path: Path) -> int:
    """Mend a workbook in place, and give the number of formulas changed. Saved values stay."""
    data = read_workbook(path)
    package = Package(data)
    links = links_to_add_in(package)
    mended = 0
    for part, holder in formula_holders(package):
        if holder.text and (bare := with_bare_calls(holder.text)) != holder.text:
            package.edit(part)
            holder.text = bare
            mended += 1
    drop_links(package, links)
    if (relinked := package.to_bytes()) != data:
        check_writable(path)
        write_workbook(path, relinked, replacing=data)
    return mended


def formula_holders(package: Package) -> Iterator[tuple[str, Element]]:
    """Every formula of a cell, name, table, validation or conditional format, with its part."""
    book = main_part(package)
    sheets = package.related(book, "worksheet")
    tables = [table for sheet in sheets for table in package.related(sheet, "table")]
    for part in (book, *sheets, *tables):
        for holder in package.xml(part).iter(*("{*}" + tag for tag in _HOLDERS)):
            yield part, holder


def links_to_add_in(package: Package) -> set[int]:
    texts = (holder.text or "" for _, holder in formula_holders(package))
    return {number for text in texts for number in links_called(text)}


def drop_links(package: Package, numbers: set[int]) -> None:
    """Remove those external links that nothing uses any more, so Excel does not ask about them.

    Links are known by position, all over the file. So one that others follow stays, with the folder
    taken out of its path, until Excel next saves.
    """
    book = main_part(package)
    parts = {each.id: each.target for each in package.relations(book)}
    links = package.xml(book).findall("{*}externalReferences/{*}externalReference")
    for number in sorted(numbers & set(range(1, len(links) + 1)), reverse=True):
        part = parts.get(relation_id(links[number - 1]))
        if part is None or _is_used(package, number):
            continue
        if number < len(links):
            _forget_folder(package, part)
            continue
        package.remove(book, part)
        root = package.edit(book)
        for listing in root.findall("{*}externalReferences"):
            listing.remove(links.pop())
            if not len(listing):
                root.remove(listing)


def _is_used(package: Package, number: int) -> bool:
    mention = f"[{number}]"
    if any(mention in (holder.text or "") for _, holder in formula_holders(package)):
        return True
    # A chart may draw from the file, and a button may run its macro.
    kinds = ("chart+xml", "drawing+xml", "controlproperties+xml", "vmlDrawing")
    drawn = (part for kind in kinds for part in package.parts_of_type(kind))
    return any(mention.encode() in package.read(part) for part in drawn)


def _forget_folder(package: Package, link: str) -> None:
    for relation in package.xml(relations_part(link)):
        target = relation.get("Target", "")
        if (file := _ADD_IN_FILE.search(target)) and file[0] != target:
            package.edit(relations_part(link))
            relation.set("Target", file[0])
