"""Calling a user's estimator on a batch of surveys, and making sense of what it returns."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpusample.arrays import HostArray
from gpusample.errors import DataWarning, InputError
from gpusample.methods.cells import Origin
from gpusample.methods.intervals import normal_reach
from gpusample.methods.views import Batch, ManySurveys, NoSuchColumnError, OneSurvey
from gpusample.plugins.registry import PlugIn, trace

KEYS = ("estimate", "se", "lower", "upper")


class Unsuited(BaseException):
    """A resample lacks what the function asked for. No `except` of its own may hide it."""


class Failure(DataWarning):
    """A user's function raised an error. A run shows the first of each function."""

    def __init__(
        self,
        name: str,
        traceback: str,
        survey: tuple[str, str, int] | None = None,  # in a study: its method, outcome and replicate
        where: str = ":",
    ) -> None:
        super().__init__(name, traceback, survey, where)
        self.name, self.traceback, self.survey, self.where = name, traceback, survey, where

    def __str__(self) -> str:
        return f"{self.name} raised an error{self.where}\n{self.traceback}"


def call(plugin: PlugIn, batch: Batch, origin: Origin | None = None, outcome: int = 0) -> HostArray:
    """[KEYS, surveys], NaN where the function gave nothing or raised an error."""
    found = np.full((len(KEYS), len(batch)), np.nan)
    errors: dict[int, str] = {}
    rows = [row for row, size in enumerate(batch.sizes) if size] if not plugin.batched else []
    try:
        with np.errstate(all="ignore"):
            if plugin.batched:
                errors = _call_batched(plugin, batch, found, 0)
            for row in rows:
                try:
                    answer = plugin.function(OneSurvey(batch, row))
                except (NoSuchColumnError, MemoryError):
                    raise
                except Exception as error:
                    errors = errors or {row: trace(error)}
                    continue
                if isinstance(answer, float):
                    found[0, row] = answer
                else:
                    _store(plugin, batch, answer, found[:, row], ())
    except NoSuchColumnError as error:
        raise InputError(f"{plugin.name}: {error}") from None
    for row, traceback in errors.items():
        survey = origin and (origin.method, origin.outcomes[outcome], origin.replicates[row])
        where = f" on replicate {survey[2]}:" if survey else " on the survey, or on some resamples:"
        warnings.warn(Failure(plugin.name, traceback, survey, where), stacklevel=2)
    found[0, np.isinf(found[0])] = np.nan
    return found


def _call_batched(plugin: PlugIn, batch: Batch, found: HostArray, first: int) -> dict[int, str]:
    """After an error the halves are tried apart, so a survey's fate never depends on its batch."""
    try:
        answer = plugin.function(ManySurveys(batch))
    except (NoSuchColumnError, MemoryError):
        raise
    except Exception as error:
        if len(batch) == 1:
            return {first: trace(error)}
    else:
        _store(plugin, batch, answer, found[:, first : first + len(batch)], (len(batch),))
        return {}
    half = len(batch) // 2
    earlier = _call_batched(plugin, batch.part(slice(half)), found, first)
    later = _call_batched(plugin, batch.part(slice(half, None)), found, first + half)
    return earlier or later


def _store(
    plugin: PlugIn, batch: Batch, answer: Any, found: HostArray, shape: tuple[int, ...]
) -> None:
    given = answer if isinstance(answer, Mapping) else {"estimate": answer}
    if (
        "estimate" not in given
        or given.keys() - set(KEYS)
        or ("lower" in given) ^ ("upper" in given)
    ):
        raise InputError(
            f"{plugin.name} returned the keys {', '.join(map(str, given))}. Return estimate, and "
            "if you like se, or both lower and upper."
        )
    for key, value in given.items():
        on_device = isinstance(value, batch.backend.xp.ndarray)
        array = batch.backend.to_host(value) if on_device else _as_array(value)
        if array.dtype.kind not in "biuf" or array.shape != shape:
            raise InputError(f"{plugin.name} returned {_described(value, array)}. {_cure(shape)}")
        found[KEYS.index(key)] = array


def _as_array(value: Any) -> HostArray:
    try:
        return np.asarray(value)
    except ValueError:  # ragged
        return np.array(None)


def _described(value: Any, array: HostArray) -> str:
    if array.dtype.kind not in "biuf" or isinstance(value, tuple):
        return "nothing" if value is None else f"a {type(value).__name__}"
    return f"an array of shape {array.shape}" if array.shape else "one number"


def _cure(shape: tuple[int, ...]) -> str:
    if shape:
        return (
            f"A batched function returns a number for each survey, here of shape {shape}: sum "
            "over axis=1. For a function of one survey, leave out batched=True."
        )
    return (
        "Return one number, NaN where there is none, or a dict with estimate and any of se, lower "
        "and upper. A function of many surveys needs batched=True."
    )


def own_limits(found: HostArray, confidence: float) -> HostArray:
    """[se, lower, upper]. With only a standard error, the limits are the estimate ± z SE."""
    estimate, se, lower, upper = found
    reach, bare = normal_reach(confidence) * se, np.isnan(lower) & np.isnan(upper)
    return np.stack(
        [se, np.where(bare, estimate - reach, lower), np.where(bare, estimate + reach, upper)]
    )
