"""The model of a network that is in the user's files."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, SerializerFunctionWrapHandler, model_serializer

from gpusample.backends import Backend
from gpusample.io.keys import ReadingKeys, flags_as_keys
from gpusample.population.columns import Columns
from gpusample.population.parts import Network, NetworkPart
from gpusample.schema import DataFile

_FIRST_KEYS = {"largest_component", "model", "edges", "nodes", "source", "target", "id"}
_TABLES = {".csv", ".tsv", ".parquet", ".xlsx", ".xls", ".ods"}
_PACKED = {".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz"}
# In a file, and in memory while it is read.
_BYTES_A_TIE = {".gml": (45, 1500), ".graphml": (50, 300), ".gexf": (50, 300), ".net": (12, 250)}


def _name_or_number(value: Any) -> Any:
    if not isinstance(value, str | None) and (type(value) is not int or value < 1):
        raise ValueError(
            f"expected a column's name in quotes, or its number from 1, not {value!r}."
        )
    return value


Column = Annotated[str | int | None, BeforeValidator(_name_or_number)]


class FromFile(NetworkPart, ReadingKeys):
    """The user's own network."""

    model: Literal["file"]
    edges: DataFile
    nodes: DataFile | None = None
    source: Column = None
    target: Column = None
    id: str | None = None
    header: bool | None = None
    ignore_case: bool | None = None
    nodes_sheet: str | int | None = None

    @model_serializer(mode="wrap")
    def _without_unset_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """A study is known by its dump, and one that was run before the later keys must resume."""
        return {key: v for key, v in dump(self).items() if v is not None or key in _FIRST_KEYS}

    @property
    def may_have_columns(self) -> bool:
        """GML, GraphML and GEXF have their people's attributes within them."""
        return self.nodes is not None or self.edges.suffix.lower() not in _TABLES

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        from gpusample.population.files.edges import read_network
        from gpusample.population.files.sources import Choices

        own = (self.source, self.target, self.id, self.header, self.ignore_case, self.nodes_sheet)
        with flags_as_keys():
            choices = Choices(*own, self.reading)
            return Network(*read_network(backend, self.edges, self.nodes, choices))

    def guess_size(self) -> tuple[int, int]:
        """Roughly the number of edges, and the bytes that reading them takes."""
        suffixes = [suffix.lower() for suffix in self.edges.suffixes]
        usual = (14, 80) if (_TABLES - {".csv", ".tsv"}).isdisjoint(suffixes) else (6, 80)
        stored, held = next((_BYTES_A_TIE[s] for s in suffixes if s in _BYTES_A_TIE), usual)
        packing = 1 if _PACKED.isdisjoint(suffixes) else 3 if stored < 20 else 10
        edges = self.edges.stat().st_size * packing // stored
        return edges, held * edges + 4 * (self.nodes.stat().st_size if self.nodes else 0)

    def _describe(self) -> str:
        people = f", among the people in {self.nodes.name}" if self.nodes else ""
        return f"The ties in {self.edges.name}{people}."
