"""Reads a network from texts, and gives its ties by id."""

import warnings
from dataclasses import dataclass

from gpusample import Population, build_population
from gpusample.population.exchange.export import edge_table


@dataclass
class Read:
    people: Population
    warned: str

    @property
    def ids(self):
        return self.people.network.ids.to_pylist()

    @property
    def ties(self):
        pairs = zip(*edge_table(self.people).to_pydict().values(), strict=True)
        return " ".join(sorted("-".join(sorted(pair)) for pair in pairs))


def read(folder, edges, nodes=None, name="edges.txt", sections=None, **keys):
    network = {"model": "file", **keys}
    for key, path, text in (("edges", name, edges), ("nodes", "nodes.csv", nodes)):
        if text is not None:
            (folder / path).write_bytes(text if isinstance(text, bytes) else text.encode())
            network[key] = folder / path
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        people = build_population({"network": network, **(sections or {})}, backend="cpu")
    return Read(people, "\n".join(str(each.message) for each in caught))
