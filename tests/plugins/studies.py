"""A small study of both methods, and a comparison of two estimators' rows."""

from pathlib import Path

import numpy as np

from tests.released.streams import study

MINE = Path(__file__).with_name("mine.py")
FIGURES = ("estimate", "se", "lower", "upper")


def both(rds=("rds2",), nsum=("mle",), intervals=False, **sections):
    known = {f"k{n}": {"model": "random", "prevalence": 0.05 * n} for n in range(1, 4)}
    whole = study({"model": "erdos_renyi", "mean_degree": 30}, traits=known, **sections)
    if rds:
        whole["rds"] = dict(sample_size=40, recruits=[0.4, 0.2, 0.2, 0.2], estimators=list(rds))
        whole["rds"] |= dict(intervals=["tree"] * intervals, resamples=20)
    if nsum:
        whole["nsum"] = dict(sample_size=30, hidden=["a"], estimators=list(nsum), resamples=20)
        whole["nsum"] |= dict(intervals=["bootstrap"] * intervals, oversample={"sex": {"f": 3}})
    return whole


def assert_same(rows, new, old, figures=FIGURES):
    ours, theirs = (
        np.array(
            [[row[f] or 0 for f in figures] for row in rows if row["estimator"] == name], float
        )
        for name in (new, old)
    )
    assert ours.any()
    np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=1e-12)
