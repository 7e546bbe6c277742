"""The study that a scale-up survey suggests of its own population."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusample.arrays import HostArray
from gpusample.planning.twins.resemblance import QUESTION_SPREAD, Features, cumulative
from gpusample.planning.twins.study_text import Setting, rounded

ESTIMATORS = ["mle", "pimle", "mos"]
MOST_TIE_ENDS = 4_000_000


@dataclass(frozen=True, eq=False)
class Answers:
    names: Sequence[str]  # of the known groups, and last of the hidden one
    counts: HostArray  # [surveys, respondents, groups]; -1 where missing
    share: HostArray  # of each known group
    weight: HostArray  # of each respondent

    def mean(self, values: HostArray) -> HostArray:
        """[surveys, groups]: weighted, over those who answered."""
        weight = (self.counts >= 0) * self.weight[:, None]
        return (values * weight).sum(axis=1) / weight.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Moments:
    degree: float
    degree_sd: float
    hidden_share: float
    barrier: HostArray  # ρ of each group


def moments(answers: Answers) -> Moments:
    """The method of moments for beta-binomial counts, the barrier model of Maltiel et al. (2015).

    With m the mean count of a group, μ the mean degree and F = E[d(d − 1)] / μ², two groups have
    E[x x′] = F m m′ whatever their overdispersion, which gives the variance of the true degrees
    without the noise of counting. Then E[x(x − 1)] = F m (m + ρ (μ − m)) gives each ρ.
    """
    mean = answers.mean(answers.counts)[0]
    degree = float(mean[:-1].sum() / answers.share.sum())
    counts = answers.counts[0].clip(0).astype(float)

    def products(values: HostArray) -> float:
        return float(answers.weight @ (values.sum(axis=1) ** 2 - (values**2).sum(axis=1)))

    expected = products((answers.counts[0, :, :-1] >= 0) * mean[:-1])
    factor = max(1.0, products(counts[:, :-1]) / expected if expected else 1)
    pairs = answers.mean(counts * (counts - 1))[0]
    barrier = (pairs / (factor * mean.clip(1e-12)) - mean) / (degree - mean).clip(1e-12)
    sd = math.sqrt((factor - 1) * degree**2 + degree)
    return Moments(degree, sd, float(mean[-1]) / degree, barrier.clip(0, 0.9))


def twin_size(fitted: Moments, respondents: int, size: int) -> int:
    """A city's ties would not fit in memory, and the survey's error hardly depends on its size."""
    needed = max(MOST_TIE_ENDS / fitted.degree, 10 * respondents, 10 / fitted.hidden_share)
    return min(size, int(rounded(needed, 2)))


def fit_nsum(answers: Answers, population_size: int) -> list[Setting]:
    fitted, hidden, respondents = moments(answers), answers.names[-1], len(answers.weight)
    size = twin_size(fitted, respondents, population_size)
    scaled = f"stands for {population_size:,} people, with the same shares"
    law = ("network", "degree", "groups")
    degrees = dict(distribution="lognormal", mean=rounded(fitted.degree))
    settings = [
        Setting(("network", "model"), "configuration"),
        Setting(("network", "size"), size, scaled if size < population_size else ""),
        Setting(("network", "degree", "distribution"), "by_group"),
        Setting(("network", "degree", "by"), hidden),
        Setting((*law, "no"), degrees | {"sd": rounded(fitted.degree_sd)}),
        Setting(
            (*law, "yes"),
            degrees | {"distribution": "poisson"},
            "The hidden group's members have average networks, as the estimators assume. Were "
            "theirs spread as widely as the others', so few members would by luck be far more or "
            "less visible than in the real population.",
        ),
    ]
    for name, share in zip(answers.names, [*answers.share, fitted.hidden_share], strict=True):
        source = "estimated" if name == hidden else "known"
        source += ", but raised to one member" if share < 1 / size else ""
        trait = {"model": "random", "prevalence": rounded(max(share, 1 / size))}
        settings.append(Setting(("traits", name), trait, source))
    settings += [
        Setting(("nsum", "sample_size"), respondents),
        Setting(("nsum", "hidden"), [hidden]),
        Setting(("nsum", "estimators"), ESTIMATORS),
    ]
    for name, rho in zip(answers.names, fitted.barrier, strict=True):
        comment = f"overdispersion {1 + (fitted.degree - 1) * rho:.1f}"
        settings.append(Setting(("nsum", "faults", "barrier", name), rounded(rho, 3), comment))
    return settings


def nsum_features(answers: Answers, real: Answers) -> Features:
    """`real` gives the points at which curves are read."""
    hidden, mean = answers.names[-1], answers.mean(answers.counts)
    degree, answered = _degrees(answers)
    weight = answered * answers.weight
    centre = np.average(degree, axis=1, weights=weight)
    variance = np.average((degree - centre[:, None]) ** 2, axis=1, weights=weight)
    nobody = answers.mean(answers.counts == 0)
    statistics = {
        "mean estimated degree": centre,
        "SD of estimated degrees": np.sqrt(variance),
        f"mean count of {hidden}": mean[:, -1],
    }
    ratios = np.log(mean[:, :-1].clip(0.5 / len(answers.weight)) / answers.share)
    unfitted = {
        f"share who know nobody in {hidden}": nobody[:, -1],
        "share of zeros among the known groups' counts": nobody[:, :-1].mean(axis=1),
        QUESTION_SPREAD: ratios.std(axis=1, ddof=1),
    }
    low, high = np.quantile(_degrees(real)[0], [0.02, 0.99]).clip(1)
    degrees = np.geomspace(low, 2 * high, 30)
    reported = np.unique(
        np.linspace(0, max(3, np.quantile(real.counts[..., -1], 0.995)), 30).round()
    )
    counts = answers.counts[..., -1]
    curves = {
        "Degree, as estimated": cumulative(degree, weight, degrees),
        f"Count of {hidden}": cumulative(counts, (counts >= 0) * answers.weight, reported),
    }
    return Features(statistics | unfitted, frozenset(unfitted), curves)


def _degrees(answers: Answers) -> tuple[HostArray, HostArray]:
    """Killworth's estimate for each respondent, and whether they answered enough to have one."""
    known = answers.counts[..., :-1]
    exposure = (known >= 0) @ answers.share
    return known.clip(0).sum(axis=2) / np.where(exposure, exposure, 1), exposure > 0
