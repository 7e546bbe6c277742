"""The estimators and intervals of RDS, called by name."""

from gpusample.rds.catalogue import RDS
from gpusample.rds.estimators import evaluate
from gpusample.rds.intervals import evaluate as evaluate_intervals

ESTIMATORS = RDS.usual
INTERVALS = ("wald", "salganik", "tree", "neighbourhood")  # those that suit all of these


def estimate(samples, names):
    return evaluate.estimate(samples, [RDS.estimator(name) for name in names])


def intervals(samples, names, method, **settings):
    estimators = [RDS.estimator(name) for name in names]
    return evaluate_intervals.intervals(samples, estimators, RDS.interval(method), **settings)
