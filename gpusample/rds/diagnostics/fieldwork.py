"""How recruitment is going: by week, by seed and by wave."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.methods.estimands import MEAN
from gpusample.rds.files.survey import Survey

LIVE_DAYS = 28  # after which a coupon that has not come back is given up
_FIRST_MONDAY = 4  # 5 January 1970


def is_dated(survey: Survey) -> bool:
    return bool(survey.times and survey.times.calendar)


def _day(number: float) -> str:
    return str(np.datetime64(int(number), "D"))


def _mondays(survey: Survey) -> HostArray:
    """The start of every week of fieldwork, but for pauses of over a year."""
    busy = np.unique(survey.time - (survey.time - _FIRST_MONDAY) % 7)
    ends = np.where(np.diff(busy) > 366, busy[:-1] + 7, busy[1:])
    return np.concatenate([*map(np.arange, busy[:-1], ends, [7] * len(ends)), busy[-1:]])


def _outstanding(survey: Survey, so_far: HostArray) -> HostArray:
    """The coupons that each person still holds; 1 if the file does not list coupons."""
    if survey.coupons_given is None:
        return so_far * 1
    returned = np.bincount(
        survey.recruiter[so_far & (survey.recruiter >= 0)], minlength=len(survey)
    )
    return so_far * np.maximum(survey.coupons_given - returned, 0)


def _live(survey: Survey, day: float) -> HostArray:
    """The seeds of the chains in which somebody interviewed lately still holds a coupon."""
    holding = _outstanding(survey, survey.time <= day) > 0
    return np.unique(survey.chain[holding & (survey.time > day - LIVE_DAYS)])


def _coupons(survey: Survey, people: HostArray) -> dict[str, Any]:
    """Those given to these people, and those of them that came back with one of these people."""
    given = None if survey.coupons_given is None else int(survey.coupons_given[people].sum())
    returned = int((people & (survey.recruiter >= 0)).sum())
    rate = returned / given if given else None
    return dict(coupons_given=given, coupons_returned=returned, return_rate=rate)


def weeks(survey: Survey) -> Iterator[dict[str, Any]]:
    """The coupons and the total run from the start to the end of each week."""
    for monday in _mondays(survey):
        so_far = survey.time < monday + 7
        new = so_far & (survey.time >= monday)
        yield dict(
            week=_day(monday),
            respondents=int(new.sum()),
            seeds=int((new & (survey.wave == 0)).sum()),
            total=int(so_far.sum()),
            **_coupons(survey, so_far),
            live_chains=len(_live(survey, min(monday + 6, survey.time.max()))),
        )


def seeds(survey: Survey) -> Iterator[dict[str, Any]]:
    """Largest chain first. A chain is live or not on the day of the survey's last interview."""
    dated, sizes = is_dated(survey), np.bincount(survey.chain)
    live = set(_live(survey, survey.time.max())) if dated else set()
    for seed in np.argsort(-sizes, kind="stable"):
        people = survey.chain == seed
        yield dict(
            seed=survey.ids[seed] if survey.ids else f"row {survey.row[seed]}",
            respondents=int(sizes[seed]),
            share=sizes[seed] / len(survey),
            last_wave=int(survey.wave[people].max()),
            **_coupons(survey, people),
            last_date=_day(survey.time[people].max()) if dated else None,
            live=("yes" if seed in live else "no") if dated else None,
        )


def waves(survey: Survey) -> Iterator[dict[str, Any]]:
    """Degrees that fall from wave to wave suggest that the population is being used up."""
    ends = np.cumsum(np.bincount(survey.wave))
    for wave, reported in enumerate(np.split(survey.reported_degree, ends[:-1])):
        known = sorted(reported[reported > 0].tolist())
        median = (known[len(known) // 2] + known[~(len(known) // 2)]) / 2 if known else None
        yield dict(wave=wave, respondents=len(reported), median_degree=median)


def progress(survey: Survey) -> Iterator[dict[str, Any]]:
    """The `rds2` estimate at the end of each week: of the mean degree, and of every outcome."""
    mondays = _mondays(survey)
    week = np.searchsorted(mondays, survey.time, side="right") - 1
    series = [(str(survey.columns.degree), MEAN.name, survey.degree, survey.counted)]
    for outcome in survey.outcomes:
        counted = survey.counted & (outcome.level >= 0)
        counted = counted if outcome.among is None else counted & outcome.among
        if outcome.values is not None:
            series.append((outcome.name, MEAN.name, outcome.values[outcome.level], counted))
        for g, label in enumerate(outcome.labels):
            if label in (outcome.shown or outcome.labels):
                series.append((outcome.name, label, outcome.level == g, counted))
    where = {outcome.name: outcome.condition for outcome in survey.outcomes if outcome.condition}
    for number, (name, level, y, counted) in enumerate(series):
        among = {"where": where.get(name) if number else None} if where else {}
        n, weight, total = (
            np.bincount(week, counted * terms, len(mondays)).cumsum()
            for terms in (1, 1 / survey.degree, y / survey.degree)
        )
        for at in np.flatnonzero(n):
            estimate = total[at] / weight[at]
            yield dict(
                outcome=name,
                level=level,
                week=_day(mondays[at]),
                rds2=estimate,
                n=int(n[at]),
                **among,
            )
