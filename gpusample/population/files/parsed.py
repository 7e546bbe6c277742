"""What a file that lists its own people is read into, and what is said of any network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil

from gpusample.arrays import HostArray
from gpusample.errors import InputError, warn

WEIGHT_NAMES = ("weight", "weights", "value", "strength", "rating", "w", "peso")
_BYTES_A_PERSON = 200


@dataclass(frozen=True, eq=False)
class Parsed:
    """`ends` has two positions among the people for each tie.

    `columns` has a value for each person. `id_columns` are those that could name them, best first.
    """

    ends: HostArray
    columns: Mapping[str, Sequence[Any]]
    id_columns: tuple[str, ...] = ("id",)
    directed: bool = False
    weights: HostArray = field(default_factory=lambda: np.empty(0))


def pairs(ends: Any) -> HostArray:
    return np.asarray(ends, np.int32).reshape(-1, 2)


def as_columns(people: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for person in people for key in person)
    return {str(key): [person.get(key) for person in people] for key in keys}


def as_weights(values: Sequence[Any]) -> HostArray:
    """Those of the values that are numbers."""

    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return np.nan

    weights = np.fromiter(map(number, values), np.float64, len(values))
    return weights[~np.isnan(weights)]


def numbered(name: str, size: int) -> range:
    """1 to `size`, which a few bytes of a file can claim to be anything."""
    if size >= 2**31 or size * _BYTES_A_PERSON > psutil.virtual_memory().total:
        raise InputError(
            f"{name} says that it has {size:,} people, more than this machine can hold. Check "
            "that number."
        )
    return range(1, size + 1)


def tell_dropped(name: str, directed: bool, weights: HostArray) -> None:
    if directed:
        warn(f"{name} is directed. Direction is dropped: a link either way becomes a tie.")
    if (weights != 1).any():
        low = int((weights <= 0).sum())
        also = f", even the {low:,} with a weight of 0 or less" if low else ""
        warn(f"{name} has weights. They are dropped: every tie counts the same{also}.")
