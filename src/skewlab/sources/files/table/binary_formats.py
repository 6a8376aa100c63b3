"""Read the data frames in R, Stata, SAS and Feather files. No code in a file is ever run."""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from skewlab.errors import InputError
from skewlab.sources.files.bytes import limits

Frames = dict[str, pd.DataFrame]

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
    return {"": feather.read_table(pa.BufferReader(content)).to_pandas()}


def stata_frames(name: str, content: bytes) -> Frames:
    """Read the table in a Stata `.dta` file."""
    return {"": pd.read_stata(io.BytesIO(content))}


def sas_frames(name: str, content: bytes) -> Frames:
    """Read the table in a SAS `.sas7bdat` or transport file."""
    is_transport = content.startswith(b"HEADER")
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


def r_frames(name: str, content: bytes) -> Frames:
    """Read the data frames in an R `.rds` or `.RData` file, by their names."""
    try:
        from rdata import conversion, parser
    except ImportError:
        raise InputError(
            f"{name} is an R file, which needs the extra `formats`. In a clone of skewlab, run: "
            'pip install ".[formats]"'
        ) from None
    counted = 0

    def within_limits(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores `1:n` as three numbers."""

        def checked(state: Any) -> Any:
            nonlocal counted
            counted += 8 * abs(int(state.value[0]))
            limits.check_unpacked_size(name, counted, len(content), limits.MAX_IN_MEMORY_BYTES)
            return expand(state)

        return checked

    compact = {
        kind: within_limits(expand) if kind.startswith(b"compact") else expand
        for kind, expand in parser.DEFAULT_ALTREP_MAP.items()
    }
    classes = {**conversion.DEFAULT_CLASS_MAP, "Date": _r_dates, "POSIXct": _r_times, "xts": _xts}
    converted = conversion.convert(
        parser.parse_data(content, altrep_constructor_dict=compact),
        classes,
        default_encoding="utf8",
    )
    objects = converted if isinstance(converted, dict) else {"": converted}
    return {str(label): it for label, it in objects.items() if isinstance(it, pd.DataFrame)}


def _numbers(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _r_dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(_numbers(days), unit="D").array


def _r_times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    times = pd.to_datetime(_numbers(seconds), unit="s", utc=True)
    if zone := str(attributes.get("tzone", [""])[0]):
        return times.tz_convert(zone).array
    # The writer's own zone is not stored. East of Greenwich, Monday starts on UTC's Sunday.
    is_east = (times.day_of_week == 6).any() and not (times.day_of_week == 4).any()
    return (times.ceil("D") if is_east else times).array


def _xts(matrix: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    """Convert an xts matrix, such as quantmod's prices, to a DataFrame."""
    dates = pd.DatetimeIndex(_r_times(attributes["index"], attributes))
    return pd.DataFrame(np.asarray(matrix), dates, attributes["dimnames"][1])
