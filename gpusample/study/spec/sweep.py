"""The [sweep] section: from one study to the raw text of each scenario.

An axis is a dotted key with a list of values, or a name with a table of labelled variants, each of
which sets several dotted keys. The scenarios are all combinations of one step from each axis.
"""

import copy
import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gpusample.errors import InputError

MOST_SCENARIOS = 10_000

Value = bool | int | float | str


@dataclass(frozen=True)
class Step:
    value: Value  # what the summary shows in the axis's column
    label: str  # its part of the scenario's name
    changes: Mapping[str, Any]


def expand(study: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Value], dict[str, Any]]]:
    """Each scenario's name, its value on each axis, and its sections."""
    base = dict(study)
    sweep = base.pop("sweep", {})
    if not isinstance(sweep, Mapping):
        raise InputError('sweep: expected a table with lines like "rds.coupons" = [1, 2, 3].')
    axes = dict(_axes(sweep))
    if (count := math.prod(map(len, axes.values()))) > MOST_SCENARIOS:
        raise InputError(
            f"sweep: {count} scenarios are over the limit of {MOST_SCENARIOS}. Split it."
        )
    names = set()
    for steps in itertools.product(*axes.values()):
        sections = copy.deepcopy(base)
        for step in steps:
            for key, value in step.changes.items():
                _set(sections, key, copy.deepcopy(value))
        separator = ", " if any("=" in step.label for step in steps) else "-"
        name = separator.join(step.label for step in steps) or "base"
        if name in names:
            raise InputError(f"sweep: the scenario '{name}' occurs twice. Remove the repeat.")
        names.add(name)
        yield name, {axis: step.value for axis, step in zip(axes, steps, strict=True)}, sections


def _axes(sweep: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Step]]]:
    for name, entry in sweep.items():
        key = prefix + name
        if isinstance(entry, list | tuple) and entry:
            yield key, _listed(key, list(entry))
        elif not isinstance(entry, Mapping) or not entry:
            raise InputError(f"sweep: '{key}' needs a list of values in square brackets.")
        elif not prefix and name not in _SECTIONS:
            yield key, _variants(key, entry)
        else:
            yield from _axes(entry, f"{key}.")  # TOML reads an unquoted dotted key as tables


_SECTIONS = ("network", "attributes", "traits", "rds", "nsum")


def _listed(key: str, values: list[Any]) -> list[Step]:
    kinds = {float if type(value) is int else type(value) for value in values}
    plain = len(kinds) == 1 and kinds <= {bool, float, str}
    texts = [v if isinstance(v, str) else json.dumps(v, default=str) for v in values]
    return [
        Step(value if plain else text, f"{key}={text}", {key: value})
        for value, text in zip(values, texts, strict=True)
    ]


def _variants(axis: str, variants: Mapping[str, Any]) -> list[Step]:
    for label, changes in variants.items():
        if not isinstance(changes, Mapping):
            raise InputError(
                f"sweep: '{axis}.{label}' is neither a key in one of {', '.join(_SECTIONS)}, nor a "
                'variant such as { "rds.coupons" = 2 }.'
            )
    return [Step(str(label), str(label), dict(_dotted(c))) for label, c in variants.items()]


def _dotted(changes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Read an unquoted `rds.coupons = 2` as one key, unless the table is a whole model."""
    for key, value in changes.items():
        if key in _SECTIONS and isinstance(value, Mapping) and "model" not in value:
            yield from ((f"{key}.{inner}", setting) for inner, setting in value.items())
        else:
            yield key, value


def _set(sections: dict[str, Any], key: str, value: Any) -> None:
    *path, last = key.split(".")
    table = sections
    for part in path:
        table = table.setdefault(part, {})
        if not isinstance(table, dict):
            raise InputError(f"sweep: '{key}' cannot be set, because '{part}' is not a table.")
    table[last] = value
