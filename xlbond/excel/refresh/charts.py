"""The copies of cells that charts and pivot tables hold."""

from collections.abc import Callable, Iterator

from xlbond.excel.refresh.report import CellMessage
from xlbond.xlsx.archive import Element, add_child
from xlbond.xlsx.areas import Area, CellSet, parse_area
from xlbond.xlsx.values import Error, Rows, Value, escape, number_text
from xlbond.xlsx.workbook import Workbook

Locate = Callable[[str], Area | None]


def update_charts(
    book: Workbook, stale: CellSet, locate: Locate, read: Callable[[Area], Rows]
) -> None:
    """Bring up to date the points that a chart saved, which previews draw without calculating.

    A chart that saved no points has none that could be stale, and stays as it is. Nor does a
    pivot chart change: it draws its pivot table, less the totals, whatever its references say.
    """
    package = book.package
    for part in package.parts_of_type("drawingml.chart+xml"):
        if package.xml(part).find("{*}pivotSource") is not None:
            continue
        for source in package.xml(part).iter("{*}numRef", "{*}strRef"):
            cache = next(source.iterchildren("{*}numCache", "{*}strCache"), None)
            if cache is None or not any(_points(cache).values()):
                continue
            area = locate(source.findtext("{*}f") or "")
            if area and min(area.height, area.width) == 1 and _update(cache, area, stale, read):
                package.edit(part)


def _update(cache: Element, area: Area, stale: CellSet, read: Callable[[Area], Rows]) -> bool:
    """Give one series the points of its cells, and tell whether that changed it."""
    counted, count = cache.find("{*}ptCount"), area.height * area.width
    resized = counted is not None and counted.get("val") != str(count)
    if not stale.overlaps(area) and not resized:
        return False
    values = (_point(value, cache.tag.endswith("numCache")) for row in read(area) for value in row)
    points = {str(n): text for n, text in enumerate(values) if text is not None}
    if differs := resized or points != _points(cache):
        _replace(cache, points, count)
    return differs


def stale_pivots(book: Workbook, stale: CellSet, locate: Locate) -> Iterator[CellMessage]:
    """A note for each pivot table whose source has changed."""
    for part in book.package.parts_of_type("pivotCacheDefinition+xml"):
        for source in book.package.xml(part).iter("{*}worksheetSource"):
            name, sheet = source.get("name"), source.get("sheet", "")
            area = locate(name) if name else parse_area(sheet, source.get("ref", ""))
            if area is not None and stale.overlaps(area):
                message = "has changed, and a pivot table on it needs Refresh All in Excel."
                yield CellMessage(str(area), message)


def _points(cache: Element) -> dict[str | None, str | None]:
    return {point.get("idx"): point.findtext("{*}v") for point in cache.iterfind("{*}pt")}


def _point(value: Value, numeric: bool) -> str | None:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, Error):
        return None if numeric else value.text
    if numeric or value is None:
        return None
    return escape(value) if isinstance(value, str) else str(value).upper()


def _replace(cache: Element, points: dict[str, str], count: int) -> None:
    extensions = cache.findall("{*}extLst")
    cache[:] = cache.findall("{*}formatCode")
    add_child(cache, "ptCount", val=str(count))
    for index, text in points.items():
        add_child(add_child(cache, "pt", idx=index), "v").text = text
    cache.extend(extensions)
