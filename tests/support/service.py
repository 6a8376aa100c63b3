"""What the stand-ins for DoltHub and MarketData.app share: a loopback server that can fail."""

import json
import os
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from tests.support.yahoo_guard import NO_NETWORK


@dataclass
class Request:
    url: str
    path: str
    query: dict
    headers: dict


@dataclass
class Fault:
    how: object
    match: str
    after: int
    times: float
    headers: dict

    def strikes(self, request):
        if self.match not in request.path + str(request.query):
            return False
        self.after -= 1
        return -self.times <= self.after < 0


class Service:
    """While it is entered, the environment variable `variable` points at it."""

    variable = ""

    def __init__(self):
        self.requests = []
        self.faults = []
        self._lock = threading.Lock()
        self.stopping = threading.Event()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.service = self
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        self._previous_url = os.environ[self.variable]
        self.heal()
        return self

    def __exit__(self, *exception):
        os.environ[self.variable] = self._previous_url
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def fail(self, how, *, match="", after=0, times=float("inf"), headers=None):
        """Spoil `times` requests whose path or query holds `match`, once `after` have passed.

        `how` is an HTTP status; a status and a body; "drop" (no reply); "stall"; "truncate" (half
        the promised bytes); "half" (half the JSON, sent as if whole); "html" (a page with status
        200); or a function that edits the proper body.
        """
        self.faults.append(Fault(how, match, after, times, headers or {}))

    def unplug(self):
        os.environ[self.variable] = f"http://{NO_NETWORK}"

    def heal(self):
        self.faults.clear()
        os.environ[self.variable] = f"http://127.0.0.1:{self._server.server_port}"

    def reply(self, request):
        """The proper status, body and headers."""
        raise NotImplementedError

    def answer(self, request):
        with self._lock:
            self.requests.append(request)
            fault = next((fault for fault in self.faults if fault.strikes(request)), None)
            how = fault and fault.how
            if isinstance(how, int | tuple):
                status, body = how if isinstance(how, tuple) else (how, {"status": how})
                return status, body, fault.headers, None
            status, body, headers = self.reply(request)
        if callable(how):
            how(body)
        return status, body, headers, how


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, service = urlsplit(self.path), self.server.service
        query = dict(parse_qsl(url.query))
        request = Request(self.path, unquote(url.path), query, dict(self.headers))
        status, body, headers, how = service.answer(request)
        if how == "stall":
            service.stopping.wait()
        if how in ("drop", "stall"):
            return
        content = json.dumps(body).encode()
        if how == "html":
            status, content = 200, b"<html>Will be right back</html>"
        elif how == "half":
            content = content[: len(content) // 2]
        self.send_response_only(status)
        for header, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(header, str(value))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if how == "truncate" else content)
