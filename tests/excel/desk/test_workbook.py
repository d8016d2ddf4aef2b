import re
from collections import Counter
from datetime import date

import openpyxl
import pytest
import QuantLib as ql
from lxml import etree

from tests.support import universe
from tests.support.desk import (
    RESULT_SHEETS,
    SHIPPED,
    find,
    formulas,
    paste_holdings,
    shown,
    story,
    table,
    tile,
)
from tests.support.libreoffice import convert
from tests.support.workbooks import edit, parts
from xlbond.excel.desk import calculated_desk_bytes, desk_bytes, sample
from xlbond.excel.refresh import refresh_workbook
from xlbond.formulas import call, solving
from xlbond.formulas.cache import clear_cache

OPTIONS = "settlement=2022-09-12; curve=par"
REBUILD = "Delete workbook/xlbond-desk.xlsx, then run: xlbond demo workbook"


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    path = tmp_path_factory.mktemp("desk") / "desk.xlsx"
    path.write_bytes(calculated_desk_bytes())
    return path


@pytest.fixture(scope="module")
def book(desk):
    return shown(desk)


def worst(holdings, output):
    inputs = [holdings, None, sample.curve(), sample.covariance()]
    return call("RB_WORSTCASE", [*inputs, output, OPTIONS])


def assert_pages_tie_out(book, holdings):
    """The pages against the formulas called directly, and against sums made here."""
    summary = dict(worst(holdings, "summary"))
    page, attribution = book["Worst case"], book["Attribution"]
    assert tile(page, "Worst-case change") == pytest.approx(summary["Change"], abs=1e-9)
    assert tile(page, "Loss") == pytest.approx(summary["Loss"])
    losses = {name: loss for name, _, _, loss in worst(holdings, "bonds")[1:]}
    largest = sorted(losses, key=losses.get, reverse=True)
    assert [row[0] for row in table(page, "Bonds that lose most")] == largest[:6]
    assert [row[0] for row in table(book["Detail"], "Each bond", 4)] == largest

    heat = Counter()
    for name, rating, _, maturity, *_ in holdings[1:]:
        years = (maturity.toordinal() - date(2022, 9, 12).toordinal()) / 365
        grade = {"AA-": "AA", "Baa2": "BBB", "BB": "Other"}.get(rating, rating)
        heat[grade, sum(years > edge for edge in (3, 5, 10, 20))] += losses[name] / summary["Loss"]
    *rows, totals = table(page, "Share of the loss")
    assert [row[0] for row in rows] == ["AAA", "AA", "A", "BBB", "Other"]
    for grade, *shares in rows:
        assert shares == pytest.approx([heat[grade, bucket] for bucket in range(5)], abs=1e-6)
    assert sum(totals[1:]) == pytest.approx(1)
    for split in ("By factor", "By rating", "By maturity"):
        assert sum(row[-2] for row in table(attribution, split)) == pytest.approx(summary["Loss"])
    from_spreads = sum(row[-2] for row in table(attribution, "By factor")[9:])
    assert tile(attribution, "From spreads") == pytest.approx(from_spreads)

    assert tile(book["Rebalance"], "Worst case after trading") == pytest.approx(-0.1, abs=1e-6)
    traded = tile(book["Rebalance"], "Turnover") * summary["Value"]
    assert tile(book["Trades"], "Value traded each way") == pytest.approx(traded)
    assert tile(book["Reverse stress"], "Change in value") == pytest.approx(-0.05, abs=1e-7)
    for name in RESULT_SHEETS:
        assert find(book[name], "Status:").value == "Status: optimal"
        assert not story(book[name]).startswith("#")
    assert not [c for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "e"]


def test_the_sample_pages_tie_out(book):
    assert_pages_tie_out(book, sample.holdings())


def test_a_semiannual_bond_pays_half_its_coupon_each_time(book):
    """The paper pays it whole, and so prices this bond at 130.55."""
    row = next(r for r in table(book["Detail"], "How each bond", 5) if r[0] == "T 3 08/15/52")
    dates = ql.MakeSchedule(ql.Date(15, 8, 2022), ql.Date(15, 8, 2052), ql.Period("6M"))
    basis = ql.ActualActual(ql.ActualActual.ISMA)
    bond = ql.FixedRateBond(0, 100, dates, [0.03], basis, ql.Unadjusted)
    rate = ql.InterestRate(row[4], basis, ql.Compounded, ql.Semiannual)
    assert row[1] == pytest.approx(ql.BondFunctions.cleanPrice(bond, rate, ql.Date(12, 9, 2022)))
    assert row[4] == pytest.approx(0.0353 + 0.0062, abs=0.001)


def test_500_other_bonds_need_no_formula_edited(desk, tmp_path):
    _, *bonds = universe.holdings(500, dated=True)
    rows = [
        [name, rating, coupon, day, 2, face, price]
        for name, face, coupon, day, rating, _, price in bonds
    ]
    rows[0][0], rows[1][1], rows[2][1], rows[3][1] = "=1+1", "AA-", "Baa2", "BB"
    pasted = tmp_path / "pasted.xlsx"
    paste_holdings(desk, pasted, rows)
    report = refresh_workbook(pasted)
    assert (report.failed, report.kept) == ((), ())
    assert formulas(pasted) == formulas(desk)
    after = shown(pasted)
    assert_pages_tie_out(after, [sample.holdings()[0], *rows])
    trades = len(table(after["Detail"], "Every trade", 5))
    assert find(after["Trades"], "Trade list").value.endswith(f"(first 15 of {trades})")


