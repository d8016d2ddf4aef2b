import os
import subprocess
import sys

from tests.support.server import running_server
from xlbond.formulas import all_formulas

# A body can fit the description and still be no table of bonds, so 422 is no fault.
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]


def test_schemathesis_finds_no_fault(tmp_path):
    """XLBOND_FUZZ_EXAMPLES makes the search longer."""
    with running_server("--workers", 1, token="secret") as server:
        paths = server.http.get("/openapi.json").json()["paths"]
        assert {f"/v1/formulas/{name}" for name in all_formulas()} < set(paths)
        options = {
            "--header": "Authorization: Bearer secret",
            "--checks": ",".join(CHECKS),
            "--phases": "fuzzing",
            "--max-examples": os.environ.get("XLBOND_FUZZ_EXAMPLES", "10"),
            "--seed": "1",
            "--suppress-health-check": "all",
            "--request-timeout": "120",
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        run = subprocess.run(
            command + [word for option in options.items() for word in option],
            cwd=tmp_path,
            env={**os.environ, "NO_PROXY": "127.0.0.1", "PYTHONUTF8": "1"},
            capture_output=True,
            encoding="utf-8",
        )
        assert run.returncode == 0, run.stdout + run.stderr
        assert f"Tested: {len(paths)}" in run.stdout, run.stdout
        for name in all_formulas():
            assert f" {name} " in server.log
