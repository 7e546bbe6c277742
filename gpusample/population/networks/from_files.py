"""Several networks in files, which are the populations of one study."""

import glob
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationInfo

from gpusample.population.networks.from_file import FromFile
from gpusample.population.parts import is_stored
from gpusample.schema import DataFile, Items


class FromFiles(FromFile):
    """A study gives `edges` and `nodes` as lists or patterns, and `as_files` sorts them out.

    Taken as one network, it is the first.
    """

    model: Literal["files"]  # type: ignore[assignment]
    all_edges: Items[DataFile]
    all_nodes: Items[DataFile] = ()

    @property
    def count(self) -> int:
        return len(self.all_edges)

    def of_population(self, index: int) -> FromFile:
        """The networks take turns."""
        place = index % self.count
        own = dict(
            edges=self.all_edges[place], nodes=(self.all_nodes or [None] * self.count)[place]
        )
        shared: dict[str, Any] = {name: getattr(self, name) for name in FromFile.model_fields}
        return FromFile.model_construct(**{**shared, **own, "model": "file"})

    @property
    def names(self) -> list[str]:
        """Each edge file's name, with as many of its folders as tell it from the others."""
        for depth in range(1, max(len(path.parts) for path in self.all_edges) + 1):
            names = [Path(*path.parts[-depth:]).as_posix() for path in self.all_edges]
            if len(set(names)) == len(names):
                break
        return names

    def guess_size(self) -> tuple[int, int]:
        return max(self.of_population(index).guess_size() for index in range(self.count))

    def _describe(self) -> str:
        more = f" and {self.count - 5} more" if self.count > 5 else ""
        return f"The ties in each of {self.count} files: {', '.join(self.names[:5])}{more}."


def as_files(keys: Any, info: ValidationInfo) -> Any:
    """A validator that turns a `file` section with lists or patterns into a `files` one."""
    if not isinstance(keys, Mapping) or keys.get("model") != "file" or is_stored(info):
        return keys
    folder = Path((info.context or {}).get("folder", "."))
    if (edges := _listed(keys.get("edges"), folder)) is None:
        return keys
    nodes = _listed(keys.get("nodes"), folder)
    if nodes is None:  # one file of nodes serves all
        nodes = [keys["nodes"]] * len(edges) if keys.get("nodes") is not None else []
    if len(set(map(str, edges))) < len(edges):
        raise ValueError("edges lists a file twice. Remove one, and raise populations instead.")
    if nodes and len(nodes) != len(edges):
        raise ValueError(
            f"there are {len(edges)} edge files and {len(nodes)} node files. Give one of each for "
            "every network, in the same order."
        )
    if nodes and isinstance(keys["edges"], str) and isinstance(keys["nodes"], str):
        _check_pairs(edges, nodes)
    first = dict(edges=edges[0], nodes=nodes[0] if nodes else None)
    return {**keys, **first, "model": "files", "all_edges": edges, "all_nodes": nodes}


def _listed(given: Any, folder: Path) -> list[Any] | None:
    """None for one plain file."""
    if isinstance(given, list | tuple):
        if not given:
            raise ValueError("a list of files is empty. Name at least one.")
        return [path for each in given for path in _listed(each, folder) or [each]]
    if not isinstance(given, str | Path) or not set("*?[") & set(str(given)):
        return None
    if (folder / given).is_file():
        return None
    if found := glob.glob(str(Path(given).expanduser()), root_dir=folder):  # noqa: PTH207
        return sorted(found)
    raise ValueError(f"no file matches '{given}'. Patterns are relative to the study file.")


def _check_pairs(edges: list[str], nodes: list[str]) -> None:
    """Two patterns are paired by what their wildcards matched, which must be the same."""

    def own_parts(names: list[str]) -> list[str]:
        start = len(os.path.commonprefix(names))  # noqa: RUF071
        end = len(os.path.commonprefix([name[start:][::-1] for name in names]))  # noqa: RUF071
        return [name[start : len(name) - end] for name in names]

    if len(set(nodes)) > 1:
        for pair in zip(edges, nodes, own_parts(edges), own_parts(nodes), strict=True):
            if pair[2] != pair[3]:
                raise ValueError(
                    f"the patterns would pair {pair[0]} with {pair[1]}, whose names do not match. "
                    "List the files of edges and of nodes in the same order instead."
                )
