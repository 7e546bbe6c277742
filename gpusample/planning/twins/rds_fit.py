"""The study that an RDS survey suggests of its own population and fieldwork."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.backends import Backend
from gpusample.errors import DataWarning
from gpusample.planning.twins.clustering import Clustering, fit_clustering
from gpusample.planning.twins.lookalikes import draw_lookalikes, recruits
from gpusample.planning.twins.study_text import Setting, as_sections, rounded
from gpusample.planning.twins.twin import study_names
from gpusample.population.building import build_population
from gpusample.population.columns import MOST_LEVELS
from gpusample.rds.samples import Samples
from gpusample.rds.sampling.fieldwork import SeedTrait
from gpusample.study.spec.file import load_study

ESTIMATORS = ["naive", "rds1", "rds2", "ss"]
MOST_COUPONS = 100
IDLE_STEP = 0.04
PILOT_SURVEYS, CLUSTERING_SURVEYS = 40, 100
PILOT_PEOPLE = 50_000  # a larger population's surveys look the same
SMALLEST_COMMUNITY = 100  # or four times the degree, since it must hold its members' ties


@dataclass(frozen=True, eq=False)
class Observed:
    samples: Samples  # one survey
    levels: Mapping[str, Sequence[str]]  # of each attribute that mixing is fitted on

    @property
    def trait(self) -> str:
        return next(iter(self.samples.columns))


def fit_rds(
    survey: Observed, weight: HostArray, size: int, seed: int, backend: Backend, keep_seeds: bool
) -> list[Setting]:
    """`weight` is how many of the `size` people each respondent stands for."""
    outcome = survey.samples.level[0]
    prevalence = rounded(weight[outcome == 1].sum() / weight[outcome >= 0].sum())
    population, fieldwork = (
        list(_population(survey, weight, size)),
        list(_fieldwork(survey, weight)),
    )
    comment = "As among the real seeds. Delete this to plan a survey whose seeds may differ."
    seeds = seed_make_up(survey)
    make_up = [Setting(("rds", "seed_trait"), seeds.model_dump(), comment)] if seeds else []

    def pilot(clustering: Clustering | None) -> dict[str, Any]:
        """With seeds like the real ones, so that its surveys compare with the real one."""
        trait = _trait(survey, prevalence, clustering)
        sections = as_sections([*trait, *population, *fieldwork, *make_up])
        roomy = max(PILOT_PEOPLE, 100 * len(outcome), 10 * int(survey.samples.degree.max()))
        sections["network"]["size"] = min(size, roomy)
        return sections | {"seed": seed}

    comment = "the chances of 0, 1, ... recruits, for those who get the time to recruit"
    fieldwork.append(Setting(("rds", "recruits"), _recruits(survey, pilot(None), backend), comment))
    classes = 2 * math.prod(map(len, survey.levels.values()))
    smallest = max(SMALLEST_COMMUNITY, 4 * int(np.median(survey.samples.degree)))
    clustering = fit_clustering(
        survey.samples,
        prevalence,
        min(MOST_LEVELS // classes, size // smallest),
        lambda clustering: _lookalikes(survey, pilot(clustering), backend),
        backend,
    )
    return [
        *_trait(survey, prevalence, clustering),
        *population,
        *fieldwork,
        *(make_up if keep_seeds else ()),
        Setting(("rds", "estimators"), ESTIMATORS),
    ]


def _lookalikes(survey: Observed, sections: dict[str, Any], backend: Backend) -> Samples:
    scenario = load_study(sections).scenario()
    assert scenario.rds is not None
    seed, names = scenario.population_seed(0), list(survey.samples.columns)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # of a candidate; the twin gives its own
        population = build_population(scenario, backend, seed)
    return draw_lookalikes(scenario.rds, population, names, seed, CLUSTERING_SURVEYS)


def _trait(survey: Observed, prevalence: float, clustering: Clustering | None) -> Iterator[Setting]:
    """The outcome, and the communities between which it varies."""
    trait = ("traits", survey.trait)
    yield Setting((*trait, "model"), "clustered" if clustering else "random")
    yield Setting((*trait, "prevalence"), prevalence, "by ss weights")
    if clustering is None:
        return
    name = study_names([*survey.samples.columns, "community"])[-1]
    yield Setting((*trait, "by"), name)
    yield Setting((*trait, "icc"), clustering.icc, "the share of its variance between communities")
    comment = "They stand for whatever made the survey's chains differ, and are not real groups."
    yield Setting(("attributes", name, "model"), "communities", comment)
    yield Setting(("attributes", name, "count"), clustering.count)
    yield Setting(("attributes", name, "size_cv"), 0)
    yield Setting(("network", "homophily", name, "assortativity"), clustering.assortativity)


def _population(survey: Observed, weight: HostArray, size: int) -> Iterator[Setting]:
    trait, outcome = survey.trait, survey.samples.level[0]
    groups = {"no": outcome == 0, "yes": outcome == 1}
    for name, labels in survey.levels.items():
        level = survey.samples.columns[name][0]
        shares = {
            key: _shares(
                np.bincount(level[c & (level >= 0)], weight[c & (level >= 0)], len(labels))
            )
            for key, c in groups.items()
        }
        yield Setting(("attributes", name, "model"), "categorical")
        yield Setting(("attributes", name, "levels"), list(labels))
        yield Setting(("attributes", name, "by"), trait)
        yield Setting(("attributes", name, "shares"), shares)

    yield Setting(("network", "model"), "configuration")
    yield Setting(("network", "size"), size, "as given; the survey cannot check it")
    yield Setting(("network", "degree", "distribution"), "by_group")
    yield Setting(("network", "degree", "by"), trait)
    degree = survey.samples.degree[0].round().clip(1).astype(np.int64)
    if too_many := int((degree >= size).sum()):
        message = (
            f"{too_many} respondents report more contacts than a population of {size:,} allows. "
            f"The twin gives them {size - 1:,}; check --population-size."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    for key, chosen in groups.items():
        values, place = np.unique(degree[chosen].clip(max=size - 1), return_inverse=True)
        law = ("network", "degree", "groups", key)
        shares_of_degrees = _shares(np.bincount(place, weight[chosen]))
        yield Setting((*law, "distribution"), "empirical")
        yield Setting((*law, "values"), values.tolist(), "degrees")
        yield Setting((*law, "weights"), shares_of_degrees, "their shares, by ss weights")

    for name in survey.samples.columns:
        labels = survey.levels.get(name, list(groups))
        comment = f"recruitments between {', '.join(labels)}, made symmetric"
        yield Setting(("network", "homophily", name, "ties"), _ties(survey, name, labels), comment)


def _shares(totals: HostArray) -> list[float]:
    return [rounded(share) for share in totals / totals.sum()]


def _ties(survey: Observed, name: str, labels: Sequence[str]) -> list[list[float]]:
    """The generator scales this table to the degrees, so only its odds ratios count.

    Those are hardly changed by a group's being used up in a large sample. Half a recruitment is
    added to each cell, since a pair of levels that was not seen is not thereby impossible.
    """
    own = survey.samples.columns[name]
    theirs = survey.samples.of_recruiter(own, -1)
    paired = (own >= 0) & (theirs >= 0)
    counts = np.zeros((len(labels), len(labels)))
    np.add.at(counts, (theirs[paired], own[paired]), 1)
    return ((counts + counts.T) / 2 + 0.5).tolist()


def _coupons(samples: Samples) -> int:
    return min(MOST_COUPONS, int(recruits(samples).max()))


def _fieldwork(survey: Observed, weight: HostArray) -> Iterator[Setting]:
    samples = survey.samples
    seeds, outcome, degree = samples.recruiter[0] < 0, samples.level[0], samples.degree[0]
    yield Setting(("rds", "sample_size"), len(degree))
    yield Setting(("rds", "seeds"), int(seeds.sum()))
    # The log likelihood ratio of choosing seeds in proportion to degree, against uniformly.
    evidence = sum(
        np.log(degree[seeds & group] / np.average(degree[group], weights=weight[group])).sum()
        for group in (outcome == 0, outcome == 1)
    )
    selection = "degree" if evidence >= 0 else "uniform"
    yield Setting(("rds", "seed_selection"), selection, "the likelier, given the seeds' degrees")
    yield Setting(("rds", "reseed"), True, "so that every survey reaches its size, as this one did")
    yield Setting(("rds", "coupons"), _coupons(samples), "the most that anyone recruited")


def seed_make_up(survey: Observed) -> SeedTrait | None:
    """None if no seed answered."""
    outcome = survey.samples.level[0]
    known = (survey.samples.recruiter[0] < 0) & (outcome >= 0)
    if not known.any():
        return None
    return SeedTrait(trait=survey.trait, share=rounded(outcome[known].mean()))


def _recruits(survey: Observed, sections: dict[str, Any], backend: Backend) -> list[float]:
    """The chances of each number of recruits, had the study not ended.

    In any finished survey the mean number of recruits is below 1, so the observed shares would make
    every chain die. Most of the zeros are people whom the end cut off, and no column says which.
    The true share of zeros sets how fast chains grow, so it is taken to be the smallest with which
    simulated surveys reach the real one's mean wave.
    """
    samples = survey.samples
    coupons = _coupons(samples)
    brought = recruits(samples)[0].clip(max=coupons).astype(np.int64)
    # Those with few contacts may have run out of them, which the simulation does by itself.
    unhindered = (brought > 0) & (samples.degree[0] > 2 * coupons)
    active = np.bincount(brought[unhindered if unhindered.sum() >= 20 else brought > 0])[1:]
    active = np.pad(active, (0, coupons - len(active))) / active.sum()

    def chances(idle: float) -> list[float]:
        thousandths = np.diff(np.round(1000 * (idle + (1 - idle) * np.append(0, active.cumsum()))))
        return (np.append(1000 - thousandths.sum(), thousandths) / 1000).tolist()

    scenario = load_study(sections).scenario()
    assert scenario.rds is not None
    seed = scenario.population_seed(0)
    population = build_population(scenario, backend, seed)
    wanted = float(samples.wave.mean())
    shares = np.arange(0, (brought == 0).mean() + IDLE_STEP / 2, IDLE_STEP).clip(max=0.96)
    reached: list[float] = []
    for idle in shares:
        design = scenario.rds.model_copy(update={"recruits": tuple(chances(idle))})
        drawn = draw_lookalikes(design, population, [survey.trait], seed, PILOT_SURVEYS)
        reached.append(float(np.median(drawn.wave.sum(axis=1) / drawn.size)))
        if reached[-1] >= wanted:
            last = slice(max(0, len(reached) - 2), len(reached))
            return chances(float(np.interp(math.log(wanted), np.log(reached[last]), shares[last])))
    return chances(shares[np.argmax(reached)])
