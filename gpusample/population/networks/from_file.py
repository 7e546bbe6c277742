"""The model of a network that is in the user's files."""

from typing import Literal

from gpusample.backends import Backend
from gpusample.population.columns import Columns
from gpusample.population.parts import Network, NetworkPart
from gpusample.schema import DataFile


class FromFile(NetworkPart):
    """The user's own network."""

    model: Literal["file"]
    edges: DataFile
    nodes: DataFile | None = None
    source: str | None = None
    target: str | None = None
    id: str | None = None

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        from gpusample.population.files.edges import read_network

        return Network(
            *read_network(backend, self.edges, self.nodes, self.source, self.target, self.id)
        )

    def guess_size(self) -> tuple[int, int]:
        """Roughly the number of edges, and the bytes that reading them takes."""
        text = self.edges.suffix.lower() in (".csv", ".tsv", ".txt")
        edges = self.edges.stat().st_size // (14 if text else 6)
        return edges, 80 * edges + 4 * (self.nodes.stat().st_size if self.nodes else 0)

    def _describe(self) -> str:
        people = f", among the people in {self.nodes.name}" if self.nodes else ""
        return f"The ties in {self.edges.name}{people}."
