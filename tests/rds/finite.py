"""Surveys for the tests of the methods that model a finite population."""

import json

import numpy as np

from gpusample.rds.estimators.order import in_order
from gpusample.rds.files.reader import read_survey
from gpusample.rds.options import ChainColumns
from gpusample.rds.samples import Samples

FILES = dict(faux="faux.csv", fauxmadrona="fauxmadrona.csv", nyjazz="nyjazz_coupons.csv")


def references(shared, quantity):
    entries = json.loads((shared / "data/rds/expected_more.json").read_text())
    found = [entry for entry in entries if entry.get("quantity") == quantity]
    assert found
    return found


def read(shared, backend, entry):
    """The survey of one of R's entries, and its samples."""
    path, outcome = shared / "data/rds" / FILES[entry["dataset"]], entry["outcome"] or "wave"
    survey = read_survey(path, outcome, ChainColumns(missing_degree="max"))
    return survey, survey.samples(backend, survey.outcomes[0], entry.get("N"))


def as_r_orders(survey, samples, time=None):
    """R breaks ties by the rows of the file."""
    order = np.lexsort((survey.row, survey.wave if time is None else time))
    return in_order(samples, order[None].astype(np.int32))


def successive(backend, rng, degree, level, n, count):
    """Samples drawn exactly in proportion to degree, without replacement, as one chain each."""
    drawn = np.argsort(rng.exponential(size=(count, len(degree))) / degree, axis=1)[:, :n]
    return Samples(
        backend,
        backend.asarray(np.full(count, n), np.int32),
        backend.as_rows(np.tile(np.arange(n) - 1, (count, 1)), np.int32),
        backend.as_rows(degree[drawn], np.float64),
        backend.as_rows(level[drawn], np.int32),
        int(level.max()) + 1,
        population_size=len(degree),
    )
