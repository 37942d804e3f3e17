"""What stands between a client and the handlers: the key, the queue, and limits on the body.

All of it is decided from the headers or as the bytes arrive, so a refused body is never held.
"""

import asyncio
import contextlib
import hmac
from collections.abc import Iterator

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from signfuse.service.errors import Refusal
from signfuse.service.metrics import Metrics
from signfuse.service.settings import ServiceSettings

_FRAMING_PER_FILE = 1024
_LINGER_SECONDS = 5


class _Body:
    """A request's `receive`, with a cap on size and one deadline for the whole upload."""

    def __init__(self, receive: Receive, headers: Headers, settings: ServiceSettings) -> None:
        self._receive, self._settings, self._size = receive, settings, 0
        self._deadline = asyncio.get_running_loop().time() + settings.upload_timeout
        multipart = headers.get("content-type", "").lower().startswith("multipart/")
        self._cap = settings.max_bytes + multipart * _FRAMING_PER_FILE * settings.max_files
        self.declared = int(headers.get("content-length", 0))
        self.finished = not self.declared and "transfer-encoding" not in headers

    def check(self, size: int) -> None:
        if size > self._cap:
            raise Refusal(413, "file_too_large", f"the upload is over {self._settings.max_bytes:,} bytes")

    async def __call__(self) -> Message:
        try:
            async with asyncio.timeout_at(None if self.finished else self._deadline):
                message = await self._next()
        except TimeoutError:
            seconds = self._settings.upload_timeout
            raise Refusal(408, "upload_timeout", f"the upload took over {seconds:g} s") from None
        self._size += len(message.get("body", b""))
        self.check(self._size)
        return message

    async def _next(self) -> Message:
        message = await self._receive()
        self.finished = not message.get("more_body", False)
        return message

    async def discard(self) -> None:
        """Closing on a client that is still sending resets the connection, and it would lose our reply."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(min(_LINGER_SECONDS, self._settings.upload_timeout)):
                while not self.finished:
                    await self._next()


class Gate:
    def __init__(self, app: ASGIApp, settings: ServiceSettings, metrics: Metrics) -> None:
        self._app, self._settings = app, settings
        self._capacity, self._admitted = settings.threads + settings.queue_size, 0
        metrics.admitted.set_function(lambda: self._admitted)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        body, lingering = _Body(receive, headers, self._settings), False

        async def send_and_stay(message: Message) -> None:
            nonlocal lingering
            if message["type"] == "http.response.start" and not body.finished:
                lingering = True
                MutableHeaders(scope=message)["Connection"] = "close"
            await send({**message, "more_body": True} if lingering else message)

        try:
            self._authorise(scope["path"], headers)
            body.check(body.declared)
            with self._place_in_queue(wanted=scope["method"] == "POST"):
                await self._app(scope, body, send_and_stay)
        except Refusal as refusal:
            await refusal.response()(scope, body, send_and_stay)
        if lingering:
            await body.discard()
            await send({"type": "http.response.body"})

    def _authorise(self, path: str, headers: Headers) -> None:
        key = self._settings.api_key
        if key is None or not path.startswith(("/v1", "/metrics")):
            return
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offered = headers.get("x-api-key", ""), token.strip() if scheme.lower() == "bearer" else ""
        if not any(hmac.compare_digest(each.encode(), key.encode()) for each in offered):
            message = "send the API key as X-API-Key or as a bearer token"
            raise Refusal(401, "unauthorized", message, {"WWW-Authenticate": "Bearer"})

    @contextlib.contextmanager
    def _place_in_queue(self, wanted: bool) -> Iterator[None]:
        if wanted and self._admitted >= self._capacity:
            raise Refusal(503, "overloaded", "the server is busy; try again shortly", {"Retry-After": "1"})
        self._admitted += wanted
        try:
            yield
        finally:
            self._admitted -= wanted
