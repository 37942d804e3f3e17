"""Around every request: an id, a log line, metrics, and a last resort for errors."""

import logging
import re
import time
import uuid

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from signfuse.service.errors import Refusal
from signfuse.service.metrics import Metrics

log = logging.getLogger(__name__)

_PLAIN_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_CLIENT_LEFT = 499
_QUIET = ("/healthz", "/readyz", "/metrics")


class Tracing:
    def __init__(self, app: ASGIApp, metrics: Metrics, routes: frozenset[str]) -> None:
        self._app, self._metrics, self._routes = app, metrics, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _PLAIN_ID.fullmatch(offered) else uuid.uuid4().hex
        started, answered = time.perf_counter(), False

        def record(status: int) -> None:
            seconds, route = time.perf_counter() - started, scope["path"]
            route = route if route in self._routes else "other"
            self._metrics.requests.labels(route, status).inc()
            self._metrics.latency.labels(route).observe(seconds)
            if route not in _QUIET:
                log.info(
                    "%s %s %s %d %.0f ms", request_id, scope["method"], scope["path"], status, 1e3 * seconds
                )

        async def send_marked(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                MutableHeaders(scope=message).update(
                    {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                )
                record(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except ClientDisconnect:
            record(_CLIENT_LEFT)
            await Refusal(400, "bad_request", "the upload was cut off").response()(scope, receive, send)
        except Exception:
            log.exception("request %s failed", request_id)
            if not answered:
                failure = Refusal(500, "internal_error", f"request {request_id} failed; see the server's log")
                await failure.response()(scope, receive, send_marked)
