"""What every request must pass before any route sees it."""

import hmac
import logging
import traceback

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from xlbond.remote import wire
from xlbond.remote.addresses import host_of
from xlbond.server.config import ServerConfig
from xlbond.server.replies import Reply, refusal
from xlbond.version import __version__

_STAMP = {
    wire.API_HEADER: wire.API,
    wire.VERSION_HEADER: __version__,
    "X-Content-Type-Options": "nosniff",
}

log = logging.getLogger(__name__)


class Guard:
    """Checks Host, Origin and the token, and stamps each reply with the server's version."""

    def __init__(self, app: ASGIApp, config: ServerConfig) -> None:
        self._app = app
        self._config = config

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def stamping(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_STAMP)
            await send(message)

        if refused := self._refusal(scope["path"], Headers(scope=scope)):
            log.warning("refused with %d", refused.status)
            await refused.response()(scope, receive, stamping)
            return
        try:
            await self._app(scope, receive, stamping)
        except Exception as error:
            # Only the kind and the place are logged: the message might quote a cell.
            where = "".join(traceback.format_tb(error.__traceback__))
            log.error("internal fault, %s:\n%s", type(error).__name__, where)
            fault = refusal(500, "server: met an internal fault. Please report it, with its log.")
            await fault.response()(scope, receive, stamping)

    def _refusal(self, path: str, headers: Headers) -> Reply | None:
        host = headers.get("Host", "").lower()
        if not self._config.answers_to(host_of(host)):
            return refusal(
                403,
                "server: does not answer to this host name. Start it with --name and the name "
                "that users call it by.",
            )
        if path.startswith("/addin/"):  # Public files, which Excel on the web loads from its pages.
            return None
        if "Origin" in headers and not self._is_own(headers["Origin"].lower(), host):
            return refusal(
                403,
                "server: takes no calls from pages of other sites. Open its own page, at /desk/.",
            )
        is_public = path in ("/", "/health", "/openapi.json", "/desk") or path.startswith("/desk/")
        if not is_public and not self._has_token(headers):
            return refusal(
                401,
                "server: the token is missing or wrong. Set XLBOND_TOKEN or, in the web add-in, "
                "enter it in the xlbond pane.",
            )
        return None

    def _is_own(self, origin: str, host: str) -> bool:
        """A proxy may have changed Host, so a name that the operator gave counts too."""
        if origin in (f"http://{host}", f"https://{host}"):
            return True
        return origin.removeprefix("https://") in (name.lower() for name in self._config.names)

    def _has_token(self, headers: Headers) -> bool:
        if self._config.token is None:
            return True
        scheme, _, given = headers.get("Authorization", "").partition(" ")
        matches = hmac.compare_digest(given.strip().encode(), self._config.token.encode())
        return matches and scheme.lower() == "bearer"
