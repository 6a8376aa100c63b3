"""Read option chains from a file or a DataFrame."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from skewlab.errors import printable
from skewlab.sources.calendars import CalendarSetting
from skewlab.sources.files.chain_reader import ChainFile
from skewlab.sources.files.layout.facts import parse_facts
from skewlab.sources.files.layout.sheets import unread_sheet_warning
from skewlab.sources.files.request import Columns, ReadingLike, ReadRequest, Source


def read_chain(
    path: Source,
    *,
    columns: Columns = None,
    reading: ReadingLike = None,
    calendar: CalendarSetting = None,
    **facts: Any,
) -> pd.DataFrame:
    """Read every option quote in a file or DataFrame.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    columns
        A mapping from skewlab's column names to the file's headers, for unrecognised ones.
    reading
        The settings of the config key `reading`, which resolve what the file leaves ambiguous.
    calendar
        The market's calendar, or one for each ticker, by whose hours timestamps are dated. It is
        needed only where neither the file nor the ticker names the market.
    **facts
        The `ticker`, `date`, `expiry`, `kind` or `spot` of all quotes, where the file lacks it.

    Returns
    -------
    A `tables.CHAIN` table. Rows that are not option quotes, such as futures, are counted in
    `attrs["left_out"]`.

    Examples
    --------
    >>> read_chain("AAPL.csv", date="2024-03-28", spot=171.48)  # doctest: +SKIP
    """
    left_out: Counter[str] = Counter()
    batches = iter_chain(
        path, warnings.warn, left_out, columns=columns, reading=reading, calendar=calendar, **facts
    )
    quotes = pd.concat(batches, ignore_index=True)
    if left_out:
        quotes.attrs["left_out"] = dict(left_out)
    return quotes


def iter_chain(
    path: Source,
    warn: Callable[[str], None] = warnings.warn,
    left_out: Counter[str] | None = None,
    /,
    *,
    columns: Columns = None,
    reading: ReadingLike = None,
    calendar: CalendarSetting = None,
    **facts: Any,
) -> Iterator[pd.DataFrame]:
    """Read option quotes in batches, so that a large file needs little memory.

    Parameters
    ----------
    path
        A file in any supported format, or a DataFrame.
    warn
        The function that receives each warning.
    left_out
        A counter for the rows that are not option quotes. Without it they give a warning.
    columns, reading, calendar, **facts
        As for `read_chain`.

    Yields
    ------
    `tables.CHAIN` tables, in the file's order.
    """
    request = ReadRequest.create(path, columns, reading)
    given = parse_facts(request.path, facts, request.reading)
    tables = request.tables()
    file = ChainFile(request, request.tables_of_kind("chain", tables), given, calendar)
    for table in file.tables:
        reader = file.reader(table)
        for quotes in reader.batches():
            if error := reader.missing_input_error():
                raise error
            yield quotes
        for warning in reader.warnings():
            warn(printable(warning))
        if left_out is not None:
            left_out.update(reader.left_out)
        elif reader.left_out:
            warn(printable(f"{table.name}: left out {reader.format_left_out()}."))
    unknown = [it for it in tables if len(tables) > 1 and not request.detect_kind(it)]
    for warning in [*file.warnings(), *filter(None, map(unread_sheet_warning, unknown))]:
        warn(printable(warning))
