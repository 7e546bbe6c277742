"""Writing a study file with comments, which no TOML library that we depend on can do."""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

WIDTH = 100


@dataclass(frozen=True)
class Setting:
    path: tuple[str, ...]  # the tables, and then the key
    value: Any
    comment: str = ""


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(_printable(text), WIDTH, initial_indent="# ", subsequent_indent="# ")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_inline(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False).replace("\x7f", "\\u007f")


def _lines(setting: Setting) -> Iterator[str]:
    key, value = _key(setting.path[-1]), setting.value
    line = f"{key} = {_inline(value)}"
    if setting.comment and len(beside := f"{line}  # {_printable(setting.comment)}") <= WIDTH:
        yield beside
        return
    yield from _comment(setting.comment)
    if len(line) <= WIDTH or not isinstance(value, list):
        yield line
        return
    yield f"{key} = ["
    if isinstance(value[0], int | float):
        yield from (f"  {part}" for part in textwrap.wrap(_inline(value)[1:-1] + ",", WIDTH - 2))
    else:
        yield from (f"  {_inline(item)}," for item in value)
    yield "]"


def study_text(heading: str, settings: Sequence[Setting]) -> str:
    lines = [line for paragraph in heading.split("\n") for line in _comment(paragraph)]
    for table in sorted(dict.fromkeys(s.path[:-1] for s in settings), key=bool):
        lines += ["", f"[{'.'.join(map(_key, table))}]"] if table else [""]
        lines += [line for s in settings if s.path[:-1] == table for line in _lines(s)]
    return "\n".join(lines) + "\n"


def swept(axis: str, variants: Mapping[str, Sequence[Setting]]) -> list[Setting]:
    """The first variant's settings, and a sweep that sets whatever differs in the others."""
    first = list(next(iter(variants.values())))
    if len(variants) == 1:
        return first
    values = [{s.path: s.value for s in settings} for settings in variants.values()]
    differing = [s.path for s in first if any(own[s.path] != s.value for own in values)]
    return first + [
        Setting(("sweep", axis, label, ".".join(path)), own[path])
        for label, own in zip(variants, values, strict=True)
        for path in differing
    ]


def as_sections(settings: Sequence[Setting]) -> dict[str, Any]:
    """The settings as `gpusample run` will read them."""
    return tomllib.loads(study_text("", settings))


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
