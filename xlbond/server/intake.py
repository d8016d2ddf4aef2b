"""From a request to its reply: admission, limits on the body, and callers who leave."""

import asyncio
import logging
import time
from collections.abc import Callable

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from xlbond.errors import InputError
from xlbond.server.calculator import Calculator
from xlbond.server.calls import Task
from xlbond.server.config import MEGABYTE, ServerConfig
from xlbond.server.replies import BUSY, Reply, refusal

UPLOAD_SECONDS = 60.0
_LARGEST_BODIES_HELD = 8
# A smaller body is read sooner than a thread could be woken for it.
_THREAD_BYTES = 100_000
_CALLER_LEFT = Reply(499, b"")
_Reader = Callable[[bytes], Task]

log = logging.getLogger(__name__)


class Intake:
    """Admits requests while there is room, and reads their bodies within the limits."""

    def __init__(self, calculator: Calculator, config: ServerConfig) -> None:
        self._calculator = calculator
        self._most_calls = config.max_calls
        self._most_bytes = config.max_body_mb * MEGABYTE
        self._bodies: dict[int, bytearray] = {}
        self._too_large = refusal(
            413,
            f"server: the call is larger than its limit of {config.max_body_mb:g} MB. Use smaller "
            "ranges or files, or start the server with a larger --max-body.",
        )

    async def handle(self, name: str, read: _Reader, request: Request) -> Response:
        """Answer one request, whose body `read` turns into a task, and log it under `name`."""
        started = time.monotonic()
        body = bytearray()
        if len(self._bodies) >= self._most_calls:
            reply, source = BUSY, "refused"
        else:
            self._bodies[id(body)] = body
            try:
                reply, source = await self._answer(read, request, body)
            finally:
                del self._bodies[id(body)]
        # Never a cell, a label or an error's text.
        elapsed = 1000 * (time.monotonic() - started)
        log.info("%s %d %s %d bytes %.0f ms", name, reply.status, source, len(body), elapsed)
        return reply.response()

    async def _answer(self, read: _Reader, request: Request, body: bytearray) -> tuple[Reply, str]:
        if refused := await self._receive(request, body):
            return refused, "refused"
        try:
            if len(body) < _THREAD_BYTES:
                call = read(bytes(body))
            else:
                call = await asyncio.to_thread(read, bytes(body))
        except InputError as error:
            return refusal(422, str(error)), "refused"
        answering = asyncio.ensure_future(self._calculator.answer(call))
        # With the body read, the only message still to come is that the caller has left.
        leaving = asyncio.ensure_future(request.receive())
        try:
            await asyncio.wait((answering, leaving), return_when=asyncio.FIRST_COMPLETED)
            return answering.result() if answering.done() else (_CALLER_LEFT, "cancelled")
        finally:
            answering.cancel()
            leaving.cancel()

    async def _receive(self, request: Request, body: bytearray) -> Reply | None:
        """Fill `body`, or say why not."""
        if int(request.headers.get("Content-Length", 0)) > self._most_bytes:
            return self._too_large
        try:
            async with asyncio.timeout(UPLOAD_SECONDS):
                async for chunk in request.stream():
                    body += chunk
                    if len(body) > self._most_bytes:
                        return self._too_large
                    held = sum(map(len, self._bodies.values()))
                    if held > _LARGEST_BODIES_HELD * self._most_bytes:
                        return BUSY
        except TimeoutError:
            return refusal(
                408,
                f"server: the call took over {UPLOAD_SECONDS:g} s to arrive. Check the "
                "connection, and try again.",
            )
        except ClientDisconnect:
            return _CALLER_LEFT
        return None