def test_a_few_unrated_bonds_that_need_no_trade_work_too(desk, tmp_path):
    path = tmp_path / "few.xlsx"
    paste_holdings(desk, path, [[f"T{k}", None, 3.5, 3 + k / 4, 2, 1e6, 99.5] for k in range(6)])
    report = refresh_workbook(path)
    assert (report.failed, report.kept) == ((), ())
    book = shown(path)
    assert story(book["Trades"]).startswith("No trade is called for")
    assert (tile(book["Trades"], "Bonds to buy"), table(book["Trades"], "Trade list")) == (0, [])
    assert table(book["Worst case"], "Share of the loss")[4][2] > 0.8


def test_a_mistake_shows_in_words_on_every_page_and_leaves_no_old_figure(desk, tmp_path):
    path = tmp_path / "mistaken.xlsx"
    paste_holdings(desk, path, [["Short", "AA", 3, 10, 2, -100, None]])
    report = refresh_workbook(path)
    assert report.failed and not report.kept
    book = shown(path)
    for name in ["Start", *RESULT_SHEETS]:
        assert story(book[name]).startswith("#RB! holdings") and "Short" in story(book[name])
        values = [cell.value for row in book[name].iter_rows() for cell in row]
        assert not [value for value in values if isinstance(value, int | float)], name


def test_the_builder_takes_other_columns_and_each_problem_is_solved_once(tmp_path, monkeypatch):
    solves = Counter()
    for name in ("solve_worst_case", "solve_construction", "reverse"):

        def counted(*args, name=name, solve=getattr(solving, name)):  # noqa: B008
            solves[name] += 1
            return solve(*args)

        monkeypatch.setattr(solving, name, counted)
    clear_cache()
    path = tmp_path / "other.xlsx"
    path.write_bytes(desk_bytes(universe.holdings(60)))
    assert not refresh_workbook(path).failed
    # The worst case and the Basel mix; the goal and six points of the frontier.
    assert solves == {"solve_worst_case": 2, "solve_construction": 7, "reverse": 1}


def test_the_shipped_copy_is_current(desk):
    assert formulas(SHIPPED) == formulas(desk), REBUILD
    for sheet, fresh in zip(shown(SHIPPED), shown(desk), strict=True):
        assert sheet.dimensions == fresh.dimensions, REBUILD
        for saved_row, fresh_row in zip(sheet.values, fresh.values, strict=True):
            for saved, now in zip(saved_row, fresh_row, strict=True):
                # The last digits of an optimum differ from one processor to another.
                if isinstance(now, str):
                    saved, now = (re.sub(r"(,\d{3})+", "", str(text)) for text in (saved, now))
                elif isinstance(now, int | float):
                    now = pytest.approx(now, rel=1e-4, abs=1e-6)
                assert saved == now, f"{sheet.title}: {REBUILD}"


def test_it_opens_on_saved_results_with_no_add_in(desk):
    contents = parts(desk)
    settings = etree.fromstring(contents["xl/workbook.xml"]).find("{*}calcPr")
    assert dict(settings.attrib) == {"calcId": "191029"}
    assert not re.search(r"(OFFSET|INDIRECT|TODAY|NOW|CELL)\(", " ".join(formulas(desk).values()))
    charts = [etree.fromstring(xml) for name, xml in contents.items() if "charts/chart" in name]
    assert len(charts) == 12
    for values in (each for chart in charts for each in chart.iter("{*}val", "{*}yVal")):
        assert any(float(point.text) for point in values.iter("{*}v"))


def test_formulas_are_within_excels_limits(desk):
    for formula in formulas(desk).values():
        assert len(formula) <= 8192
        assert all(len(text) <= 255 for text in re.findall(r'"([^"]*)"', formula))
        assert not re.search(r"(?<![.\w])(SORT|NUMBERVALUE|ANCHORARRAY)\(", formula)


def test_every_choice_in_a_drop_down_is_accepted(desk):
    sheet = openpyxl.load_workbook(desk)["Settings"]
    inputs = [sample.holdings(), None, sample.history()[:40], "status"]
    tried = 0
    for rule in sheet.data_validations.dataValidation:
        key = sheet[str(rule.sqref).partition(":")[0]].offset(0, -1).value
        for choice in rule.formula1.strip('"').split(",") if rule.type == "list" else ():
            if key == "Basel currency":
                result = call("RB_BASEL", [choice])
            elif key:
                result = call("RB_BACKTEST", [*inputs, f"settlement=2022-09-12; {key}={choice}"])
            else:
                limits = [["Measure", "Of", "Max"], [choice, None, "90%"]]
                market = [sample.curve(), sample.covariance()]
                result = call("RB_CONSTRUCT", [*inputs[:2], *market, 1, limits, None, OPTIONS])
            assert not re.search("cannot be '|Did you mean|Choose from", str(result[0][0]))
            tried += 1
    assert tried > 30


@pytest.mark.libreoffice
def test_libreoffice_prints_each_results_sheet_on_one_page(desk, tmp_path):
    path = tmp_path / "results.xlsx"
    path.write_bytes(desk.read_bytes())
    [page] = convert([path], "html", tmp_path, tmp_path / "profile")
    text = page.read_text(encoding="utf-8")
    assert "At worst the portfolio loses" in text
    assert not re.search(r"#NAME|#VALUE|#REF|###|Err:", text)
    for name in ("Holdings", "Market", "Settings", "Scenarios", "History", "Detail"):
        named = f'<sheet name="{name}"'
        edit(path, named, f'{named} state="hidden"', "xl/workbook.xml")
    [pdf] = convert([path], "pdf", tmp_path, tmp_path / "profile")
    assert len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes())) == 1 + len(RESULT_SHEETS)
