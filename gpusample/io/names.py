"""Names as people retype them."""

import re
import unicodedata
from collections.abc import Sequence

# These tell one column from another: HIV+ and HIV-, age<25 and age>25, q1.1 and q11.
_MEANINGFUL = re.compile(r"[+<>]|-$|(?<=\d)[\W_]+(?=\d)")
_CONTROLS = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def fold(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", name.strip()).casefold()
    marked = _MEANINGFUL.sub(lambda m: m[0] if m[0] in "+<>" else "\0", letters)
    return "".join(c for c in marked if c.isalnum() or c in "+<>\0") or letters


def closest(name: str, candidates: Sequence[str]) -> list[str]:
    """Among names that fold alike, those equal to `name`, or else equal but for case, or all."""
    name = name.strip()
    return (
        [c for c in candidates if c == name]
        or [c for c in candidates if c.casefold() == name.casefold()]
        or list(candidates)
    )


def quoted(text: object) -> str:
    """A cell for a message: short, on one line, and unable to command the terminal."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[:61])
    return f"'{shown[:57]}...'" if len(shown) > 60 else f"'{shown}'"


def printable(text: str) -> str:
    """Text that cannot command a terminal: control characters but for line ends become spaces."""
    return _CONTROLS.sub(" ", text)
