"""What differs between the terminals and shells of Windows, macOS and Linux."""

import errno
import io
import logging
import os
import re
import shlex
import sys

from skewlab.storage import ON_WINDOWS


def use_utf8_output() -> None:
    """Make the standard streams able to print any text.

    On Windows, output to a file or a pipe is in a code page that lacks most characters. A terminal
    keeps its encoding, as does a stream for which the user has chosen one.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or "PYTHONIOENCODING" in os.environ
            encoding = stream.encoding if keeps_encoding else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def use_utf8_log_files(logger: logging.Logger) -> None:
    """Make the open log files of `logger` able to hold any text, whatever the system's encoding."""
    for handler in logger.handlers:
        if isinstance(handler, logging.FileHandler) and handler.stream:
            handler.stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def is_closed_pipe(error: OSError) -> bool:
    """Return whether `error` means that the reader of the output, such as `head`, has ended."""
    if ON_WINDOWS and error.errno == errno.EINVAL:  # Windows gives this for other faults too
        try:
            print(flush=True)
        except OSError:
            return True
    return isinstance(error, BrokenPipeError)


def shell_quote(word: object) -> str:
    """Quote a word of a command that the user is told to type. cmd.exe has no single quotes."""
    text = str(word)
    if not ON_WINDOWS:
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
