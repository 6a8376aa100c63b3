"""Describe in words how a file is read, for `skewlab inspect`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import yaml

from skewlab.errors import InputError, printable
from skewlab.sources.calendars import CalendarSetting
from skewlab.sources.files.chain_reader import ChainFile
from skewlab.sources.files.closes import ClosesReader, combine_closes
from skewlab.sources.files.layout.facts import Facts, parse_facts
from skewlab.sources.files.layout.guesses import guess_settings
from skewlab.sources.files.rates import RatesReader
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.values.dates import ORDER_WORDS
from skewlab.sources.files.values.parser import MARK_WORDS, ColumnParser
from skewlab.tickers import EVERY_DAY

_SHOWN_ROWS = 5
_SHOWN_NAMES = 30
_SHOWN_TABLES = 5
_WEEKEND_NOTE = (
    "Quotes are dated on a weekend, and a study drops a day that has no close. "
    "If that is the day of the download, give the last trading day as the file's `date`."
)
_CONVENTIONS = {
    "bond": "bond yield",
    "continuous": "continuously compounded",
    "discount": "discount rate",
    "overnight": "overnight rate",
}


def describe_file(
    path: Source,
    *,
    columns: Columns = None,
    reading: ReadingLike = None,
    calendar: CalendarSetting = None,
    **facts: Any,
) -> str:
    """Describe how a file is read: its layout, columns, dates, tickers and first rows.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns, reading, calendar, **facts
        As for `read_chain`.

    Returns
    -------
    The description. For a chain that lacks a fact, it ends with the config lines to add.

    Raises
    ------
    InputError
        If the file is not recognised. The message ends with guesses at its columns.
    """
    request = ReadRequest.create(path, columns, reading)
    given = parse_facts(request.path, facts, request.reading)
    tables = request.tables()
    parts = [(kind, table) for table in tables if (kind := request.detect_kind(table))]
    if not parts:
        raise InputError(
            f"{tables[0].name} holds no chain, closes or rates that are recognised: it has no "
            f"strikes and no dates. Its headers are: {tables[0].format_headers()}. "
            f"Name its columns with `columns` in the config.{_guesses(tables[0])}"
        )
    advice: list[str] = []
    chains = ChainFile(request, [it for kind, it in parts if kind == "chain"], given, calendar)
    describers: dict[str, Callable[[Table], list[str]]] = {
        "chain": partial(_chain, chains, advice),
        "closes": partial(_closes, request, given),
        "rates": partial(_rates, request),
    }
    texts = []
    for kind, table in parts[:_SHOWN_TABLES]:
        try:
            texts.append("\n".join([table.name, *describers[kind](table)]))
        except InputError as error:
            is_naming = "`columns" in str(error) or "{values" in str(error)
            hint = _guesses(table) if is_naming and kind != "rates" else ""
            raise InputError(f"{error}{hint}") from None
    if len(parts) > _SHOWN_TABLES:
        texts.append(f"Not shown: {_listed(table.title for _, table in parts[_SHOWN_TABLES:])}")
    return printable("\n\n".join([*texts, *chains.warnings(), *dict.fromkeys(advice)]))


def _guesses(table: Table, names: list[str] | None = None) -> str:
    try:
        settings = guess_settings(table, names) if table.sample and any(table.header) else {}
    except InputError:  # the original error matters more
        return ""
    if not settings:
        return ""
    block = yaml.safe_dump(settings, allow_unicode=True, sort_keys=False).rstrip()
    return f"\n\nThese guesses are not used. Check them, then paste into the config:\n\n{block}"


def _chain(file: ChainFile, advice: list[str], table: Table) -> list[str]:
    """Describe a table of quotes, and add to `advice` what the user should know or do."""
    reader = file.reader(table)
    first, count, summaries = None, 0, []
    for quotes in reader.batches():
        first = quotes.head(_SHOWN_ROWS) if first is None else first
        count += len(quotes)
        summaries.append(quotes[["ticker", "date", "expiry"]].drop_duplicates())
    assert first is not None
    seen = pd.concat(summaries)
    shape = "calls and puts side by side" if reader.layout.sides else "one quote to a row"
    sources = {name: table.label(column) for name, column in reader.layout.named().items()}
    if traded := sources.pop("traded_price", None):
        sources["price"] = f"{traded} where the contract traded, else {sources['price']}"
    if reader.divisor == 1000:
        sources["strike"] += ", divided by 1,000"
    if any(reader.coins.in_coin.values()):
        for name in sources.keys() & {"bid", "ask", "price", "last_price"}:
            sources[name] += ", in the coin, times the spot or else the forward"
    if vendor := reader.layout.vendor.name:
        shape += f" ({vendor})"
    if any(name.endswith("contract") for name in sources):
        for name in ("ticker", "expiry", "kind", "strike"):
            sources.setdefault(name, "from the contract symbol")
    sources |= {name: f"{value} ({place})" for name, (value, place) in reader.facts.sources.items()}
    lines = [
        _entry("Layout", f"option chain, {shape}"),
        _entry("Format", _format(reader.parser)),
        _entry("Quotes", f"{count:,}"),
        *([_entry("Left out", reader.format_left_out())] if reader.left_out else []),
        _entry("Tickers", _listed(seen["ticker"].dropna().unique()) or "not given"),
        _entry("Dates", _span(seen["date"])),
        _entry("Expiries", _span(seen["expiry"])),
        *_columns(table, sources, reader.layout.named().values()),
        *_first_rows(first),
    ]
    if first["spot"].isna().all():
        advice.append("The spot is not given, so a study takes the close of the quote date.")
    if (seen["date"].dt.day_of_week > 4).any() and not (first["exchange"] == EVERY_DAY).all():
        advice.append(_WEEKEND_NOTE)
    advice += reader.warnings()
    if error := reader.missing_input_error():
        advice.append(f"{error}{_guesses(table, reader.missing_names())}")
    return lines


def _closes(request: ReadRequest, given: Facts, table: Table) -> list[str]:
    reader = ClosesReader(table, request)
    closes = combine_closes([reader], given.get("ticker"))
    named = reader.layout.named()
    shape = "columns for each ticker" if reader.layout.by_ticker else "one close to a row"
    tickers = closes["ticker"].dropna().unique() if "ticker" in closes else []
    return [
        _entry("Layout", f"closes, {shape}"),
        _entry("Format", _format(reader.parser)),
        _entry("Closes", f"{len(closes):,}, of which {closes['close'].isna().sum():,} empty"),
        _entry("Tickers", _listed(tickers) or "not named, so the file serves for any"),
        _entry("Dates", _span(closes["date"])),
        *_columns(table, {name: table.label(i) for name, i in named.items()}, named.values()),
        *_first_rows(closes),
    ]


def _rates(request: ReadRequest, table: Table) -> list[str]:
    reader = RatesReader(table, request)
    rates = reader.read()
    sources = {name: table.label(i) for name, i in reader.names.items() if name != "rate"}
    for column, series in reader.series.items():
        name = f"rate at {series.years:.3g} years" if series.years else "rate"
        sources[name] = f"{table.label(column)}, {_CONVENTIONS[series.convention]}"
    shape = "a curve" if rates["years"].nunique() > 1 else "one series"
    return [
        _entry("Layout", f"interest rates, {shape}, written as {reader.unit}"),
        _entry("Format", _format(reader.parser)),
        _entry("Rates", f"{len(rates):,}, shown below as continuously compounded decimals"),
        _entry("Dates", _span(rates["date"])),
        *_columns(table, sources, [*reader.names.values(), *reader.series]),
        *_first_rows(rates),
    ]


def _entry(label: str, text: str) -> str:
    return f"  {label + ':':<10}{text}"


def _format(parser: ColumnParser) -> str:
    marks = [f"numbers with {MARK_WORDS[mark]}" for mark in sorted(set(parser.marks.values()))]
    orders = [f"dates with {ORDER_WORDS[order]}" for order in sorted(set(parser.orders.values()))]
    if any(parser.swapped.values()):
        orders.append("day and month put back where a spreadsheet swapped them")
    return "; ".join([parser.table.form, *marks, *orders])


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    more = f" and {len(every) - _SHOWN_NAMES} more" if len(every) > _SHOWN_NAMES else ""
    return ", ".join(every[:_SHOWN_NAMES]) + more


def _span(dates: pd.Series) -> str:
    count = dates.nunique()
    if count < 2:
        return f"{dates.min():%Y-%m-%d}" if count else "not given"
    return f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d} ({count:,} days)"


def _columns(table: Table, sources: Mapping[str, str], used: Iterable[int]) -> list[str]:
    shown = dict(list(sources.items())[:_SHOWN_NAMES])
    width = max(map(len, shown)) + 2
    lines = ["", "Columns", *(f"  {name:<{width}}{source}" for name, source in shown.items())]
    if len(sources) > len(shown):
        lines.append(f"  and {len(sources) - len(shown)} more")
    taken = set(used)
    unused = dict.fromkeys(text for i, text in enumerate(table.header) if text and i not in taken)
    return [*lines, f"  Not used: {_listed(unused)}"] if unused else lines


def _first_rows(frame: pd.DataFrame) -> list[str]:
    rows = frame.head(_SHOWN_ROWS).dropna(axis="columns", how="all")
    rows = rows.loc[:, (rows != "").any()]
    text = rows.to_string(index=False, na_rep="", float_format=lambda number: f"{number:.10g}")
    return ["", "First rows", *(f"  {line}" for line in text.splitlines())]
