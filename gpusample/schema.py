"""The base of every section of a study file, and the value types that sections share."""

import math
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from gpusample.errors import suggest

T = TypeVar("T")


class Section(BaseModel):
    """Frozen, and strict: `"3"` and `true` are not numbers, and an unknown key is an error.

    A validator reports a mistake by raising ValueError with a sentence that includes the cure.
    """

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return data

    @model_validator(mode="before")
    @classmethod
    def _take_whole_floats(cls, data: Any) -> Any:
        """TOML makes 1e6 a float. Where only whole numbers will do, it is the whole number."""
        if not isinstance(data, dict):
            return data
        whole = {key for key in data if key in cls.model_fields and _wants_whole(cls, key)}
        return {key: _whole(value) if key in whole else value for key, value in data.items()}


@cache
def _wants_whole(section: type[BaseModel], key: str) -> bool:
    def leaves(kind: Any) -> list[Any]:
        return [leaf for inner in get_args(kind) for leaf in leaves(inner)] or [kind]

    kinds = leaves(section.model_fields[key].annotation)
    return int in kinds and float not in kinds


def _whole(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_whole, value))
    if isinstance(value, dict):
        return {key: _whole(inner) for key, inner in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _as_tuple(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        raise ValueError(f"expected a list in square brackets, not {value!r}.")
    return tuple(value)


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    for place, value in enumerate(values):
        if value in values[:place]:
            raise ValueError(f"{value!r} is listed twice. Remove one.")
    return values


def _sums_to_one(values: tuple[float, ...]) -> tuple[float, ...]:
    if not math.isclose(total := math.fsum(values), 1, abs_tol=1e-6):
        raise ValueError(f"the probabilities sum to {total:.7g}; they must sum to 1.")
    return values


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError(f"expected a file's path in quotes, not {value!r}.")
    context = info.context or {}
    if context.get("stored"):  # results open without the files that they were computed from
        return Path(value)
    path = Path(context.get("folder", "."), Path(value).expanduser()).resolve()
    if not path.is_file():
        raise ValueError(f"there is no file {path}. Paths are relative to the study file.")
    return path


Items = Annotated[tuple[T, ...], BeforeValidator(_as_tuple)]
DistinctItems = Annotated[tuple[T, ...], BeforeValidator(_as_tuple), AfterValidator(_distinct)]
Count = Annotated[int, Field(ge=1, lt=2**31)]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(ge=0, le=1)]
Probabilities = Annotated[Items[Probability], AfterValidator(_sums_to_one)]
DataFile = Annotated[Path, BeforeValidator(_existing_file)]
