"""Detect the format of a file's part by its first bytes, and find its tables."""

import re
from collections.abc import Collection
from pathlib import Path

from skewlab.errors import InputError
from skewlab.sources.files.bytes.containers import FilePart
from skewlab.sources.files.table import binary_formats, json_tables, r_objects
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.dataframes import frame_table
from skewlab.sources.files.table.header import find_table
from skewlab.sources.files.table.parquet import parquet_table

# The first bytes of each format that is read whole, its name, and what makes frames of it.
_IN_MEMORY_FORMATS = [
    (rb"(\xef\xbb\xbf|\xff\xfe)?[\s\0]*(\[[\s\0]*)*\{", "JSON", json_tables.json_frames),
    (rb"ARROW1|FEA1", "Feather", binary_formats.feather_frames),
    (rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n", "R", r_objects.r_frames),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", binary_formats.stata_frames),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "SAS", binary_formats.sas_frames),
]
_OWN_EPOCHS = ("R", "Stata", "SAS")
_PICKLE = rb"\x80[\x02-\x05]|c(copy_?reg|pandas\.[\w.]+)\n|\([dl]p[01]\n"


def find_tables(
    part: FilePart, path: Path, mapped: Collection[str], encoding: str | None
) -> list[Table]:
    """Return the tables in one part of the file at `path`.

    `mapped` holds the headers and words from the user's settings, which help to find the header
    row.
    """
    start = part.read_start(200)
    if re.match(_PICKLE, start):
        raise InputError(
            f"{part.name} is a pickle, which can run any code when it is opened, so it is never "
            "read. If you trust it, open it yourself and save it with `frame.to_parquet(...)`."
        )
    if start.startswith(b"PK\x03\x04"):
        raise InputError(f"{part.name} is a workbook or zip inside an archive. Unpack it first.")
    if start.startswith(b"PAR1"):
        return [parquet_table(part, part.read_all() if part.container else path)]
    for mark, form, read in _IN_MEMORY_FORMATS:
        if re.match(mark, start):
            with binary_formats.translate_library_errors(part.name, form):
                frames = read(part.name, part.read_all())
                tables: list[Table] = [
                    frame_table(frame, f"{part.name} ({label})", label, form)
                    if len(frames) > 1
                    else frame_table(frame, part.name, part.title, form)
                    for label, frame in frames.items()
                ]
            if not tables:
                raise InputError(f"{part.name} is {form}, but holds no table. Export it again.")
            for table in tables:
                table.has_serial_dates = form not in _OWN_EPOCHS
                table.stores_dates_as_times = form == "R"
            return tables
    return [find_table(part, mapped, encoding)]
