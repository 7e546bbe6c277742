"""The reader's options, as keys of a study's sections that name a file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, field_validator, model_serializer

from gpusample.errors import InputError
from gpusample.schema import Items, Section


class ReadingKeys(Section):
    """Each key means what the flag of its name does, for every table that the section names."""

    missing: Items[str | int | float] | None = None
    bands: dict[str, float] | None = None
    encoding: str | None = None
    sheet: str | int | None = None
    decimal: Literal["point", "comma"] | None = None

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords for `read_table`."""
        return {key: getattr(self, key) for key in ReadingKeys.model_fields}

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return [value] if isinstance(value, str | int | float) else value

    @model_serializer(mode="wrap")
    def _without_unset_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A study is known by its dump, and one that was run before these keys must resume."""
        unset = {key for key, value in self.reading.items() if value is None}
        return {key: value for key, value in dump(self).items() if key not in unset}


@contextmanager
def flags_as_keys() -> Iterator[None]:
    """The reader's messages suggest flags. Within this block they suggest a study's keys."""
    try:
        yield
    except InputError as error:
        text = re.sub(r"--decimal (point|comma)", r'`decimal = "\1"`', str(error))
        text = re.sub(r'--band "(.*?)=(\w+)"', r'`bands = { "\1" = \2 }`', text)
        text = re.sub(r"--(missing|encoding|sheet|decimal)\b", r"the key `\1`", text)
        raise InputError(text) from error.__cause__
