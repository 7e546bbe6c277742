"""Groups of options, each spelt once for the command line and for Python.

A group is a frozen dataclass whose fields are made by `option`. A function that is decorated with
`takes_options` has the groups as parameters, and its callers see their fields as plain keywords.
`cli/flags.py` makes the same fields into flags. Nothing here loads a heavy library.
"""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

from gpusample.errors import InputError

if TYPE_CHECKING:
    from gpusample.backends import Backend

T = TypeVar("T")

Names = str | Iterable[str] | None


@dataclass(frozen=True)
class Spelling:
    metavar: str  # empty for a switch
    meaning: str | Callable[[], str]  # a function, for a text that reads the catalogues
    flag: str | None = None  # where it is not the keyword with hyphens
    typed: Any = None  # the type on the command line, where it is not the field's
    shown_default: str | None = None  # as typed, where that is not how Python spells it
    parse: Callable[[Any], Any] | None = None  # from that type to the field's

    @property
    def text(self) -> str:
        return self.meaning if isinstance(self.meaning, str) else self.meaning()


def option(default: Any, metavar: str, meaning: str | Callable[[], str], **more: Any) -> Any:
    return field(default=default, metadata={Spelling: Spelling(metavar, meaning, **more)})


def repeatable(default: Any, metavar: str, meaning: str | Callable[[], str], **more: Any) -> Any:
    """An option that takes several values."""
    return option(default, metavar, meaning, typed=list[str] | None, **more)


def spelling(of: Field[Any]) -> Spelling:
    return of.metadata[Spelling]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of every group."""

    def keywords(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def changed(self) -> list[str]:
        """The flags of the options that do not have their defaults."""
        return [flag_of(f) for f in fields(self) if getattr(self, f.name) != f.default]


def flag_of(of: Field[Any]) -> str:
    return spelling(of).flag or "--" + of.name.replace("_", "-")


def groups_of(function: Callable[..., Any]) -> dict[str, type[Options]]:
    """The parameters of a function that are groups of options."""
    kinds = {name: p.annotation for name, p in inspect.signature(function).parameters.items()}
    return {n: k for n, k in kinds.items() if isinstance(k, type) and issubclass(k, Options)}


def flattened(
    function: Callable[..., T],
    parameter: Callable[[Field[Any]], inspect.Parameter],
    value: Callable[[Field[Any], Any], Any] = lambda _, given: given,
) -> Callable[..., T]:
    """`function`, with each group replaced by a `parameter` for each of its fields."""
    groups, signature = groups_of(function), inspect.signature(function)
    flat: list[inspect.Parameter] = []
    for name, own in signature.parameters.items():
        flat += map(parameter, fields(groups[name])) if name in groups else [own]

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> T:
        made = {
            name: group(
                **{
                    f.name: value(f, keywords.pop(f.name))
                    for f in fields(group)
                    if f.name in keywords
                }
            )
            for name, group in groups.items()
        }
        return function(*arguments, **keywords, **made)

    call.__signature__ = signature.replace(parameters=flat)  # type: ignore[attr-defined]
    call.__annotations__ = {p.name: p.annotation for p in flat}
    return call


def takes_options(function: Callable[..., T]) -> Callable[..., T]:
    """For a public function. Its docstring gains the meaning of each option."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    call = flattened(
        function, lambda f: inspect.Parameter(f.name, keyword, default=f.default, annotation=f.type)
    )
    meanings = (
        textwrap.fill(f"{f.name}: {spelling(f).text}", 96, subsequent_indent="    ")
        for group in groups_of(function).values()
        for f in fields(group)
    )
    listed = textwrap.indent("\n".join(meanings), "    ")
    call.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{listed}"
    return call


def as_names(names: Any) -> list[Any]:
    """One name or several, as a list. A user's function may stand for its name, and is kept."""
    if isinstance(names, str) or callable(names):
        return [names]
    return [name if callable(name) else str(name) for name in (() if names is None else names)]


def as_people(text: Any) -> Any:
    """The number of people that a text such as 800000, 800.000 or 8e5 spells, or else the text."""
    if not isinstance(text, str):
        return text
    if re.fullmatch(r"\d{1,3}([.,_ ])\d{3}(\1\d{3})*", text.strip()):
        return float(re.sub(r"\D", "", text))
    try:
        return float(text)
    except ValueError:
        return text


def as_number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: '{text}' is not a number. Write it like 0.75.") from None


@dataclass(frozen=True, kw_only=True)
class Reading(Options):
    """How to read a user's table: the arguments of `read_table`."""

    missing: Iterable[str | float] | str | float | None = repeatable(
        None, "CODE", "A value that means no answer; COL=CODE for one column. Repeatable."
    )
    bands: Mapping[Any, float] | Iterable[str] | str | None = repeatable(
        None,
        "LABEL=N",
        'The number that a banded answer stands for, as in "2-5=3"; COL=LABEL=N for one column. '
        "Repeatable.",
        flag="--band",
    )
    encoding: str | None = option(None, "NAME", "The file's encoding. Default: detected.")
    sheet: str | int | None = option(
        None,
        "NAME",
        "A workbook's sheet, or an object in an .RData file. Default: the first table.",
        typed=str | None,
    )
    decimal: str | None = option(None, "point|comma", "The decimal mark. Default: detected.")


@dataclass(frozen=True, kw_only=True)
class Computing(Options):
    """Where the kernels run."""

    backend: "str | Backend" = option(
        "auto",
        "auto|cuda|cpu|numpy",
        "Where kernels run. auto takes a GPU, if there is one, for large jobs only.",
        typed=str,
    )
    threads: int | None = option(None, "N", "CPU threads. Default: every core.")
    device: int | None = option(None, "N", "Which GPU to use.")

    def open(self, work: float = 0) -> "Backend":
        """`work` is the job's size, as `get_backend` counts it. Analysing one survey is small."""
        from gpusample.backends import get_backend

        return get_backend(self.backend, self.threads, self.device, work=work)
