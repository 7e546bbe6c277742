"""From pydantic's account of a mistake in a study to one plain message."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from gpusample.errors import suggest


def explain(error: ValidationError, sections: Mapping[str, Any]) -> str:
    """The first mistake, as `place: what is wrong and the cure`."""
    mistake = error.errors(include_url=False)[0]
    kind, context, given = mistake["type"], mistake.get("ctx", {}), mistake["input"]
    place = _place(mistake["loc"], sections)
    if kind == "value_error":
        text = str(context["error"])
    elif kind == "missing":
        text = f"the key '{mistake['loc'][-1]}' is missing. Add it."
    elif kind == "union_tag_not_found":
        text = f"the key {context['discriminator']} is missing. Add it."
    elif kind == "union_tag_invalid":
        choices = re.findall(r"'(.*?)'", context["expected_tags"])
        key = context["discriminator"].strip("'")
        text = f"there is no {key} '{context['tag']}'. {suggest(context['tag'], choices)}"
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        text = f"expected a table of keys, not {given!r}."
    elif kind == "too_short":
        text = f"the list needs at least {context['min_length']} entry."
    else:
        text = f"{mistake['msg'].replace('Input should', 'must', 1)}, not {given!r}."
    return f"{place}: {text}" if place else text


def _place(location: tuple[int | str, ...], sections: Any) -> str:
    """The dotted key, without the steps that pydantic adds for the members of a union."""
    place = ""
    for step in location:
        if isinstance(sections, Mapping) and step in sections:
            place += f".{step}"
        elif isinstance(sections, list | tuple) and isinstance(step, int):
            place += f"[{step + 1}]"
        else:
            continue
        sections = sections[step]
    return place.removeprefix(".")
