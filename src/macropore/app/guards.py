"""What keeps other accounts, and other web sites in the same browser, away from the app."""

import secrets

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from macropore.app import accounts

LOOPBACK = "127.0.0.1"
MOST_UPLOAD_MB = 100
_FORM_MB = 1  # what a browser adds round the files
NEEDS_TOKEN = (
    "Open the whole address, with its token, that macropore printed when the app was started."
)


class Guards:
    """Middleware that refuses a stranger, a foreign Host or Origin, and too large a request."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.port, self.token = app, port, token
        self.cookie = f"macropore-{port}"  # Ports share their cookies.
        self.hosts = [f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")]
        sockets = " ".join(f"ws://{host}" for host in self.hosts)
        self.headers = [
            (
                "Content-Security-Policy",
                "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
                f"connect-src 'self' data: blob: {sockets}; frame-ancestors 'self'",
            ),
            ("Cross-Origin-Resource-Policy", "same-origin"),
            ("X-Content-Type-Options", "nosniff"),
            ("Referrer-Policy", "same-origin"),
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in added:
                    MutableHeaders(scope=message).append(name, value)
            await send(message)

        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        request, added = HTTPConnection(scope), list(self.headers)
        refusal = self._refusal(request.headers)
        if not await self._is_known(request):
            if self._is_token(request.query_params.get("token", "")):
                cookie = f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                added.append(("Set-Cookie", cookie))
            else:
                refusal = PlainTextResponse(NEEDS_TOKEN, 403)
        if not refusal:
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # which the server answers with 403
        else:
            await refusal(scope, receive, send)

    async def _is_known(self, request: HTTPConnection) -> bool:
        """Asked anew for each request, since another account may get the same port later."""
        if self._is_token(request.cookies.get(self.cookie, "")):
            return True
        client, server = request.client, (LOOPBACK, self.port)
        return client is not None and await run_in_threadpool(accounts.is_own, client, server)

    def _is_token(self, given: str) -> bool:
        return secrets.compare_digest(given.encode(errors="replace"), self.token.encode())

    def _refusal(self, headers: Headers) -> PlainTextResponse | None:
        host = headers.get("host", "").lower()
        if host not in self.hosts:
            return PlainTextResponse(f"Open the app as http://{self.hosts[0]}", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The app takes no requests from other sites.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > (MOST_UPLOAD_MB + _FORM_MB) * 1e6:
            return PlainTextResponse(f"The limit for an upload is {MOST_UPLOAD_MB} MB.", 413)
        return None
