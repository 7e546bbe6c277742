"""How an edge list is laid out, from its first lines: comments, header and separator."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gpusample.io.cells import BLANKS
from gpusample.io.names import fold

SOURCE_NAMES = ("source", "from", "src", "id_1", "node1", "ego", "origem", "origen")
TARGET_NAMES = ("target", "to", "dst", "id_2", "node2", "alter", "destino")
# Taken only where both are there.
END_PAIRS = (
    *(
        (f"{before}{a}{after}", f"{before}{b}{after}")
        for a, b in (("from", "to"), ("source", "target"), ("src", "dst"), ("ego", "alter"))
        for before, after in (("", "_id"), ("", "_node"), ("", "_node_id"), ("id_", ""))
    ),
    *((f"{word}1", f"{word}2") for word in ("person", "vertex", "user", "actor", "name")),
    *(("node_a", "node_b"), ("sender", "receiver"), ("i", "j"), ("u", "v")),
)
SPACE = " "  # as a separator, any run of white space
NUMBER = r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?"
# Where ids are text, #topic may be one.
COMMENT = r"^[#%]([\s#%]|$)|^[#%][^\s,;|]*$|^//\s"
ANY_COMMENT = r"^([#%]|//)"
FAILED_FORMULA = r"^#([A-ZÚ¡¿/0]+[!?]|N/[AD])"  # which is no comment
# NetworkX ends each line with a dictionary of the edge's attributes.
DICTIONARY = r"[\s,;]+\{(['\"].*)?\}\s*$"
_SEPARATORS = "\t;|,"
_LINES_ABOVE = 30


@dataclass(frozen=True)
class Layout:
    separator: str
    names: list[str] | None  # None if there is no header
    above: int  # lines above the first tie
    width: int
    comment: str  # the pattern of a comment among the ties
    ordinary: bool  # a table like any other, which `read_table` knows best
    first_line: str


def cells_of(line: str, separator: str) -> list[str]:
    if '"' in line:
        line = line.strip(BLANKS).replace("\t", " ") if separator == SPACE else line
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split() if separator == SPACE else line.split(separator)


def is_comment(line: str, pattern: str = ANY_COMMENT) -> bool:
    return bool(re.match(pattern, line.strip())) and not re.match(FAILED_FORMULA, line.strip())


def is_number(cell: str) -> bool:
    return re.fullmatch(NUMBER, cell.strip(BLANKS)) is not None


def names_ends(cells: Sequence[str], given: Sequence[str]) -> bool:
    """Whether a row has the names that the study gives, or else two usual ones."""
    names = {fold(cell) for cell in cells}
    if given:
        return names.issuperset(map(fold, given))
    return any(names.issuperset(map(fold, pair)) for pair in END_PAIRS) or all(
        names.intersection(map(fold, usual)) for usual in (SOURCE_NAMES, TARGET_NAMES)
    )


def is_tie(first: Sequence[str], others: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is like those under it, and so is no header."""
    ends = [cell.strip(BLANKS) for cell in first[:2]]
    ids = {cell.strip(BLANKS) for row in others for cell in row[:2]}
    if len(ends) < 2 or not all(ends):
        return False
    if ids.intersection(ends) or not others:
        return bool(others) or all(map(is_number, ends))
    if list(first) == [str(n) for n in range(len(first))] and not any(map(is_number, ids)):
        return False  # pandas numbers the columns that have no names
    if ends in (["V1", "V2"], ["X1", "X2"]):
        return False  # and so does R
    if any(map(is_number, first)):
        return True
    shapes = {re.sub(r"\d+", "0", text) for text in ids}
    return all(re.search(r"\d", end) and re.sub(r"\d+", "0", end) in shapes for end in ends)


def separator_of(lines: Sequence[str]) -> str:
    for separator in _SEPARATORS:
        cut = [line for line in lines if separator in line]
        # In "1 2<tab>3" or "1 2 0,5" the spaces are what separates.
        spaced = sum(bool(re.match(r"\s*\d+ +\d+(\s|$)", line)) for line in cut)
        if len(cut) > len(lines) / 2 and not spaced:
            doubled = separator == "\t" and all(re.search(r"\t\t\S|^\t", line) for line in cut)
            return SPACE if doubled and not any(" " in line for line in cut) else separator
    return SPACE


def layout_of(lines: list[str], given: Sequence[str], header: bool | None) -> Layout | None:
    """None for a table that is no plain list, as one under a title is."""
    filled = {at: re.sub(DICTIONARY, "", line) for at, line in enumerate(lines) if line.strip()}
    rows = {at: line for at, line in filled.items() if not is_comment(line)}
    if not rows:
        return None
    start, *rest = rows
    if (
        rest
        and rows[start].strip().isdecimal()
        and not any(rows[at].strip().isalnum() for at in rest)
    ):
        del rows[start], filled[start]  # a count of the people or the ties
        start, *rest = rest
    separator = separator_of([rows[at] for at in rest or rows])
    body = [cells_of(rows[at], separator) for at in rest]
    first = cells_of(rows[start], separator)
    width = Counter(map(len, body or [first])).most_common(1)[0][0]
    # A header typed above the ties may not have their separator.
    own = first if len(first) > 1 else cells_of(rows[start], separator_of([rows[start]]))
    numeric = all(is_number(cell) for row in body for cell in row[:2])
    comment = ANY_COMMENT if numeric else COMMENT

    if header is None:
        if names_ends(own, given):
            header = True
        elif any(names_ends(row, given) for row in body[:_LINES_ABOVE]) or not is_tie(first, body):
            header = len(first) == width or (separator == SPACE and len(own) > 1 and numeric)
            if not header or any(names_ends(row, given) for row in body[:_LINES_ABOVE]):
                return None
    if header:
        if not rest:
            return None
        among = any(is_comment(filled[at], comment) for at in filled if start < at < rest[-1])
        quoted = any('"' in line for line in rows.values())
        ordinary = own is first and not among and (separator != SPACE or quoted)
        return Layout(separator, own, start + 1, width, comment, ordinary, lines[rest[0]])

    above = [filled[at] for at in filled if at < start]
    names = _commented_header(above, separator, width, given)
    while not names and start - 1 in filled and _is_tagged_tie(filled[start - 1], separator, body):
        start -= 1
    return Layout(separator, names, start, max(width, len(first)), comment, False, lines[start])


def _commented_header(
    comments: list[str], separator: str, width: int, given: Sequence[str]
) -> list[str] | None:
    for line in reversed(comments):
        text = line.strip(BLANKS).lstrip("#%/ ")
        for each in (separator, separator_of([text])):
            cells = cells_of(text, each)
            if cells and not cells[0] and len(cells) > width:  # the mark has a cell of its own
                cells = cells[1:]
            if len(cells) <= width and names_ends(cells, given):
                return [cell or "#" for cell in cells]
    return None


def _is_tagged_tie(line: str, separator: str, others: Sequence[Sequence[str]]) -> bool:
    """Whether what looks like a comment is a tie from an id such as #topic."""
    cells = cells_of(line, separator)
    alike = bool(others) and len(cells) == len(others[0]) and not re.match(COMMENT, line)
    return alike and not is_number(others[0][0]) and is_tie(cells, others)
