"""The files that a config's paths, globs and `{ticker}` patterns stand for."""

import glob
import re
from pathlib import Path

from skewlab.errors import InputError, did_you_mean
from skewlab.sources.registry import source_names
from skewlab.storage import ON_WINDOWS, sorted_paths
from skewlab.tickers import ticker_key

LOCK_FILE = "~$"  # Excel keeps such a file beside each workbook that is open
_NOT_DATA = (LOCK_FILE, "desktop.ini", "Thumbs.db")  # Windows hides these


def _missing(key: str, pattern: str) -> InputError:
    hint = did_you_mean(pattern, source_names(key))
    if "\\" in pattern and not ON_WINDOWS:
        hint = "Write the path with / in place of \\, which works on every system."
    elif not hint.startswith("Did"):
        hint = f"Check the path; a relative one starts from {Path.cwd()}."
    return InputError(f"{key}: no file matches '{pattern}'. {hint}")


def _files(pattern: str) -> list[Path]:
    found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207 (it may be absolute)
    return sorted_paths(
        path for path in found if path.is_file() and not path.name.startswith(_NOT_DATA)
    )


def matching_files(key: str, pattern: str) -> list[Path]:
    """List a file, the files of a folder, or those that a glob matches. `key` is for the error."""
    path = Path(pattern).expanduser()
    if path.is_file():
        return [path]
    files = _files(f"{glob.escape(str(path))}/*" if path.is_dir() else str(path))
    if not files:
        raise _missing(key, pattern)
    return files


def files_by_ticker(key: str, pattern: str) -> dict[str, Path]:
    """List a file, the files of a folder, or the matches of a glob. `key` is for the error."""
    pieces = str(Path(pattern).expanduser()).split("{ticker}")
    first, *rest = map(re.escape, pieces)
    flags = re.IGNORECASE if ON_WINDOWS else 0  # as `glob` does
    shape = re.compile(first + "(.+)" + r"(?:\1)".join(rest), flags)
    matches = (shape.fullmatch(str(file)) for file in _files("*".join(map(glob.escape, pieces))))
    files = {match[1]: Path(match[0]) for match in matches if match}
    if not files:
        raise _missing(key, pattern)
    return files


def _file_for(ticker: str, files: dict[str, Path], key: str, pattern: str) -> Path:
    """The ticker's file: under its own spelling, or else the one other spelling that is there."""
    if ticker in files:
        return files[ticker]
    alike = [path for name, path in files.items() if ticker_key(name) == ticker_key(ticker)]
    if len(alike) != 1:
        raise InputError(
            f"{key}: there is no file {pattern.replace('{ticker}', ticker)}. "
            f"Add it, or list the tickers that you want, without {ticker}, under 'tickers'."
        )
    return alike[0]


def files_for(tickers: list[str], key: str, pattern: str) -> dict[str, tuple[Path, ...]]:
    """Find each ticker's own file, or else all that match, such as a file for each day."""
    if "{ticker}" not in pattern:
        return dict.fromkeys(tickers, tuple(matching_files(key, pattern)))
    files = files_by_ticker(key, pattern)
    return {ticker: (_file_for(ticker, files, key, pattern),) for ticker in tickers}
