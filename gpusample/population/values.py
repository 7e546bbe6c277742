"""Value types and wording that the population's sections of a study file share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from gpusample.arrays import HostArray
from gpusample.errors import InputError
from gpusample.schema import Items

T = TypeVar("T")

Size = Annotated[int, Field(ge=2, lt=2**31)]
Weight = Annotated[float, Field(ge=0, le=1e100)]


def _as_label(value: Any) -> Any:
    return str(value).strip() if type(value) in (int, str) else value


def _some_positive(weights: tuple[float, ...]) -> tuple[float, ...]:
    if not any(weights):
        raise ValueError("at least one number must be above 0.")
    return weights


def _square(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if not rows or any(len(row) != len(rows) for row in rows):
        raise ValueError("expected a square matrix, such as [[4, 1], [1, 4]].")
    _some_positive(tuple(map(max, rows)))
    return rows


def _symmetric(rows: tuple[tuple[float, ...], ...]) -> tuple[tuple[float, ...], ...]:
    if (uneven := np.argwhere(~np.isclose(rows, np.transpose(rows), 1e-9, 0))).size:
        row, column = uneven[0] + 1
        raise ValueError(
            f"ties go both ways, so row {row}, column {column} must equal row {column}, "
            f"column {row}."
        )
    return rows


def _table_or_one(value: Any) -> str:
    return "<table>" if isinstance(value, Mapping) else "<one>"


def _matrix_or_one(value: Any) -> str:
    return "<matrix>" if isinstance(value, list | tuple) else "<one>"


Label = Annotated[str, BeforeValidator(_as_label), Field(min_length=1)]
Weights = Annotated[Items[Weight], AfterValidator(_some_positive)]
Matrix = Annotated[Items[Items[Weight]], AfterValidator(_square)]

# The tags make pydantic report the mistake in the form that was given, and not in every form.
OneOrByLevel = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[dict[str, T], Tag("<table>")],
    Discriminator(_table_or_one),
]
Affinity = Annotated[
    Annotated[Weight, Tag("<one>")]
    | Annotated[Matrix, AfterValidator(_symmetric), Tag("<matrix>")],
    Discriminator(_matrix_or_one),
]


def check_by(by: str | None, **settings: object) -> None:
    """Tables by level, and `by` to say whose levels they are, come together."""
    tables = [key for key, value in settings.items() if isinstance(value, Mapping)]
    if by is None and tables:
        raise ValueError(
            f"{tables[0]} is a table of levels. Name their attribute or trait with `by`."
        )
    if by is not None and not tables:
        raise ValueError(
            f"with `by`, {' or '.join(settings)} must be a table with an entry for each level of "
            f"'{by}'."
        )


def level_matrix(
    given: float | Sequence[Sequence[float]], name: str, levels: Sequence[str]
) -> HostArray:
    """A lone number is the diagonal of a matrix of ones."""
    if not isinstance(given, Sequence):
        return np.where(np.eye(len(levels), dtype=bool), given, 1.0)
    if len(given) != len(levels):
        raise InputError(
            f"the matrix has {len(given)} rows, but '{name}' has {len(levels)} levels. Give a row "
            f"and a column for each, in this order: {in_words(levels, 30)}."
        )
    return np.array(given, np.float64)


def in_words(items: Iterable[str], most: int = 6) -> str:
    *rest, last = items
    if len(rest) >= most:
        rest, last = rest[: most - 1], f"{len(rest) - most + 2} more"
    return f"{', '.join(rest)} and {last}" if rest else last


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def effects_in_words(effects: Mapping[str, float | Mapping[str, float]]) -> str:
    parts = []
    for name, effect in effects.items():
        if isinstance(effect, Mapping):
            parts += [f"{value:g} for {name} = {level}" for level, value in effect.items()]
        else:
            parts.append(f"{effect:g} for {name}")
    return in_words(parts or ["1"], 8)
