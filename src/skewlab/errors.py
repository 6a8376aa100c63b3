"""The one error that users see."""

from collections.abc import Iterable
from difflib import get_close_matches

ERROR_MARK = "skewlab error: "
WARNING_MARK = "skewlab warning: "


class InputError(ValueError):
    """A fault that the user can mend, shown without a traceback.

    The message names the file, the row or key, and the remedy.
    """


class StudyWarning(UserWarning):
    """A doubt about a study's data. The result's table `warnings` has them all."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The sentence that follows a complaint about an unknown `word`."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."
