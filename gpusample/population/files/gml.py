"""GML, through NetworkX's parser."""

import re

from gpusample.errors import InputError
from gpusample.io.names import quoted
from gpusample.population.files.parsed import WEIGHT_NAMES, Parsed, as_columns, as_weights, pairs

# Strings and comments are matched only so that nothing within them is taken for a key.
_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|\bgraph\s*\[|(?<![\w.])(_\w*|NaN|Inf|-?\d+[eE][-+]?\d+)\b')


def read_gml(name: str, text: str) -> Parsed:
    import networkx

    try:
        graph = networkx.parse_gml(_TOKEN.sub(_mended, text).split("\n"), label=None)
    except (networkx.NetworkXError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid GML: {quoted(error)}. Correct it, or export it again."
        ) from error
    place = {node: number for number, node in enumerate(graph)}
    people = [
        {"id": node} | {key: v for key, v in values.items() if not isinstance(v, dict | list)}
        for node, values in graph.nodes(data=True)
    ]
    ties = list(graph.edges(data=True))
    weights = [v for *_, values in ties for key, v in values.items() if key.lower() in WEIGHT_NAMES]
    return Parsed(
        pairs([(place[a], place[b]) for a, b, _ in ties]),
        as_columns(people),
        ("label", "name", "id"),
        graph.is_directed(),
        as_weights(weights),
    )


def _mended(match: re.Match[str]) -> str:
    """What other programs write, as NetworkX needs it."""
    token = match[0]
    if token.startswith("graph"):  # published files repeat ties without saying so
        return f"{token} multigraph 1 "
    if token.startswith('"'):
        return token.replace("\n", " ") + "\n" * token.count("\n")
    if token.startswith("#"):
        return ""
    if token.startswith("_"):
        return f"x{token}"
    return token.upper() if token.isalpha() else re.sub("[eE]", ".0e", token)
