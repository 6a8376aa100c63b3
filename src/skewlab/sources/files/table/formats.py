"""Tell a part's format by its first bytes, and find its tables."""

import re
from collections.abc import Collection
from pathlib import Path

from skewlab.errors import InputError
from skewlab.sources.files.bytes.containers import Part
from skewlab.sources.files.table import documents, statistical
from skewlab.sources.files.table.base import Table
from skewlab.sources.files.table.frames import frame_table
from skewlab.sources.files.table.header import find_table
from skewlab.sources.files.table.parquet import parquet_table

# The first bytes of each format that is read whole, its name, and what makes frames of it.
_WHOLE = [
    (rb"(\xef\xbb\xbf|\xff\xfe)?[\s\0]*(\[[\s\0]*)*\{", "JSON", documents.json_frames),
    (rb"ARROW1|FEA1", "Feather", statistical.feather_frames),
    (rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n", "R", statistical.r_frames),
    (rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "Stata", statistical.stata_frames),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "SAS", statistical.sas_frames),
]
_OWN_EPOCHS = ("R", "Stata", "SAS")
_PICKLE = rb"\x80[\x02-\x05]|c(copy_?reg|pandas\.[\w.]+)\n|\([dl]p[01]\n"


def tables_in(part: Part, path: Path, mapped: Collection[str], encoding: str | None) -> list[Table]:
    """`path` is the file that the part is from, and `mapped` are the user's own words."""
    start = part.start(200)
    if re.match(_PICKLE, start):
        raise InputError(
            f"{part.name} is a pickle, which can run any code when it is opened, so it is never "
            "read. If you trust it, open it yourself and save it with `frame.to_parquet(...)`."
        )
    if start.startswith(b"PK\x03\x04"):
        raise InputError(f"{part.name} is a workbook or zip inside an archive. Unpack it first.")
    if start.startswith(b"PAR1"):
        return [parquet_table(part, part.whole() if part.container else path)]
    for mark, form, read in _WHOLE:
        if re.match(mark, start):
            with statistical.reporting_library(part.name, form):
                frames = read(part.name, part.whole())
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
            return tables
    return [find_table(part, mapped, encoding)]
