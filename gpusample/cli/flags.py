"""From groups of options to a command's flags, and from typed words to their values."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import Field
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from gpusample.options import flag_of, flattened, spelling
from gpusample.plugins import registry


def takes(metavar: str, meaning: str) -> Any:
    """A flag that one command has for itself."""
    return typer.Option(metavar=metavar, help=meaning, show_default=False)


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with a flag for each field of the groups of options that it takes."""
    return flattened(command, _flag, _value)


_PLUGIN = "A Python file with your own estimators or models, which is run first. Repeatable."


def with_plugins(command: Callable[..., None]) -> Callable[..., None]:
    """The command with `--plugin`, whose functions are known for as long as it runs."""

    @functools.wraps(command)
    def call(*, plugin: list[Path] | None = None, **options: Any) -> None:
        with registry.loaded(plugin or ()):
            command(**options)

    kind: Any = Annotated[list[Path] | None, takes("FILE.py", _PLUGIN)]
    flag = inspect.Parameter(
        "plugin", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
    )
    signature = inspect.signature(command)
    call.__signature__ = signature.replace(parameters=[*signature.parameters.values(), flag])  # type: ignore[attr-defined]
    call.__annotations__ = command.__annotations__ | {"plugin": kind}
    return call


def _flag(of: Field[Any]) -> inspect.Parameter:
    spelt = spelling(of)
    default = spelt.shown_default or (None if spelt.typed == list[str] | None else of.default)
    flag = typer.Option(
        flag_of(of), metavar=spelt.metavar or None, help=spelt.text, show_default=False
    )
    kind: Any = Annotated[spelt.typed or of.type, flag]
    return inspect.Parameter(
        of.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind
    )


def _value(of: Field[Any], typed: Any) -> Any:
    if typed is None or typed == []:
        return of.default
    parse = spelling(of).parse
    return parse(typed) if parse else typed


class Command(TyperCommand):
    """A repeatable flag takes every word up to the next flag: `--missing 98 99`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _repeat_flags(args, self.params))


def _repeat_flags(words: list[str], parameters: Sequence[Any]) -> list[str]:
    options = {flag: p for p in parameters if p.param_type_name == "option" for flag in p.opts}
    loose: dict[
        int, str | None
    ] = {}  # the words that are no flag's value, and the flag before them
    last, awaited = None, False
    for place, word in enumerate(words):
        if awaited:
            awaited = False
        elif word == "--":
            return words
        elif word.startswith("-") and not re.match(r"-\.?\d", word):
            flag, equals, _ = word.partition("=")
            found = options.get(flag)
            last = flag if found and found.multiple else None
            awaited = bool(found and not found.is_flag and not equals)
        else:
            loose[place] = last
    for _ in (p for p in parameters if p.param_type_name == "argument" and p.nargs == 1):
        if loose:  # The command's own files may come last, after a repeatable flag.
            likely = (at for at, flag in loose.items() if not flag or _is_file(words[at]))
            del loose[next(likely, min(loose, key=lambda at: words[at].endswith(".py")))]
    return [
        part for at, word in enumerate(words) for part in (loose.get(at), word) if part is not None
    ]


def _is_file(word: str) -> bool:
    return len(word) < 256 and Path(word).is_file() and not word.endswith(".py")
