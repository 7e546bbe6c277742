"""What gpusample raises and warns."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in a study, a file or an argument. The message names the place and the cure."""


class BackendError(RuntimeError):
    """A backend that cannot run here. The message says what to install or change."""


class DataWarning(UserWarning):
    """Something in the data was repaired, left out or looks wrong, and the work went on."""


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists them if none is near."""
    names = {name.casefold(): name for name in valid}
    if near := difflib.get_close_matches(wrong.casefold(), names, n=1):
        return f"Did you mean '{names[near[0]]}'?"
    if not names:
        return "There is none to choose from."
    shown = ", ".join(list(names.values())[:30])
    return f"Choose from: {shown}{', ...' if len(names) > 30 else '.'}"
