"""A survey's answers to the questions whose totals in the population are known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from gpusample.errors import InputError, suggest
from gpusample.io.names import quoted
from gpusample.options import Names, as_names, as_people
from gpusample.rds.files.outcomes import Outcome
from gpusample.rds.files.survey import Survey
from gpusample.rds.size.options import LARGEST

_YES = {"yes", "y", "true", "1", "sim", "si", "sí", "s", "oui", "ja"}
_NO = {"no", "n", "false", "0", "não", "nao", "non", "nein"}


@dataclass(frozen=True, eq=False)
class KnownCount:
    answers: Outcome  # level 1 is yes
    count: float
    yes: int  # respondents
    answered: int


def number_of_people(flag: str, given: Any) -> float:
    people = as_people(given)
    if isinstance(people, bool) or not (isinstance(people, Real) and 1 <= float(people) <= LARGEST):
        raise InputError(f"{flag}: {quoted(given)} is not a number of people. Write it like 1200.")
    return float(people)


def known_counts(survey: Survey, counts: Mapping[str, float], levels: Names) -> list[KnownCount]:
    """The survey's outcomes are the columns of `counts`, in their order."""
    if len(survey.outcomes) < len(counts):
        raise InputError("--multiplier names one column twice. Keep one of its counts.")
    named = {str(name).casefold(): o.name for name, o in zip(counts, survey.outcomes, strict=True)}
    named |= {outcome.name.casefold(): outcome.name for outcome in survey.outcomes}
    meaning_yes: dict[str | None, list[str]] = {}
    for text in as_names(levels):
        column, _, value = text.partition("=")
        owner = named.get(column.casefold()) if value else None
        meaning_yes.setdefault(owner, []).append(value if owner else text)

    found = []
    for outcome, count in zip(survey.outcomes, counts.values(), strict=True):
        is_yes = _is_yes(survey, outcome, meaning_yes.get(outcome.name, meaning_yes.get(None)))
        level = np.where(outcome.level < 0, -1, np.array(is_yes)[outcome.level]).astype(np.int32)
        if count < (yes := int((level == 1).sum())):
            raise InputError(
                f"{survey.name}: {yes:,} respondents said yes in {quoted(outcome.name)}, so the "
                f"whole population cannot have only {count:,.15g} who would. Correct --multiplier."
            )
        answers = replace(outcome, level=level, labels=("no", "yes"))
        counted = level[survey.counted]
        found.append(
            KnownCount(answers, count, int((counted == 1).sum()), int((counted >= 0).sum()))
        )
    return found


def _is_yes(survey: Survey, outcome: Outcome, chosen: list[str] | None) -> list[bool]:
    """For each of the outcome's labels."""
    labels = [label.casefold() for label in outcome.labels]
    place = f"{survey.name}, column {quoted(outcome.name)}"
    for value in chosen or ():
        if value.casefold() not in labels:
            raise InputError(
                f"{place} has no answer {quoted(value)} for --level. "
                f"{suggest(value, outcome.labels)}"
            )
    if not chosen and not set(labels) <= _YES | _NO:
        shown = ", ".join(map(quoted, outcome.labels[:6])) + ", ..." * (len(labels) > 6)
        raise InputError(
            f"{place} has the answers {shown}. Say which means yes with --level, and which mean "
            "no answer with --missing."
        )
    yes = {value.casefold() for value in chosen} if chosen else _YES
    return [label in yes for label in labels]
