"""How large a file may be. A year of SPX chains is 7.5 million rows and 1.5 GB of text."""

from skewlab.errors import InputError

FILE_BYTES = 8 * 10**9
UNPACKED_BYTES = 16 * 10**9
# Market data packs about tenfold, so a far higher ratio gives a bomb away in its first seconds.
PACKING_RATIO = 200
RATIO_APPLIES_FROM_BYTES = 20 * 10**6
PARQUET_ROWS = 200 * 10**6
ARCHIVE_MEMBERS = 10_000
# Every format but text and Parquet is held in memory whole, a workbook with its empty cells.
WHOLE_BYTES = 10**9
WORKBOOK_CELLS = 30 * 10**6
LINE_BYTES = 10**6
FIELD_CHARACTERS = 10_000
# Of one column in a piece of rows, which a dictionary of a few bytes can stand for.
PIECE_BYTES = 10**8


def check_unpacked(name: str, unpacked: int, packed: int, limit: int | None = None) -> None:
    limit = limit or UNPACKED_BYTES
    if unpacked > limit:
        raise InputError(
            f"{name} unpacks to more than the limit of {limit / 1e9:g} GB. "
            "Split it into several files."
        )
    if unpacked > max(RATIO_APPLIES_FROM_BYTES, PACKING_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than {PACKING_RATIO} times its size, which is the limit. "
            "If it is market data, unpack it first."
        )
