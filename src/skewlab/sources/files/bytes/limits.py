"""Limit the size of files. A year of SPX chains is 7.5 million rows and 1.5 GB of text."""

from skewlab.errors import InputError

MAX_FILE_BYTES = 8 * 10**9
MAX_UNPACKED_BYTES = 16 * 10**9
# Market data packs about tenfold, so a far higher ratio gives a bomb away in its first seconds.
MAX_COMPRESSION_RATIO = 200
RATIO_APPLIES_FROM_BYTES = 20 * 10**6
MAX_PARQUET_ROWS = 200 * 10**6
MAX_ARCHIVE_MEMBERS = 10_000
# Every format but text and Parquet is held in memory whole, a workbook with its empty cells.
MAX_IN_MEMORY_BYTES = 10**9
MAX_WORKBOOK_CELLS = 30 * 10**6
MAX_LINE_BYTES = 10**6
MAX_FIELD_CHARACTERS = 10_000
# Of one column in a batch of rows, which a dictionary of a few bytes can stand for.
MAX_BATCH_BYTES = 10**8


def check_unpacked_size(name: str, unpacked: int, packed: int, limit: int | None = None) -> None:
    """Raise an error if the unpacked size, or its ratio to the packed size, is too large."""
    limit = limit or MAX_UNPACKED_BYTES
    if unpacked > limit:
        raise InputError(
            f"{name} unpacks to more than the limit of {limit / 1e9:g} GB. "
            "Split it into several files."
        )
    if unpacked > max(RATIO_APPLIES_FROM_BYTES, MAX_COMPRESSION_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than {MAX_COMPRESSION_RATIO} times its size, "
            "which is the limit. If it is market data, unpack it first."
        )


def check_table_size(name: str, size: int, file_size: int) -> None:
    """Raise an error if a table that is held in memory would be too large, before it is built."""
    limit = min(
        MAX_IN_MEMORY_BYTES, max(RATIO_APPLIES_FROM_BYTES, MAX_COMPRESSION_RATIO * file_size)
    )
    if size > limit:
        raise InputError(
            f"{name} would take {size / 1e6:,.0f} MB as a table, past the limit of "
            f"{limit / 1e6:,.0f} MB for a file of its size. Save only the columns of market data, "
            "as CSV or Parquet."
        )
