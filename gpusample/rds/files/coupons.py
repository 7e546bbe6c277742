"""Coupons as files hold them: one or several to a cell, or numbered after the recruiter's."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import partial

from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.io.table import Table

log = logging.getLogger(__name__)

_LONGEST_RUN = 20  # of coupons, in a range such as 101-103
_AND = r"\s(?:and|e|y)\s"
_STEP = re.compile(r"[-./_ ]+[^-./_ ]+$")


def loosely(code: str) -> str:
    """A code without what retyping or a spreadsheet changes: case, spaces and leading zeros."""
    return "".join(code.casefold().split()).lstrip("0") or "0"


def _split(marks: str, cell: str) -> list[str]:
    parts = (part.strip(" \t\r\n[](){}'\"") for part in re.split(marks, cell))
    return [code for code in parts if any(map(str.isalnum, code))]


def _run(cell: str) -> list[str]:
    """101-103 is 101, 102 and 103."""
    found = re.fullmatch(r"(\D*)(\d{1,15})\s*(?:[-–]|to|a)\s*\1(\d{1,15})", cell)
    if not found or not 0 < int(found[3]) - int(found[2]) < _LONGEST_RUN:
        return [cell]
    return [f"{found[1]}{n:0{len(found[2])}}" for n in range(int(found[2]), int(found[3]) + 1)]


# The first that explains the most redeemed coupons is taken, so a code may itself hold a mark.
_READINGS: tuple[Callable[[str], list[str]], ...] = (
    lambda cell: [cell],
    partial(_split, rf"[,;|\n]|{_AND}"),
    partial(_split, rf"{_AND}|[,;|\s]"),
    partial(_split, rf"{_AND}|[,;|\s/+&]"),
    _run,
    partial(_split, rf"{_AND}|[-,;|\s/+&]"),
)


def coupons_in(table: Table, column: str, redeemed: Collection[str]) -> list[list[str]]:
    """The coupons in each cell of a column. `redeemed` has codes as `loosely` spells them."""
    cells = table.ids(column).to_pylist()
    filled = set(cells) - {None}

    def explained(reading: Callable[[str], list[str]]) -> int:
        return len({loosely(code) for cell in filled for code in reading(cell)} & {*redeemed})

    reading = _READINGS[0]
    if not all(map(str.isalnum, filled)):
        reading = max(_READINGS, key=explained)
    if reading is not _READINGS[0]:
        log.info("%s: a cell of %s can hold several coupons.", table.name, quoted(column))
    return [[] if cell is None else reading(cell) for cell in cells]


def nested_recruiters(codes: Sequence[str], where: str) -> list[str | None]:
    """The code that each one extends: 12 for 123, 1.2 for 1.2.3, or 1200 for 1230.

    It is None for a seed. It need not be among `codes`: the recruiter may be missing from the file.
    """
    known = set(codes)
    if any(_STEP.sub("", code) in known for code in codes if _STEP.search(code)):
        depth = min(len(re.findall(r"[-./_ ]+", code)) for code in codes)
        return [
            _STEP.sub("", code) if len(re.findall(r"[-./_ ]+", code)) > depth else None
            for code in codes
        ]
    if len({len(code) for code in codes}) == 1:
        return _padded(codes)
    if {*map(str, range(1, 11))} <= known:
        raise InputError(
            f"{where} has the coupons 1 to 10, so 11 could be a seed, or a recruit of seed 1. Give "
            "the seeds' numbers one length, such as 01, or separate the steps, as in 1.1."
        )
    gaps = Counter(
        next((gap for gap in range(1, len(code)) if code[:-gap] in known), 0) for code in codes
    )
    step = max(gaps.keys() - {0}, key=lambda gap: (gaps[gap], -gap), default=1)
    shortest = min(map(len, codes))
    return [code[:-step] if len(code) - step >= shortest else None for code in codes]


def _padded(codes: Sequence[str]) -> list[str | None]:
    """Codes of one length, filled with zeros. The seed's part ends where no code has a zero."""
    used = [code.rstrip("0") for code in codes]
    inner_zeros = (code.rfind("0") + 2 for code in used if "0" in code)
    width = max([min(map(len, used)), *inner_zeros])
    return [
        own[:-1].ljust(len(code), "0") if len(own) > width else None
        for own, code in zip(used, codes, strict=True)
    ]
