"""Reasons to distrust the twin of an RDS survey."""

from collections.abc import Iterator

import numpy as np

from gpusample.arrays import HostArray
from gpusample.io.names import quoted
from gpusample.rds.files.survey import Survey

FEW_IN_GROUP = 30
STRONG_HOMOPHILY = 0.4


def pairs(survey: Survey, has: HostArray) -> tuple[HostArray, HostArray]:
    """The outcomes of recruits and of their recruiters, where both are known."""
    paired = (survey.recruiter >= 0) & (has >= 0) & (has[survey.recruiter] >= 0)
    return has[paired], has[survey.recruiter[paired]]


def cautions(survey: Survey, has: HostArray, communities: bool, keep_seeds: bool) -> Iterator[str]:
    """`has` is the first outcome as 1, 0 or −1. `communities` says whether the twin got any."""
    name, (own, theirs) = quoted(survey.outcomes[0].name), pairs(survey, has)
    if own.std() and theirs.std() and (alike := np.corrcoef(own, theirs)[0, 1]) > STRONG_HOMOPHILY:
        consequence = (
            "whose make-up this twin keeps fixed, so the real SD can be twice the twin's. To allow "
            "for other seeds, fit it without --keep-seeds."
            if keep_seeds
            else "and so does the twin, which takes its prevalence from it. If the seeds missed "
            "the communities where the outcome is common, the real error is far above the twin's."
        )
        yield (
            f"Recruits strongly resemble their recruiters in {name} (correlation {alike:.2f}). The "
            f"estimate then depends on the seeds, {consequence}"
        )
    if communities:
        yield (
            f"The survey's chains differ in {name} more than its mixing explains. That may be a "
            "bottleneck, so the twin has hidden communities to match. One survey measures them "
            "roughly, and the real error can be half or twice the twin's. If another column may "
            "explain the difference, fit the twin with it as --mix."
        )
    if (smaller := min((has == 0).sum(), (has == 1).sum())) < FEW_IN_GROUP:
        yield f"The smaller group has {smaller} respondents, so its degrees and mixing are rough."
    if (missing := (has < 0).mean()) > 0.02:
        yield (
            f"{name} is missing for {missing:.0%} of respondents. In the twin everyone answers, so "
            f"its SD is too small by about {1 - (1 - missing) ** 0.5:.0%}."
        )
