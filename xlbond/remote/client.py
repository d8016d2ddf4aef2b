"""Calling a formula on the server, with every failure worded for a cell."""

import math
import os
import time
from collections.abc import Sequence
from functools import cache
from urllib.parse import quote

import httpx

from xlbond.errors import InputError, XlbondError
from xlbond.files.certificates import certificate_fault, named_authorities, system_trust
from xlbond.formulas import failure
from xlbond.remote import wire
from xlbond.remote.addresses import configured_token, host_of, is_loopback, web_address
from xlbond.tables.cells import Grid
from xlbond.version import __version__

# Above the server's own default limits, so that its more telling message comes first.
DEFAULT_TIMEOUT = 400.0
CONNECT_SECONDS = 5.0
BUSY_RETRIES = 5
_LONGEST_PAUSE = 10.0
# Excel calculates cell after cell. Each must not wait out a dead server anew.
_REMEMBER_DOWN_SECONDS = 15.0
_SLOW_FAILURE_SECONDS = 1.0
_down_until: dict[str, float] = {}
_LEAST_WAIT = 0.001


def call_server(address: str, name: str, args: Sequence[object]) -> Grid:
    """A formula's cells from the server, or one `#RB! ` cell that says what went wrong."""
    try:
        address = web_address("XLBOND_SERVER", address)
        return _cells_of(address, _post(address, name, wire.encode_call(args)))
    except XlbondError as error:
        return failure(str(error))
    except Exception as error:
        return failure(
            f"server: the call could not be sent ({type(error).__name__}: {error}). Check "
            "XLBOND_SERVER and the network, and recalculate."
        )


def _post(address: str, name: str, body: bytes) -> httpx.Response:
    """The server's reply, after waiting out a short overload."""
    timeout = _timeout()
    deadline = time.monotonic() + timeout
    retries = 0
    while True:
        response = _send(address, name, body, deadline, timeout)
        asked = response.headers.get("Retry-After", "")
        if response.status_code != 503 or not asked.isdecimal() or retries == BUSY_RETRIES:
            return response
        pause = min(float(asked), _LONGEST_PAUSE)
        if time.monotonic() + pause >= deadline:
            return response
        time.sleep(pause)
        retries += 1


def _send(address: str, name: str, body: bytes, deadline: float, timeout: float) -> httpx.Response:
    started = time.monotonic()
    if started < _down_until.get(address, 0.0):
        raise _down(address)
    headers = {"Content-Type": "application/json", wire.VERSION_HEADER: __version__}
    if token := configured_token():
        headers["Authorization"] = f"Bearer {token}"
    client = _client(named_authorities(), is_loopback(host_of(address)))
    left = max(deadline - started, _LEAST_WAIT)
    try:
        return client.post(
            f"{address}/v{wire.API}/formulas/{quote(name, safe='')}",
            content=body,
            headers=headers,
            timeout=httpx.Timeout(left, connect=min(left, CONNECT_SECONDS)),
        )
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
        if fault := certificate_fault(error):
            raise InputError(
                "server",
                f"the certificate of {address} is not trusted ({fault}). Have it trusted on this "
                "machine, or set XLBOND_CA_FILE to its authority's certificate.",
            ) from None
        if time.monotonic() - started > _SLOW_FAILURE_SECONDS:
            _down_until[address] = time.monotonic() + _REMEMBER_DOWN_SECONDS
        raise _down(address) from None
    except httpx.TimeoutException:
        raise InputError(
            "server",
            f"{address} gave no answer within {timeout:g} s. Recalculate, or raise XLBOND_TIMEOUT.",
        ) from None
    except httpx.HTTPError:
        raise InputError(
            "server",
            f"{address} closed the connection without answering. Recalculate. If it happens "
            "again, check that XLBOND_SERVER rightly says http or https.",
        ) from None


def _down(address: str) -> InputError:
    return InputError(
        "server",
        f"{address} is down or cannot be reached. Start it with `xlbond serve`, check "
        "XLBOND_SERVER, or clear that setting to calculate on this machine.",
    )


def _cells_of(address: str, response: httpx.Response) -> Grid:
    api, status = response.headers.get(wire.API_HEADER), response.status_code
    theirs = response.headers.get(wire.VERSION_HEADER, "of an unknown version")
    if api is None and status in (502, 503, 504):  # A proxy, speaking for a server it cannot reach.
        raise _down(address)
    if api is not None and (api != wire.API or (status == 404 and theirs != __version__)):
        raise InputError(
            "server",
            f"{address} runs xlbond {theirs}, which is incompatible with this call from version "
            f"{__version__}. Install the same version on both.",
        )
    cells = wire.decode_answer(response.content) if api else None
    if cells is None:
        raise InputError(
            "server",
            f"{address} is not an xlbond server, or is of an incompatible version (it answered "
            f"HTTP {status}). Check XLBOND_SERVER.",
        )
    return cells


def _timeout() -> float:
    text = os.environ.get("XLBOND_TIMEOUT", "").strip()
    try:
        seconds = float(text or DEFAULT_TIMEOUT)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds <= 86_400:
        raise InputError("XLBOND_TIMEOUT", f"is '{text}'. Give seconds, above 0 and up to 86400.")
    return seconds


@cache
def _client(authorities: tuple[tuple[str, str], ...], loopback: bool) -> httpx.Client:
    # A call to this machine must not go out through a proxy.
    return httpx.Client(verify=system_trust(authorities), trust_env=not loopback)
