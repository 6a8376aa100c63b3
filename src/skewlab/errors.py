"""The one error that users see."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

ERROR_MARK = "skewlab error: "
WARNING_MARK = "skewlab warning: "
INTERRUPTED_MESSAGE = "Interrupted. Run the same command again to go on from where it stopped."
DISK_FULL_MESSAGE = "the disk is full. Free some space, and run the same command again."


# What a terminal obeys: control characters other than a line break, and marks that reorder text.
_CONTROL = re.compile("[\0-\t\v-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Write the control characters in a text as escapes, so that a terminal only shows them."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


class InputError(ValueError):
    """A fault that the user can correct, shown without a traceback.

    The message names the file, the row or key, and the remedy.
    """

    def __str__(self) -> str:
        return printable(super().__str__())


class StudyWarning(UserWarning):
    """A warning about a study's data. The result's table `warnings` has them all."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Suggest the closest of `choices` for an unknown `word`, or else list them all."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."
