import pytest

from tests.support.browser import chromium
from tests.support.server import running_server


@pytest.fixture(scope="session")
def server():
    """Two workers, a token, and the probe formulas beside the real ones."""
    options = ["--workers", 2, "--max-body", 1, "--name", "bonds.example"]
    with running_server(*options, token="s3cret-token", probes=True) as running:
        yield running


@pytest.fixture
def configured(server, monkeypatch):
    """The server, set as the place where this process calculates."""
    monkeypatch.setenv("XLBOND_SERVER", server.url)
    monkeypatch.setenv("XLBOND_TOKEN", "s3cret-token")
    return server


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched
