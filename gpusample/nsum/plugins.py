"""Users' functions as scale-up estimators."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.errors import warn
from gpusample.methods.calling import call, own_limits
from gpusample.methods.columns import Lazy, mapped
from gpusample.methods.intervals import Interval
from gpusample.methods.views import Batch
from gpusample.nsum.estimators.closed_forms import final_weights
from gpusample.nsum.estimators.evaluate import Fitted
from gpusample.nsum.responses import Responses
from gpusample.plugins.registry import PlugIn


def batch_of(responses: Responses, group: int) -> Batch:
    """Those who answered about this hidden group. Any other missing answer is NaN."""
    xp, offsets = responses.backend.xp, responses.offsets
    sizes = xp.diff(offsets)
    places = xp.arange(int(sizes.max()))
    row = xp.minimum(offsets[:-1, None] + places, responses.rows - 1)

    def counts(values: Array) -> Array:
        return xp.where(values < 0, np.nan, values)

    def field(name: str) -> Array:
        if name == "y":
            return responses.hidden[row, group].astype(np.float64)
        if name == "known":  # a group that an area does not use has a share of 0, and no reports
            return xp.where(responses.share[:, None, :] > 0, counts(responses.known[row]), 0)
        if name == "member" and responses.member is not None:
            return counts(responses.member[row, group])
        values = final_weights(responses) if name == "weight" else responses.degree
        return xp.ones(row.shape) if values is None else values[row]

    optional = [name for name in ("degree", "member") if getattr(responses, name) is not None]
    of_surveys = dict(known_shares=responses.share, population_size=responses.population)
    return Batch(
        responses.backend,
        (places < sizes[:, None]) & (responses.hidden[row, group] >= 0),
        Lazy(("y", "known", "weight", *optional), field),
        {name: values for name, values in of_surveys.items() if values is not None},
        columns=mapped(responses.columns, lambda values: values[row]),
        labels=responses.labels,
        padding=dict(degree=1),
    )


class UsersEstimator:
    """The function of a record. It calls the user's for each hidden group."""

    def __init__(self, plugin: PlugIn) -> None:
        self.plugin = plugin
        self._answers: WeakKeyDictionary[Responses, HostArray] = WeakKeyDictionary()

    def __call__(self, responses: Responses) -> Array:
        return responses.backend.asarray(self.answers(responses)[0].copy())

    def answers(self, responses: Responses) -> HostArray:
        """[KEYS, surveys, hidden groups]. The function sees each survey once."""
        if responses not in self._answers:
            groups = [self._called(responses, group) for group in range(responses.hidden_groups)]
            self._answers[responses] = np.stack(groups, axis=-1)
        return self._answers[responses]

    def _called(self, responses: Responses, group: int) -> HostArray:
        backend, name, batch = responses.backend, self.plugin.name, batch_of(responses, group)
        found = call(self.plugin, batch, responses.origin, group)
        if (lacking := np.isnan(found[0])).any():
            complete = batch.present & ~backend.xp.isnan(batch.of_people["known"]).any(axis=2)
            lacking &= backend.to_host((complete != batch.present).any(axis=1))
            if lacking.any():
                warn(
                    f"{name} gives no estimate where answers about the known groups are missing, "
                    "so it is given only the respondents who answered all. To keep the others, let "
                    "it allow for NaN in s.known."
                )
                rows = backend.asarray(np.flatnonzero(lacking))
                found[:, lacking] = call(self.plugin, replace(batch, present=complete).part(rows))
        if (found[0] > 1).any():
            warn(
                f"{name} returned more than 1, which is taken as 1. It must return the hidden "
                "group's share of the population, and not a number of people."
            )
        return found


def own(fitted: Fitted) -> Interval:
    found = fitted.estimator.load().answers(fitted.responses)
    return Interval(*own_limits(found, fitted.method.confidence))
