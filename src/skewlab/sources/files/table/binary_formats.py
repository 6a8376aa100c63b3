"""Read the data frames in Stata, SAS and Feather files. No code in a file is ever run."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits

Frames = dict[str, pd.DataFrame]

_CELL_BYTES = 8
_STATA_HEADER = re.compile(
    rb"<stata_dta><header><release>(?P<release>\d{3})</release>"
    rb"<byteorder>(?P<order>MSF|LSF)</byteorder><K>"
)
_STATA_LONG_STRING = 32768
_LZ4_AND_ZSTD = (0x184D2204, 0xFD2FB528)
_SAS_DATE_FORMATS = (b"DATE", b"YYMMDD", b"MMDDYY", b"DDMMYY", b"E8601DA", b"B8601DA")


@contextmanager
def translate_library_errors(name: str, form: str) -> Iterator[None]:
    """Turn any error that a format's library raises on a damaged file into an `InputError`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} cannot be read as {form} ({str(error)[:120] or type(error).__name__}). "
            "Save it again, or as CSV."
        ) from error


def feather_frames(name: str, content: bytes) -> Frames:
    """Read the table in a Feather (Arrow IPC) file."""
    from pyarrow import feather

    # Arrow writes the size of each compressed buffer in the eight bytes before it.
    words = np.frombuffer(content, "<u8", len(content) // 8)
    sizes = words[:-1][np.isin(words[1:].astype("u4"), _LZ4_AND_ZSTD)]
    unpacked = int(sizes[sizes < 2**48].sum())
    limits.check_unpacked_size(name, unpacked, len(content), limits.MAX_IN_MEMORY_BYTES)
    table = feather.read_table(pa.BufferReader(content))
    table = table.select(
        [i for i, it in enumerate(table.schema) if not pa.types.is_nested(it.type)]
    )
    limits.check_table_size(name, sum(map(_expanded_size, table.columns)), len(content))
    return {"": table.to_pandas()}


def _expanded_size(column: pa.ChunkedArray) -> int:
    """Return a column's bytes in pandas. In Arrow, nulls take none and views share their text."""
    size = _CELL_BYTES * len(column)
    for chunk in column.chunks:
        cells = chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk
        if cells is not chunk:
            size += _expanded_size(pa.chunked_array([cells]))
        elif cells.type in (pa.string_view(), pa.binary_view()) and len(cells):
            size += int(np.frombuffer(cells.buffers()[1], "<u4")[::4].sum())
    return size


def stata_frames(name: str, content: bytes) -> Frames:
    """Read the table in a Stata `.dta` file, with value labels in place of their codes."""
    limits.check_table_size(name, _long_strings_size(content), len(content))
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as file:
        frame = file.read()
        labels = file.value_labels()
        # pandas' own conversion refuses two codes with one label, and only this list pairs
        # each variable with its labels.
        for column, label_set in zip(frame, file._lbllist, strict=True):
            if label_set in labels and pd.api.types.is_numeric_dtype(frame[column]):
                frame[column] = _labelled(frame[column], labels[label_set])
    return {"": frame}


def _labelled(codes: pd.Series, labels: Mapping[int, str]) -> pd.Categorical:
    rows, distinct = pd.factorize(codes)
    texts = np.array([labels.get(code, f"{code:.15g}") for code in distinct], object)
    numbers, names = pd.factorize(texts)
    return pd.Categorical.from_codes(np.append(numbers, -1)[rows], names)


def _long_strings_size(content: bytes) -> int:
    """Bound the bytes of a Stata file's long strings, each stored once however often it is used."""
    header = _STATA_HEADER.match(content)
    if not header:
        return 0
    order: Literal["big", "little"] = "big" if header["order"] == b"MSF" else "little"

    def number(start: int, size: int) -> int:
        return int.from_bytes(content[start : start + size], order)

    release = int(header["release"])
    width, rows_width = (4 if release > 118 else 2), (8 if release > 117 else 4)
    variables = number(header.end(), width)
    rows = number(header.end() + width + len("</K><N>"), rows_width)
    offsets = content.index(b"</header><map>") + len("</header><map>")
    types = number(offsets + 2 * 8, 8) + len("<variable_types>")
    columns = sum(
        number(types + 2 * i, 2) == _STATA_LONG_STRING for i in range(min(variables, 2**17))
    )
    start, longest = number(offsets + 10 * 8, 8) + len("<strls>"), 0
    while content.startswith(b"GSO", start):
        start += len("GSO") + 4 + rows_width + 1
        longest = max(longest, size := number(start, 4))
        start += 4 + size
    return rows * columns * longest


def sas_frames(name: str, content: bytes) -> Frames:
    """Read the table in a SAS `.sas7bdat` or transport file."""
    is_transport = content.startswith(b"HEADER")
    if content.startswith(b"HEADER RECORD*******LIBV8"):
        raise InputError(
            f"{name} is a SAS transport file of version 8, and only version 5 can be read. Save it "
            "as CSV, or in R with `haven::write_xpt(data, path, version = 5)`."
        )
    form, encoding = ("xport", "latin-1") if is_transport else ("sas7bdat", "infer")
    with pd.read_sas(io.BytesIO(content), format=form, encoding=encoding, iterator=True) as file:
        if not is_transport:
            unpacked = file.row_count * max(file.row_length, 8 * file.column_count)
            limits.check_unpacked_size(name, unpacked, len(content), limits.MAX_IN_MEMORY_BYTES)
            return {"": file.read()}
        frame = file.read()
        for column, field in zip(frame, file.fields, strict=True):
            if field["ntype"] == "numeric":
                # pandas reads the format's zero as the smallest number that it has.
                frame[column] = frame[column].mask(frame[column].abs() < 1e-78, 0)
            if field["nform"].startswith(_SAS_DATE_FORMATS):
                unit = "s" if field["nform"] == b"DATETIME" else "D"
                frame[column] = pd.to_datetime(frame[column], unit=unit, origin="1960-01-01")
    return {"": frame}
