"""The error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the mend."""


def nearest(word: str, valid: Iterable[str]) -> str:
    """A sentence that names the valid word closest to `word`, or else lists the valid ones."""
    choices = sorted(valid)
    completions = [choice for choice in choices if choice.startswith(f"{word.lower()}_")]
    close = difflib.get_close_matches(word.lower(), completions or choices, 1, 0.0 if completions else 0.6)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else ""
