"""A stand-in for Yahoo on the loopback interface. The `yahoo` fixture runs one.

yahoo.set_time("2025-06-11 11:00")          # in New York; it starts at 2025-06-10 17:00
yahoo.add("XYZ", level=30, zero_bids=True)  # see `Listing`
yahoo.fail("MSFT", 429, times=2)
yahoo.asked("options")                      # the symbols asked for, in order
"""

import json
import os
import threading
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit
from zoneinfo import ZoneInfo

from tests.support.yahoo_guard import ADDRESS, NO_NETWORK
from tests.support.yahoo_market import Listing, listings

CRUMB = "made-up-crumb"
NO_CHART = {"chart": {"result": None, "error": {"code": "Not Found", "description": "No data"}}}
NO_CHAIN = {"optionChain": {"result": [], "error": None}}
REFUSAL = {"finance": {"result": None, "error": {"code": "Unauthorized"}}}


@dataclass
class Request:
    kind: str  # "chart", "options", "crumb" or "other"
    symbol: str
    query: dict


@dataclass
class Fault:
    symbol: str
    how: object
    kind: str | None
    after: int
    times: float
    headers: dict

    def strikes(self, request):
        kinds = (self.kind,) if self.kind else ("chart", "options")
        if request.kind not in kinds or self.symbol not in ("*", request.symbol):
            return False
        self.after -= 1
        return -self.times <= self.after < 0


class StandIn:
    def __init__(self):
        self.listings = listings()
        self.requests = []
        self.faults = []
        self.most_at_once = 0
        self._at_once = 0
        self._lock = threading.Lock()
        self.set_time("2025-06-10 17:00")

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self._server.stand_in = self
        self.address = f"127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        self._previous_address = os.environ[ADDRESS]
        self.heal()
        return self

    def __exit__(self, *exception):
        os.environ[ADDRESS] = self._previous_address
        self._server.shutdown()
        self._server.server_close()

    def set_time(self, text):
        """Set Yahoo's clock, which then gains a second with each request."""
        self.now = datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))

    def add(self, symbol, **traits):
        self.listings[symbol] = Listing(symbol, **traits)
        return self.listings[symbol]

    def fail(self, symbol, how, *, kind=None, after=0, times=float("inf"), headers=None):
        """Spoil `times` requests for `symbol` (or "*"), once `after` have been answered.

        `how` is an HTTP status; "drop" (no reply); "truncate" (half a reply); "html" (an outage
        page with status 200); a body, or a status and a body, to send instead; or a function that
        edits the proper body.
        """
        self.faults.append(Fault(symbol, how, kind, after, times, headers or {}))

    def unplug(self):
        os.environ[ADDRESS] = NO_NETWORK

    def heal(self):
        self.faults.clear()
        os.environ[ADDRESS] = self.address

    def asked(self, kind):
        return list(dict.fromkeys(each.symbol for each in self.requests if each.kind == kind))

    def answer(self, request):
        """The status, body and headers of the reply, and the fault to commit in sending it."""
        with self._lock:
            self.requests.append(request)
            now = self.now = self.now + timedelta(seconds=1)
            fault = next((fault for fault in self.faults if fault.strikes(request)), None)
            self._at_once += 1
            self.most_at_once = max(self.most_at_once, self._at_once)
        status, body = self._proper_reply(request, now)
        how = fault and fault.how
        if isinstance(how, int):
            status, body = how, REFUSAL if how in (401, 403) else Handler.responses[how][0]
        elif how == "html":
            body = "<html>Will be right back</html>"
        elif isinstance(how, dict):
            status, body = 200, how
        elif isinstance(how, tuple):
            status, body = how
        elif callable(how):
            how(body)
        headers = {"Date": format_datetime(now.astimezone(UTC), usegmt=True)}
        with self._lock:
            self._at_once -= 1
        return status, body, headers | (fault.headers if fault else {}), how

    def _proper_reply(self, request, now):
        listing = self.listings.get(request.symbol)
        if request.kind == "crumb":
            return 200, CRUMB
        if request.kind == "chart":
            return (200, listing.chart(now, request.query)) if listing else (404, NO_CHART)
        if request.kind == "options":
            if request.query.get("crumb") != CRUMB:
                return 401, REFUSAL
            return 200, listing.options(now, request.query) if listing else NO_CHAIN
        return 404, "Not Found"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        folder, _, name = url.path.rpartition("/")
        kinds = {"/v8/finance/chart": "chart", "/v7/finance/options": "options"}
        kind = kinds.get(folder, "crumb" if name == "getcrumb" else "other")
        request = Request(kind, unquote(name), dict(parse_qsl(url.query)))
        status, body, headers, how = self.server.stand_in.answer(request)
        if how == "drop":
            return
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response_only(status)
        for header, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(header, str(value))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if how == "truncate" else content)
