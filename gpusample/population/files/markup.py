"""GraphML and GEXF, streamed through the Expat parser.

Expat opens no file and no address by itself. A document type is refused, so that no entity can be
declared, and so are the elements that point to another file. NetworkX's readers are not used: they
hold the whole document, and lose the people of a nested graph without a word.
"""

import codecs
from pathlib import Path
from typing import Any
from xml.parsers import expat

from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.population.files.parsed import WEIGHT_NAMES, Parsed, as_columns, as_weights, pairs

_POINTERS = ("http://www.w3.org/2001/XInclude include", "locator")


class _Reader:
    """The two formats share <graph>, <node> and <edge>, and differ in how they give attributes."""

    def __init__(self) -> None:
        self.path: list[str] = []
        self.graphs = 0
        self.arrows: list[bool] = []  # for each open <graph>, whether its edges are directed
        self.directed = False
        self.people: dict[str, dict[str, str]] = {}
        self.open_people: list[dict[str, str]] = []
        self.ends: list[str] = []
        self.weights: list[str] = []
        self.titles: dict[tuple[str, str], str] = {}  # by "node" or "edge", and key
        self.defaults: dict[str, str] = {}
        self.owner = self.key = ""
        self.text: list[str] = []

    def start(self, tag: str, given: dict[str, str]) -> None:
        name = tag.rpartition(" ")[2]
        if not self.path and name not in ("graphml", "gexf"):
            raise InputError(f"{quoted(name)} begins neither GraphML nor GEXF. Export one of them.")
        if tag in _POINTERS or name in _POINTERS:
            raise InputError(f"<{name}> points to another file. Put the whole network in this one.")
        if "data" not in self.path:  # within which drawing programs keep their own elements
            self.text = []
            try:
                self.element(name, given)
            except KeyError as error:
                raise InputError(f"<{name}> has no {error}. Give it one.") from None
        self.path.append(name)

    def element(self, name: str, given: dict[str, str]) -> None:
        if name == "edge":
            self.ends += given["source"].strip(), given["target"].strip()
            self.weights += [given["weight"]] if "weight" in given else []
            if kind := given.get("directed") or given.get("type"):
                self.directed |= kind in ("true", "1", "directed")
            else:
                self.directed |= any(self.arrows[-1:])
        elif name == "node":
            if (key := given["id"].strip()) in self.people:
                raise InputError(f"the id {quoted(key)} is repeated. Give each person their own.")
            self.people[key] = {"label": given["label"]} if "label" in given else {}
            self.open_people.append(self.people[key])
        elif name == "graph":
            self.graphs += not self.arrows
            if self.graphs > 1:
                raise InputError("a second network begins. Save each in a file of its own.")
            self.arrows.append(
                "directed" in (given.get("edgedefault"), given.get("defaultedgetype"))
            )
        elif name == "hyperedge":
            raise InputError("a <hyperedge> is not a tie of two people. Write it as edges.")
        elif name == "attributes":
            self.owner = given.get("class", "node")
        elif name in ("key", "attribute"):
            self.key = given["id"]
            self.owner = given.get("for", "all") if name == "key" else self.owner
            title = given.get("attr.name") or given.get("title") or self.key
            if "yfiles.type" not in given:
                owners = ("node", "edge") if self.owner == "all" else (self.owner,)
                self.titles |= {(owner, self.key): title for owner in owners}
        elif name == "data":
            self.key = given.get("key", "")
        elif name == "attvalue" and len(self.path) > 1:
            self.value(self.path[-2], given.get("for") or given["id"], given["value"])

    def end(self, _: str) -> None:
        name = self.path.pop()
        if "data" in self.path:
            return
        if name == "node":
            self.open_people.pop()
        elif name == "graph":
            self.arrows.pop()
        elif name == "data":
            self.value(self.path[-1], self.key, "".join(self.text))
        elif name == "default" and self.owner != "edge" and ("node", self.key) in self.titles:
            self.defaults[self.titles["node", self.key]] = "".join(self.text)

    def value(self, owner: str, key: str, value: str) -> None:
        title = self.titles.get((owner, key), key)
        if owner == "node" and value.strip():
            self.open_people[-1][title] = value
        elif owner == "edge" and title.lower() in WEIGHT_NAMES:
            self.weights.append(value)


def _refuse_doctype(*_: Any) -> None:
    raise InputError(
        "a <!DOCTYPE> can bring in other files, and is never followed. Remove it: a network needs "
        "none."
    )


def read_markup(path: Path) -> Parsed:
    with path.open("rb") as file:  # an editor that saves as UTF-16 leaves the declaration as it was
        encoding = "utf-16" if file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else None
    parser = expat.ParserCreate(encoding, namespace_separator=" ")
    reader = _Reader()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = lambda text: reader.text.append(text)
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except InputError as error:
        raise InputError(f"{path.name}, line {parser.CurrentLineNumber}: {error}") from None
    except (expat.ExpatError, ValueError, LookupError) as error:  # or an unknown encoding
        raise InputError(
            f"{path.name} is not well-formed XML ({error}). Correct it, or export it again."
        ) from error
    place = {key: number for number, key in enumerate(reader.people)}
    if stranger := [key for key in reader.ends if key not in place][:1]:
        raise InputError(
            f"{path.name}: an edge ends at {quoted(stranger[0])}, which is no node's id. Add that "
            "node, or remove the edge."
        )
    columns = as_columns([reader.defaults | person for person in reader.people.values()])
    key = "node id" if "id" in columns else "id"
    # igraph and yEd make up the ids n0, n1, ..., and keep the real ones as an attribute.
    made_up = all(node == f"n{number}" for node, number in place.items())
    return Parsed(
        pairs([place[end] for end in reader.ends]),
        {key: list(place)} | columns,
        ("name", "id", key, "label") if made_up else (key, "label", "name"),
        reader.directed,
        as_weights(reader.weights),
    )
