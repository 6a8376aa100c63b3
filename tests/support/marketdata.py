"""A stand-in for MarketData.app on the loopback interface. It has weekly expiries for 20 weeks."""

import math
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from tests.support.service import Service
from tests.support.service_market import fridays, listing, quotes

TOKEN = "made-up-token-123"
RENEWAL = 1_750_080_600  # 2025-06-16 09:30 in New York


def at_close(day):
    return int(datetime.combine(day, time(16), ZoneInfo("America/New_York")).timestamp())


class MarketData(Service):
    variable = "SKEWLAB_MARKETDATA_URL"

    def __init__(self):
        super().__init__()
        self.symbols = {"AAPL", "SPY", "SPX", "BRK.B"}
        self.credits = 100
        self.oldest = date(2024, 6, 1)
        self.lacking = set()
        self.weeks = range(20)

    def chain(self, symbol, day):
        return quotes(symbol, day, [fridays(day, 20)[week] for week in self.weeks])

    def reply(self, request):
        status, body = self._reply(request)
        headers = {"X-Api-Ratelimit-Remaining": self.credits, "X-Api-Ratelimit-Reset": RENEWAL}
        return status, body, headers

    def _reply(self, request):
        symbol, query = request.path.removeprefix("/v1/options/chain/").strip("/"), request.query
        authorization = request.headers.get("Authorization")
        if authorization != f"Bearer {TOKEN}" and (authorization or symbol != "AAPL"):
            return 401, {"s": "error", "errmsg": f"Invalid token: {authorization}"}
        if self.credits <= 0:
            return 429, {"s": "error", "errmsg": "Limit reached."}
        day = date.fromisoformat(query["date"])
        if day < self.oldest:
            return 402, {"s": "error", "errmsg": "Upgrade your plan."}
        if symbol not in self.symbols or day not in listing(symbol).closes or day in self.lacking:
            return 404, {"s": "no_data"}
        rows = self.chain(symbol, day)
        expiry = rows["expiry"].map(str)
        if "from" in query:
            rows = rows[(query["from"] <= expiry) & (expiry < query["to"])]
        else:
            rows = rows[expiry == expiry.min()][: 2 * int(query.get("strikeLimit", 999))]
        rows = rows[int(query.get("offset", 0)) :][: int(query.get("limit", 10_000))]
        if rows.empty:
            return 404, {"s": "no_data"}
        self.credits -= math.ceil(len(rows) / 1000)
        return 203, self.body(rows)

    @staticmethod
    def body(rows):
        symbols = [
            f"{row.ticker.replace('.', '')}{row.expiry:%y%m%d}{row.kind[0].upper()}"
            f"{row.strike * 1000:08.0f}"
            for row in rows.itertuples()
        ]
        columns = {
            "optionSymbol": symbols,
            "underlying": rows["ticker"],
            "expiration": rows["expiry"].map(at_close),
            "side": rows["kind"],
            "strike": rows["strike"],
            "updated": rows["date"].map(at_close),
            "bid": rows["bid"],
            "ask": rows["ask"],
            "last": rows["ask"],
            "volume": [5] * len(rows),
            "underlyingPrice": rows["spot"],
            "iv": [None] * len(rows),
        }
        return {"s": "ok"} | {name: list(values) for name, values in columns.items()}
