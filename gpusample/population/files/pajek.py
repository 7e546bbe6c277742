"""Pajek's .net and .paj files.

NetworkX's reader is not used: it keeps one tie from each line of an *Edgeslist, and fails where
vertices have no labels. The tests compare this one with igraph's.
"""

import re
from collections.abc import Iterable

from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.population.files.parsed import Parsed, as_weights, numbered, pairs

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_TIES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OF_VERTICES = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Reader:
    def __init__(self) -> None:
        self.section = ""
        self.people, self.first_mode, self.cells = range(0), 0, 0
        self.labels: dict[int, str] = {}
        self.ends: list[int] = []
        self.weights: list[str] = []
        self.directed = False
        self.entries: set[tuple[int, int]] = set()

    def heading(self, words: list[str]) -> None:
        self.end_section()
        heading = words[0].lower()
        if heading == "*vertices" and self.section in _OF_VERTICES:
            return
        if heading == "*vertices":
            if self.people:
                raise InputError("a second network begins. Save each in a file of its own.")
            self.people = numbered("the file", int(words[1]))
            self.first_mode = int(words[2]) if words[2:3] and words[2].isdecimal() else 0
        elif heading not in (*_TIES, *_OF_VERTICES, "*network"):
            raise InputError(f"Pajek has no section {quoted(words[0])}. Correct or remove it.")
        self.section = heading

    def line(self, words: list[str]) -> None:
        if self.section == "*vertices":
            self.labels[self.person(words[0])] = "".join(words[1:2])
        elif self.section == "*matrix":
            self.matrix_cells(words)
        elif self.section in _TIES:
            if words[0].endswith(":"):  # the number of a relation
                words = words[1:]
            listed = self.section.endswith("list")
            for other in words[1:] if listed else [words[1]]:
                self.ends += self.person(words[0]), self.person(other)
                self.directed |= self.section.startswith("*arcs")
            self.weights += [] if listed else words[2:3]

    def matrix_cells(self, words: list[str]) -> None:
        """A two-mode matrix has a row for each of the first mode, and a column for the others."""
        for word in words:
            row, column = divmod(self.cells, max(len(self.people) - self.first_mode, 1))
            self.cells += 1
            if float(word):
                self.ends += row, column + self.first_mode
                self.weights.append(word)
                if not self.first_mode:
                    self.entries.add((row, column))

    def end_section(self) -> None:
        size = len(self.people)
        expected = (self.first_mode or size) * (size - self.first_mode)
        if self.section == "*matrix" and self.cells != expected:
            raise InputError(f"the matrix has {self.cells:,} cells, not {expected:,}. Correct it.")
        self.directed |= any((b, a) not in self.entries for a, b in self.entries)
        self.cells, self.entries = 0, set()

    def person(self, word: str) -> int:
        if (number := int(word)) not in self.people:
            raise InputError(
                f"there is no vertex {number}, since *Vertices gives 1 to {len(self.people)}. "
                "Correct one or the other."
            )
        return number - 1


def read_pajek(name: str, lines: Iterable[str]) -> Parsed:
    reader, number, line = _Reader(), 0, ""
    try:
        for line in lines:
            number += 1
            words = [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()
            if words and not words[0].startswith(("%", "#", "/*")):
                (reader.heading if words[0].startswith("*") else reader.line)(words)
        reader.end_section()
    except InputError as error:
        raise InputError(f"{name}, line {number}: {error}") from None
    except (ValueError, IndexError):
        raise InputError(
            f"{name}, line {number}: {quoted(line.strip())} lacks a number that Pajek's format "
            "has there. Correct the line."
        ) from None
    labels = [reader.labels.get(number - 1) for number in reader.people]
    return Parsed(
        pairs(reader.ends),
        {"id": reader.people, "label": labels},
        ("label", "id"),
        reader.directed,
        as_weights(reader.weights),
    )
