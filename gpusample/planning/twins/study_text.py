"""Writing a study file with comments."""

import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import tomlkit

WIDTH = 100


@dataclass(frozen=True)
class Setting:
    path: tuple[str, ...]  # the tables, and then the key
    value: Any
    comment: str = ""


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _add_comment(table: Any, text: str) -> None:
    for line in textwrap.wrap(_printable(text), WIDTH - 2):
        table.add(tomlkit.comment(line))


def _item(value: Any) -> Any:
    """A value as it stands after `=`: a table in braces, and a long list over several lines."""
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _item(inner) for key, inner in value.items()})
        return table
    item = tomlkit.item(value)
    if isinstance(value, list) and len(item.as_string()) > WIDTH - 20:
        longest = max(len(tomlkit.item(each).as_string()) for each in value)
        in_a_line, item = max(1, (WIDTH - 4) // (longest + 2)), tomlkit.array()
        for start in range(0, len(value), in_a_line):
            item.add_line(*value[start : start + in_a_line], indent="  ")
        item.add_line(indent="")
    return item


def study_text(heading: str, settings: Sequence[Setting]) -> str:
    document = tomlkit.document()
    for paragraph in heading.split("\n"):
        _add_comment(document, paragraph)
    document.add(tomlkit.nl())
    # In TOML a table's own keys come before the tables within it.
    filled = {setting.path[:-1] for setting in settings}
    tables: dict[tuple[str, ...], Any] = {(): document}
    for setting in sorted(settings, key=lambda setting: len(setting.path)):
        table, item = tables.setdefault(setting.path[:-1], tomlkit.table()), _item(setting.value)
        _add_comment(table, setting.comment)
        table.add(setting.path[-1], item)
    paths = dict.fromkeys(s.path[:end] for s in settings for end in range(1, len(s.path)))
    for path in paths.keys() - filled:
        tables[path] = tomlkit.table(is_super_table=True)
    for path in sorted(paths, key=len, reverse=True):
        tables[path[:-1]].add(path[-1], tables[path])
    return tomlkit.dumps(document)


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
