"""The options of a real scale-up survey's analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gpusample.methods.catalogue import listing
from gpusample.nsum.catalogue import EVERY_GROUP, NSUM
from gpusample.options import Names, Options, as_names, as_number, option, repeatable

Factor = float | Mapping[str, float] | None


@dataclass(frozen=True, kw_only=True)
class Columns(Options):
    """The survey's columns besides the counts, and the tables that go with them."""

    weight: str | None = option(None, "COL", "Survey weights.")
    cluster: str | None = option(None, "COL", "Primary sampling units.")
    design_strata: str | None = option(None, "COL", "The strata of the sampling design.")
    poststratify: Names = repeatable((), "COL", "Post-strata. Several columns are crossed.")
    strata_sizes: Any = option(None, "FILE", "Each post-stratum's size.", typed=Path | None)
    by: str | None = option(None, "COL", "Analyse each area on its own.")
    denominator: Any = option(
        None, "N", "Add rates per 1,000 of so many people; with --by, a file.", typed=str | None
    )
    degree: str | None = option(None, "COL", "True degrees, for known_degree.")
    member: Names = repeatable((), "COL", "Own membership, for direct: one for each hidden group.")
    id: str | None = option(None, "COL", "Respondents' ids, for their degrees and for long form.")
    top_code: int | None = option(None, "K", "Cut answers about known groups down to K.")
    top_code_hidden: int | None = option(None, "K", "Cut answers about hidden groups down to K.")

    def of_respondents(self) -> list[str]:
        """The columns that were named, each of which has one value for a respondent."""
        single = (self.weight, self.cluster, self.design_strata, self.by, self.degree)
        return [*filter(None, single), *as_names(self.poststratify), *as_names(self.member)]


def _pair(flag: str, presets: bool = False) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if presets and "," not in text:
            return text
        return [as_number(flag, part) for part in text.split(",")]

    return parse


def _by_group(flag: str) -> Callable[[Sequence[str]], dict[str, float]]:
    def parse(entries: Sequence[str]) -> dict[str, float]:
        parts = (entry.rpartition("=") for entry in entries)
        return {name or EVERY_GROUP: as_number(flag, value) for name, _, value in parts}

    return parse


@dataclass(frozen=True, kw_only=True)
class NsumOptions(Options):
    """How the estimates are made. `Method` checks these, and a study's keys of the same names."""

    estimators: Names = repeatable(
        NSUM.usual[0],
        "NAME",
        lambda: (
            f"{listing(NSUM.estimators)}. The ending {', '.join(NSUM.endings)} uses only that "
            f"part of the design. Repeatable. Default: {NSUM.usual[0]}."
        ),
        flag="--estimator",
    )
    intervals: Names = repeatable(
        None,
        "NAME",
        lambda: f"{listing(NSUM.intervals)}; or none. Repeatable. Default: each estimator's own.",
        flag="--interval",
    )
    confidence: float = option(0.95, "P", "The level of the intervals. Default: 0.95.")
    resamples: int = option(2000, "B", "Of the bootstrap. Default: 2000.")
    degree_ratio: Factor = repeatable(
        None,
        "[COL=]R",
        "Members' mean degree over everyone's. Repeatable.",
        parse=_by_group("--degree-ratio"),
    )
    transmission_rate: Factor = repeatable(
        None,
        "[COL=]P",
        "The share of members' contacts who know. Repeatable.",
        parse=_by_group("--transmission-rate"),
    )
    degree_prior: str | Sequence[float] = option(
        "vague",
        "vague|dunbar|SHAPE,RATE",
        "A Gamma for degrees, for gibbs and two_stage. Default: vague.",
        typed=str,
        parse=_pair("--degree-prior", presets=True),
    )
    share_prior: Sequence[float] = option(
        (1, 1),
        "A,B",
        "A Beta for the share. Default: 1,1.",
        typed=str,
        shown_default="1,1",
        parse=_pair("--share-prior"),
    )
    stratum_prior: str = option(
        "shared", "shared|independent", "For gibbs with post-strata. Default: shared."
    )
    transmission_prior: Sequence[float] | None = option(
        None,
        "A,B",
        "A Beta for the transmission rate, for transmission and combined.",
        typed=str | None,
        parse=_pair("--transmission-prior"),
    )
    truncate: bool = option(False, "", "For gibbs: no degree below the largest answer.")
    chains: int | None = option(None, "N", "Markov chains.")
    draws: int | None = option(None, "N", "Draws that each chain keeps.")
    warmup: int | None = option(None, "N", "Draws that each chain discards first.")
