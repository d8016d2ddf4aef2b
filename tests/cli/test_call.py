import json
import math
import re
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from tests.support.shared import ROOT, SHARED_DATA
from xlbond.cli.call import app
from xlbond.tables.ranges.options import OPTION_KEYS

ZERO = "{ID,Face,Coupon,Maturity;Z,100,0,10}"
BOX = "=RB_BOX({Factor,Min,Max;10Y,-1%,1%})"
GUIDE = ROOT / "docs" / "inputs.md"


def call(*arguments, piped=None):
    return CliRunner().invoke(app, ["call", *arguments], input=piped, catch_exceptions=False)


def result(*arguments, piped=None):
    outcome = call(*arguments, "--format", "json", piped=piped)
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.output)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "arguments",
    [
        ["RB_WORSTCASE", ZERO, "", "-0.005", BOX, "value"],
        ["worstcase", ZERO, "", "-50bp", BOX, "value"],
        [f'=RB_WORSTCASE({ZERO}, , -0.5%, {BOX[1:]}, "value")'],
    ],
)
def test_blanks_negative_numbers_and_nested_formulas(arguments):
    assert result(*arguments) == [[pytest.approx(100 * math.exp(0.05))]]


def test_csv_output_is_the_next_calls_input(tmp_path):
    block = call("RB_BOX", "{Factor,Min,Max;10Y,-0.01,0.012345678901234}", "--format", "csv").output
    (tmp_path / "box (1).csv").write_text(block, encoding="utf-8")
    change = [[pytest.approx(math.expm1(-0.12345678901234), rel=1e-9)]]
    assert result("RB_WORSTCASE", ZERO, "", "4%", "@box (1).csv", "change") == change
    assert result("RB_WORSTCASE", ZERO, "", "4%", "@-", "change", piped=block) == change
    nested = '=RB_INTERSECT(@"box (1).csv")'
    assert result("RB_WORSTCASE", ZERO, "", "4%", nested, "change") == change


def test_users_text_stays_text():
    holdings = '{ID,Face,Coupon,Maturity;"=1+1",100,0,10;"[bold]x[/bold]",100,0,10}'
    assert "\n'=1+1," in call("RB_BONDS", holdings, "", "4%", "--format", "csv").output
    assert "[bold]x[/bold]" in call("RB_BONDS", holdings, "", "4%").output


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["RB_WORSTCAS"], "Did you mean RB_WORSTCASE"),
        (["RB_BOX", "@absent.csv"], "absent.csv: cannot be read"),
        (["RB_WORSTCASE", ZERO, "", "4%", "=RB_BOX(nonsense)"], "bounds:"),
        (["RB_WORSTCASE", ZERO, "", "4%", "=RB_BOX(@a.csv"], "expected ',' or ')'"),
        (["RB_BOX", "=" + "F(" * 50], "nested"),
    ],
)
def test_a_failure_is_one_cell_and_exit_1(arguments, words):
    outcome = call(*arguments)
    assert outcome.exit_code == 1
    assert outcome.output.startswith("#RB! ")
    assert words in outcome.output


def test_an_unknown_flag_is_not_taken_for_an_argument():
    assert call("RB_VERSION", "--fromat", "csv").exit_code == 2


def test_the_real_command_writes_utf_8_whatever_the_terminal(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    command = ["call", "RB_CASHFLOWS", "{ID,Coupon,Maturity;Öl,0,1}", "--format", "csv"]
    done = subprocess.run(
        [sys.executable, "-m", "xlbond", *command], capture_output=True, check=True
    )
    assert "\nÖl," in done.stdout.decode("utf-8")


def test_the_guide_lists_every_option():
    guide = GUIDE.read_text(encoding="utf-8")
    assert [key for key in OPTION_KEYS if f"`{key}`" not in guide] == []


def documented(export, holdings):
    """The guide's commands on one export, with the files that they name in place."""
    shutil.copy(SHARED_DATA / "holdings" / holdings, export)
    shutil.copy(SHARED_DATA / "curves" / "yield-curve-rates-1990-2024.csv", "rates.csv")
    lines = re.findall(r"^xlbond call (.*)", GUIDE.read_text(encoding="utf-8"), re.MULTILINE)
    return [shlex.split(line) for line in lines if f"@{export}" in line]


@pytest.mark.shared
@pytest.mark.parametrize(
    ("export", "holdings", "bonds"),
    [
        ("fund-export.csv", "fund-export.csv", 6),
        ("fedinvest.csv", "FedInvest_PriceYields20260324.csv", 461),
    ],
)
def test_the_documented_commands_give_a_worst_case_and_a_trade_list(export, holdings, bonds):
    worst_case, construct = documented(export, holdings)
    summary = dict(result(*worst_case))
    assert summary["Status"] == "optimal"
    assert -0.5 < summary["Change"] < -0.15
    assert (
        len(result(*["bonds" if each == "summary" else each for each in worst_case])) == bonds + 1
    )
    header, *trades = result(*construct)
    values = [trade[header.index("Trade value")] for trade in trades]
    assert min(values) < 0 < max(values)
    assert abs(sum(values)) < 1e-5 * summary["Value"]
    after = dict(result(*["summary" if each == "trades" else each for each in construct]))
    assert (after["Status"], after["Change"]) == ("optimal", pytest.approx(-0.15, abs=1e-5))


@pytest.mark.shared
def test_the_two_fund_exports_give_identical_results():
    us, german = (
        [result(*command) for command in documented("fund-export.csv", name)]
        for name in ("fund-export.csv", "fund-export-de.csv")
    )
    assert us == german


def test_the_version_flag_prints_the_installed_version():
    command = [sys.executable, "-m", "xlbond", "--version"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert printed.strip() == version("xlbond")


def test_a_file_named_without_its_sign_is_pointed_out(tmp_path):
    (bounds := tmp_path / "bounds.csv").write_text("Factor,Min,Max\n10Y,-1%,1%\n")
    done = call("RB_BOX", str(bounds))
    assert done.exit_code == 1 and f"write @{bounds}" in done.stderr
