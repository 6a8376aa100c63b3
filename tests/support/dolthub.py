"""A stand-in for DoltHub on the loopback interface, which runs each query on SQLite.

with DoltHub() as hub:
    rows = hub.add("SPG", "2025-01-02", "2025-06-30")  # by DoltHub's calendar of those years
    hub.add_earnings([("SPG", "2025-05-12", "After market close")])
    hub.fail(503, match="'SPG'", times=2)
"""

import re
import sqlite3
from datetime import date, timedelta

import pandas as pd

from tests.support.service import Service
from tests.support.service_market import fridays, quotes, sessions

REVISION = "made-up-revision"
_TABLES = f"""
CREATE TABLE option_chain (date, act_symbol, expiration, strike, call_put, bid, ask, vol,
    PRIMARY KEY (date, act_symbol, expiration, strike, call_put));
CREATE TABLE earnings_calendar (act_symbol, date, `when`);
CREATE TABLE dolt_log AS SELECT '{REVISION}' AS commit_hash;
"""
_FAST = re.compile(r"WHERE date (=|IN) |ORDER BY date DESC LIMIT 1|dolt_log|earnings_calendar")
_OLD_STATUS = {"success": "Success", "row_limit": "RowLimit"}


def spoil(status, message="", keep=0.5):
    """A fault for `fail`: HTTP 200 with this status and a part of the rows."""

    def edit(body):
        if "data" in body:
            body = body["data"]
            body.update(status=status, message=message)
        else:
            body["query_execution_status"] = _OLD_STATUS.get(status, "Error")
            late = "context deadline exceeded" if status == "timeout" else message
            body["query_execution_message"] = late
        del body["rows"][int(keep * len(body["rows"])) :]

    return edit


def stored_days(first, last):
    """Each date under which DoltHub has rows, and the trading day that they are from."""
    open_days = sessions("2019-01-01", "2026-12-31")
    for day in pd.date_range(first, last).date:
        weekdays = (
            [5] if day < date(2020, 1, 5) else [0, 2, 4] if day < date(2024, 9, 11) else range(5)
        )
        if day.weekday() in weekdays:
            yield day, max(each for each in open_days if each <= day)


class DoltHub(Service):
    variable = "SKEWLAB_DOLTHUB_URL"

    def __init__(self, has_v2=True):
        super().__init__()
        self.has_v2 = has_v2
        self.database = sqlite3.connect(":memory:", check_same_thread=False)
        self.database.executescript(_TABLES)

    def add(self, symbol, first, last, *, strikes=9, horizons=(14, 28, 56), lacking=()):
        """Fill in a ticker's days, and return the true quotes, without holidays' copies."""
        true_quotes = {}
        for stated, day in stored_days(first, last):
            if str(day) in lacking:
                continue
            targets = [day + timedelta(days) for days in horizons]
            expiries = {min(fridays(day, 10), key=lambda it: abs(it - each)) for each in targets}
            rows = quotes(symbol, day, sorted(expiries), strikes).drop(columns="spot")
            self.add_rows(rows.assign(date=stated))
            if stated == day or stated.weekday() == 5:
                true_quotes[day] = rows
        return pd.concat(true_quotes.values(), ignore_index=True)

    def add_rows(self, rows):
        prices = {name: rows[name].map("{:.2f}".format) for name in ("strike", "bid", "ask")}
        text = rows.assign(**prices, kind=rows["kind"].str.title(), vol="0.2000").map(str)
        cells = (
            text[["date", "ticker", "expiry", "strike", "kind", "bid", "ask", "vol"]]
            .to_numpy()
            .tolist()
        )
        self.database.executemany(
            "INSERT OR REPLACE INTO option_chain VALUES (?,?,?,?,?,?,?,?)", cells
        )

    def add_earnings(self, rows):
        self.database.executemany("INSERT INTO earnings_calendar VALUES (?, ?, ?)", rows)

    def asked_days(self):
        queries = " ".join(request.query["q"] for request in self.requests)
        return re.findall(r"\d{4}-\d\d-\d\d", queries)

    def reply(self, request):
        is_v2 = re.fullmatch(r"/api/v2/databases/post-no-preference/\w+/sql", request.path)
        is_v1 = re.fullmatch(r"/api/v1alpha1/post-no-preference/\w+/master", request.path)
        if not (is_v1 or (is_v2 and self.has_v2)):
            return 404, {"title": "Not Found", "status": 404}, {}
        if "Authorization" in request.headers or len(request.url) > 4000:
            return 400, {"title": "Bad Request", "status": 400}, {}
        cursor = self.database.execute(request.query["q"])
        names, rows = [each[0] for each in cursor.description], list(map(list, cursor))
        if is_v2:
            columns = [{"name": name} for name in names]
            body = {"data": {"columns": columns, "rows": rows, "status": "success"}}
        else:
            rows = [dict(zip(names, row, strict=True)) for row in rows]
            body = {"query_execution_status": "Success", "rows": rows}
        if not _FAST.search(request.query["q"]):
            spoil("timeout")(body)
        elif len(rows) > 1000:
            spoil("row_limit", keep=1000.5 / len(rows))(body)
        return 200, body, {}
