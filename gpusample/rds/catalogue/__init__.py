"""The estimators and intervals of RDS. Each module here has the records of one family.

An estimator's function takes `Samples`, and returns a row for each outcome in each sample: the
share of each level, or the mean of a number. `LevelSums` is such a function, and the bootstraps
know a short cut for it. An interval's function takes the samples, the estimators and a `Request`,
and returns `Limits` for each estimator by name.
"""

import importlib
import pkgutil

from gpusample.methods.catalogue import Catalogue, own_interval

LEAST_RESAMPLES, MOST_RESAMPLES = 20, 1_000_000

RDS = Catalogue(
    "respondent-driven sampling",
    "rds_estimator",
    "gpusample.rds.plugins:UsersEstimator",
    usual=("naive", "rds1", "rds2", "ss"),
    recommended=("ss", "rds2"),
)

for _module in pkgutil.iter_modules(__path__):
    _family = importlib.import_module(f"{__name__}.{_module.name}")
    RDS.add(*getattr(_family, "ESTIMATORS", ()), *getattr(_family, "INTERVALS", ()))
RDS.add(own_interval("gpusample.rds.plugins:own"))
