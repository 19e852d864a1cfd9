"""Failures that are reported as one message, with no traceback."""

import difflib
from collections.abc import Iterable


class Failure(Exception):
    """Something went wrong whose cause the message names."""

    exit_status = 1
    is_own = False  # whether rank 0 may know nothing of it, so that any process must report it


class InputError(Failure, ValueError):
    """A run file, a data file or an argument cannot be used."""

    exit_status = 2


class Stopped(Failure):
    """The run was asked to stop. It is saved, and goes on when it is started again."""

    exit_status = 75


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    words = list(known)
    by_case = {w.lower(): w for w in words}
    if near := difflib.get_close_matches(word.lower(), by_case, n=1):
        return f"did you mean '{by_case[near[0]]}'?"
    return f"expected one of {', '.join(words)}"
