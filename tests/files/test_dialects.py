"""Random tables, written in random dialects, come back as they were."""

import csv
import gzip
import io
import math
import zipfile
from dataclasses import dataclass
from datetime import date, timedelta

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from skewlab.sources.files import read_chain, read_closes, read_rates

DATE_FORMATS = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%y", "%b %d, %Y", "%Y%m%d"]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\u00a0")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]

examples = settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])


@dataclass
class Dialect:
    delimiter: str
    marks: tuple
    currency: str
    date_format: str
    encoding: str
    line_end: str
    quoting: int
    case: object
    titles: list
    footers: list
    empty: str
    container: str
    reverse_columns: bool

    def cell(self, value):
        if isinstance(value, date):
            return value.strftime(self.date_format)
        if isinstance(value, float):
            point, thousands = self.marks
            digits = f"{value:,.2f}".translate({ord("."): point, ord(","): thousands})
            return self.currency.format(digits)
        return self.empty if value is None else self.case(value)

    def content(self, header, records):
        text = io.StringIO()
        writer = csv.writer(
            text, delimiter=self.delimiter, quoting=self.quoting, lineterminator=self.line_end
        )
        table = [[self.cell(value) for value in record] for record in [header, *records]]
        table = [row[::-1] for row in table] if self.reverse_columns else table
        writer.writerows([*self.titles, *table, *self.footers])
        data = text.getvalue().encode(self.encoding)
        if self.container == "zip":
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w") as archive:
                archive.writestr("data.csv", data)
            return packed.getvalue()
        return gzip.compress(data) if self.container == "gzip" else data


def dialects(currencies=("{}", "${}", "{} €")):
    notes = st.lists(st.sampled_from([[], ["Café prices; daily, 2024"], ["Source:", "Zed"]]))
    return st.builds(
        Dialect,
        delimiter=st.sampled_from(",;\t|"),
        marks=st.sampled_from(MARKS),
        currency=st.sampled_from(currencies),
        date_format=st.sampled_from(DATE_FORMATS),
        encoding=st.sampled_from(ENCODINGS),
        line_end=st.sampled_from(["\n", "\r\n", "\r"]),
        quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        case=st.sampled_from([str, str.upper, str.lower]),
        titles=notes,
        footers=notes,
        empty=st.sampled_from(["", "-", "N/A"]),
        container=st.sampled_from(["plain", "gzip", "zip"]),
        reverse_columns=st.booleans(),
    )


def cents(low, high):
    return st.integers(low, high).map(lambda count: count / 100)


prices = cents(1, 200_000_000)


@st.composite
def trading_days(draw):
    """Oldest first. The first is past the 12th, so that the column tells day from month."""
    first = date(draw(st.integers(1995, 2030)), draw(st.integers(1, 12)), draw(st.integers(13, 28)))
    later = draw(st.sets(st.integers(1, 400), max_size=8))
    return [first + timedelta(days) for days in sorted({0, *later})]


@examples
@given(dialects(), trading_days(), st.booleans(), st.data())
def test_closes(write, rows, dialect, days, newest_first, data):
    records = [(day, data.draw(prices), data.draw(prices | st.none())) for day in days]
    written = records[::-1] if newest_first else records
    path = write(dialect.content(["Date", "Close", "Adj Close"], written))
    assert rows(read_closes(path), "date close adj_close") == [
        (str(day), *rest) for day, *rest in records
    ]


@examples
@given(dialects(), trading_days(), st.data())
def test_chains(write, rows, dialect, days, data):
    kinds, quotes = st.sampled_from(["call", "put"]), prices | st.none()
    records = [
        ("ZZZ", day, days[-1], *data.draw(st.tuples(kinds, prices, quotes, quotes))) for day in days
    ]
    header = ["Ticker", "Quote Date", "Expiry", "Type", "Strike", "Bid", "Ask"]
    path = write(dialect.content(header, records))
    assert rows(read_chain(path), "ticker date expiry kind strike bid ask") == [
        (ticker, str(day), str(expiry), *rest) for ticker, day, expiry, *rest in records
    ]


@examples
@given(dialects(currencies=("{}", "{}%")), trading_days(), st.data())
def test_rates(write, rows, dialect, days, data):
    records = [(day, data.draw(cents(101, 1500))) for day in days]
    rates = read_rates(write(dialect.content(["Date", "6 Mo"], records)))
    assert rows(rates, "date years") == [(str(day), 0.5) for day in days]
    assert list(rates["rate"]) == pytest.approx([2 * math.log1p(y / 200) for _, y in records])
