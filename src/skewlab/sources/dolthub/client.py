"""This module runs SQL queries on DoltHub, and returns a result only if it is whole."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import pandas as pd

from skewlab.errors import InputError
from skewlab.sources.services.http import Reply, ServiceClient, TemporaryError

Key = TypeVar("Key")
Result = TypeVar("Result")

TITLE = "DoltHub"
URL_VARIABLE = "SKEWLAB_DOLTHUB_URL"
_URL = "https://www.dolthub.com"
_OWNER, _BRANCH = "post-no-preference", "master"
_ROW_LIMIT = 1000
_QUERY_MILLISECONDS = 60_000


class _QueryTooLarge(InputError):
    """The query hit the row limit or timed out, and one with fewer keys may succeed."""


class _NoSuchInterface(InputError):
    """The server does not have the v2 interface."""


def sql_list(values: Iterable[object]) -> str:
    """Write values as SQL string literals, separated by commas."""
    escaped = (str(value).replace("\\", "\\\\").replace("'", "''") for value in values)
    return ", ".join(f"'{value}'" for value in escaped)


class Database:
    """A database is one of DoltHub's `options` and `earnings`, queried over HTTP."""

    def __init__(self, name: str, retry: bool = True) -> None:
        self._name = name
        self._http = ServiceClient(TITLE, URL_VARIABLE, _URL, retry=retry)
        self._has_v2 = True

    def close(self) -> None:
        """Close the open connections."""
        self._http.close()

    @cached_property
    def revision(self) -> str:
        """Return the hash of the database's latest commit."""
        sql = "SELECT commit_hash FROM dolt_log LIMIT 1"
        return self.query(sql, lambda rows: str(rows["commit_hash"].iloc[0]))

    def query(
        self, sql: str, convert: Callable[[pd.DataFrame], Result], divisible: bool = False
    ) -> Result:
        """Run a query and return `convert(rows)`. The cells are text or null.

        If `convert` finds the rows malformed, the query is retried like any failed one.

        If the query is `divisible`, a cut or timed-out reply asks the caller to split it.
        """

        def parse(reply: Reply) -> Result:
            return convert(self._whole_rows(reply, divisible))

        if self._has_v2:
            path = f"/api/v2/databases/{_OWNER}/{self._name}/sql"
            limits = {"limit": _ROW_LIMIT, "timeout_ms": _QUERY_MILLISECONDS}
            try:
                return self._http.get(path, {"ref": _BRANCH, "q": sql, **limits}, parse)
            except _NoSuchInterface:
                self._has_v2 = False
        return self._http.get(f"/api/v1alpha1/{_OWNER}/{self._name}/{_BRANCH}", {"q": sql}, parse)

    def query_by_keys(
        self,
        sql: Callable[[Sequence[Key]], str],
        keys: Sequence[Key],
        convert: Callable[[pd.DataFrame, Sequence[Key]], Result],
    ) -> Iterator[Result]:
        """Run `sql(keys)` and yield `convert(rows, keys)`, halving `keys` while it is too large."""
        try:
            result = self.query(sql(keys), lambda rows: convert(rows, keys), len(keys) > 1)
        except _QueryTooLarge:
            middle = len(keys) // 2
            yield from self.query_by_keys(sql, keys[:middle], convert)
            yield from self.query_by_keys(sql, keys[middle:], convert)
        else:
            yield result

    def _whole_rows(self, reply: Reply, divisible: bool) -> pd.DataFrame:
        if reply.status == 404 and self._has_v2:
            raise _NoSuchInterface
        body = reply.body.get("data") or reply.body
        status = str(body.get("status") or body.get("query_execution_status")).lower()
        message = body.get("message") or body.get("query_execution_message") or body.get("detail")
        cause = self._http.describe(reply, message)

        # A reply of exactly the limit may have been cut without saying so.
        is_cut = status in ("row_limit", "rowlimit") or len(body.get("rows") or ()) >= _ROW_LIMIT
        if is_cut or status == "timeout" or "deadline exceeded" in str(message):
            if divisible:
                raise _QueryTooLarge
            raise TemporaryError("a reply cut at the row limit" if is_cut else "a query time-out")
        if reply.status != 200:
            upstream_failure = reply.status == 400 and re.search(r"\b5\d\d\b", str(message))
            if reply.status in (403, 408, 429) or reply.status >= 500 or upstream_failure:
                raise TemporaryError(cause)
            raise InputError(
                f"{TITLE} refused the query ({cause}). Run `skewlab check dolthub`; if that fails "
                "too, its interface may have changed, so upgrade skewlab."
            )
        if status != "success":
            raise TemporaryError(
                f"a failed query ({cause})" if body else "a reply that is not data"
            )
        if self._has_v2:
            return pd.DataFrame(body["rows"], columns=[each["name"] for each in body["columns"]])
        return pd.DataFrame(body["rows"])
