"""How a server is set up, checked before anything is bound."""

import socket
from dataclasses import dataclass, field
from pathlib import Path

from xlbond.errors import InputError
from xlbond.remote.addresses import host_of, ip_of, is_loopback
from xlbond.version import EARLIER_RELEASES

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class ServerConfig:
    """The options of `xlbond serve`, and the token."""

    host: str = "127.0.0.1"
    port: int = 8765
    token: str | None = field(default=None, repr=False)
    names: tuple[str, ...] = ()
    certificate: Path | None = None
    key: Path | None = None
    time_limit: float = 300.0
    max_calls: int = 256
    max_body_mb: float = 64.0
    cache_mb: float = 256.0
    old_clients: str | None = None

    def __post_init__(self) -> None:
        if self.token is None:
            for option, host in [("--host", self.host), *(("--name", n) for n in self.names)]:
                if not is_loopback(host):
                    raise InputError(
                        option,
                        f"'{host}' is not a loopback address, so other machines could call the "
                        "server. Set XLBOND_TOKEN to a long random secret, or leave "
                        f"{option} out.",
                    )
        if self.old_clients not in (None, *EARLIER_RELEASES):
            raise InputError("--old-clients", f"is '{self.old_clients}'. Give 0.1 or 0.2.")
        if self.key and not self.certificate:
            raise InputError(
                "--key", "needs --certificate too. Give the certificate that this key belongs to."
            )
        for option, limit in (("--time-limit", self.time_limit), ("--max-body", self.max_body_mb)):
            if not 0 < limit <= 86_400:
                raise InputError(option, f"is {limit:g}. Give a number above 0, up to 86400.")

    def is_named(self, host: str) -> bool:
        """Whether the operator gave this host as a `--name`."""
        return bool(host) and host in map(host_of, self.names)

    def answers_to(self, host: str) -> bool:
        """Whether a request's Host may be this. A page elsewhere can point its own name here."""
        if is_loopback(host) or self.is_named(host):
            return True
        if is_loopback(self.host) or not host:
            return False
        return ip_of(host) is not None or host in (self.host.lower(), socket.gethostname().lower())
