"""`refresh` and the UDFs, calculating on a server or on a Dask cluster."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.samples import COVARIANCE, CURVE, HOLDINGS, OPTIONS
from tests.support.server import closed_port, probe_environment, running_cluster
from tests.support.workbooks import openpyxl_book, saved, xlbond
from xlbond.formulas import call

INPUTS = "Bonds!A1:G6,,Market!A1:B7,Market!D1:J7"


def desk_book(path, confidence, extra=None):
    """Writes a book, and returns the cells that its A1:B1 should come to hold."""
    options = [OPTIONS[0], ["confidence", confidence]]
    results = {
        "A1": f'=RB_WORSTCASE({INPUTS},"change",Market!L1:M2)',
        "B1": f'=RB_CONSTRUCT({INPUTS},8,,"objective",Market!L1:M2)',
        **(extra or {}),
    }
    market = {"A1": CURVE, "D1": COVARIANCE, "L1": options}
    openpyxl_book(path, {"Results": results, "Bonds": {"A1": HOLDINGS}, "Market": market})
    book = [HOLDINGS, None, CURVE, COVARIANCE]
    [[change]] = call("RB_WORSTCASE", [*book, "change", options])
    [[objective]] = call("RB_CONSTRUCT", [*book, 8, None, "objective", options])
    return pytest.approx([change, objective], rel=1e-9)


def test_refresh_calculates_on_the_server(configured, tmp_path):
    before = configured.log.count("RB_CONSTRUCT 200")
    expected = desk_book(tmp_path / "desk.xlsx", 0.8)
    run = xlbond("refresh", tmp_path / "desk.xlsx")
    assert run.returncode == 0, run.stdout + run.stderr
    assert saved(tmp_path / "desk.xlsx", "A1:B1") == [expected]
    assert configured.log.count("RB_CONSTRUCT 200") == before + 1


def test_refresh_says_that_the_server_is_down(tmp_path, monkeypatch):
    desk_book(tmp_path / "desk.xlsx", 0.8)
    monkeypatch.setenv("XLBOND_SERVER", f"127.0.0.1:{closed_port()}")
    run = xlbond("refresh", tmp_path / "desk.xlsx")
    assert run.returncode == 1
    assert "is down" in run.stdout


def test_the_udfs_calculate_on_the_server(configured):
    from xlbond import udfs

    before = configured.log.count("RB_DURATIONS 200")
    cells = udfs.RB_DURATIONS(HOLDINGS, None, CURVE, OPTIONS)
    expected = call("RB_DURATIONS", [HOLDINGS, None, CURVE, OPTIONS])
    assert [row[:3] for row in cells] == [row[:3] for row in expected]
    assert configured.log.count("RB_DURATIONS 200") == before + 1


def test_a_batch_refreshes_on_a_dask_cluster_that_loses_a_worker(tmp_path):
    slow = {"C1": "=RB_NAP(D1:F1)", "D1": [["held", 2, "optimal"]]}
    books = [tmp_path / f"desk{number}.xlsx" for number in range(8)]
    expected = [
        desk_book(book, 0.5 + number / 20, slow if number == 3 else None)
        for number, book in enumerate(books)
    ]
    with (
        running_cluster(tmp_path, 2, probe_environment(tmp_path)) as cluster,
        ThreadPoolExecutor() as threads,
    ):
        refreshing = threads.submit(xlbond, "refresh", *books, "--scheduler", cluster.address)
        cluster.kill_worker_running(tmp_path, "held")
        run = refreshing.result()
    assert run.returncode == 0, run.stdout + run.stderr
    assert [saved(book, "A1:B1")[0] for book in books] == expected
    assert len(list(tmp_path.glob("held *"))) == 2
    assert saved(books[3], "C1").startswith("held ")
