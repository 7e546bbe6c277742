"""How responses are analysed: the settings that studies and real surveys share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from gpusample.arrays import HostArray
from gpusample.errors import suggest
from gpusample.nsum.estimators.closed_forms import CLOSED_FORMS, ClosedForm
from gpusample.nsum.responses import Responses
from gpusample.schema import Count, DistinctItems, Items, Positive, Section

MALTIEL = ("random_degree", "barrier", "transmission", "combined")
MODELS_TRANSMISSION = ("transmission", "combined")
ESTIMATORS = (*CLOSED_FORMS, "gibbs", *MALTIEL)
INTERVALS = ("wald", "bootstrap", "hdi", "equal_tailed", "calibrated")
DEGREE_PRIORS = {"vague": (0.00015, 0.000001), "dunbar": (3.19560, 0.0219560)}

# An ending says whether an estimator uses (weights, post-strata). With none it uses what there is.
ENDINGS = {
    "_plain": (False, False),
    "_weighted": (True, False),
    "_poststratified": (False, True),
}
EVERY_GROUP = "*"


class Estimator(NamedTuple):
    name: str
    model: str  # the name without its ending
    weights: bool
    strata: bool

    @property
    def form(self) -> ClosedForm | None:
        return CLOSED_FORMS.get(self.model)

    @property
    def is_direct(self) -> bool:
        return self.form is not None and self.form.is_direct

    @property
    def needs_true_degree(self) -> bool:
        return self.form is not None and self.form.needs_true_degree

    @property
    def intervals(self) -> tuple[str, ...]:
        """Those that it can have, its own first."""
        if self.form is None or self.form.beta:
            own: tuple[str, ...] = ("hdi", "equal_tailed")
        else:
            own = ("bootstrap",) if self.form.mean_of_ratios else ("wald", "bootstrap")
        return own if self.is_direct or self.model in MODELS_TRANSMISSION else (*own, "calibrated")

    def view(self, responses: Responses) -> Responses:
        """The responses without what this estimator ignores."""
        if not self.weights and responses.weight is not None:
            responses = replace(responses, weight=None)
        if not self.strata and responses.stratum is not None:
            responses = replace(responses, stratum=None, stratum_size=None)
        return responses


def parse_estimator(name: str) -> Estimator:
    if name in ESTIMATORS:
        return Estimator(name, name, name not in MALTIEL, name not in MALTIEL)
    for ending, uses in ENDINGS.items():
        if (model := name.removesuffix(ending)) in MALTIEL:
            raise ValueError(f"'{model}' takes neither weights nor strata. Leave out '{ending}'.")
        if model in ESTIMATORS:
            return Estimator(name, model, *uses)
    raise ValueError(f"there is no estimator '{name}'. {suggest(name, ESTIMATORS)}")


def _as_table(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping) else {EVERY_GROUP: value}


def _as_gamma(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value not in DEGREE_PRIORS:
        raise ValueError(f"there is no prior '{value}'. Use vague, dunbar, or a shape and a rate.")
    return DEGREE_PRIORS[value]


# One number for every group, or a table with a number for some.
ByGroup = BeforeValidator(_as_table)
Pair = Annotated[Items[Positive], Field(min_length=2, max_length=2)]


def for_groups(values: Mapping[str, float], groups: Sequence[str], otherwise: float) -> HostArray:
    return np.array([values.get(g, values.get(EVERY_GROUP, otherwise)) for g in groups], float)


class Method(Section):
    estimators: DistinctItems[str] = Field(default=("mle",), min_length=1)
    intervals: DistinctItems[str] | None = None  # by default, each estimator's own
    confidence: float = Field(default=0.95, ge=0.5, le=0.9999)
    resamples: Count = Field(default=1000, ge=20, le=1_000_000)
    degree_ratio: Annotated[dict[str, Positive], ByGroup] = Field(default_factory=dict)
    transmission_rate: Annotated[dict[str, Annotated[float, Field(gt=0, le=1)]], ByGroup] = Field(
        default_factory=dict
    )
    degree_prior: Annotated[Pair, BeforeValidator(_as_gamma)] = DEGREE_PRIORS["vague"]
    share_prior: Pair = (1.0, 1.0)
    stratum_prior: Literal["shared", "independent"] = "shared"
    transmission_prior: Pair | None = None
    truncate: bool = False
    chains: Count | None = Field(default=None, le=1000)
    draws: Count | None = Field(default=None, ge=10, le=1_000_000)
    warmup: Count | None = Field(default=None, le=1_000_000)

    @field_validator("estimators")
    @classmethod
    def _known_estimators(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            parse_estimator(name)
        return names

    @model_validator(mode="after")
    def _intervals_fit(self) -> Self:
        for interval in self.intervals or ():
            if interval not in INTERVALS:
                raise ValueError(
                    f"there is no interval '{interval}'. {suggest(interval, INTERVALS)}"
                )
            if not any(interval in estimator.intervals for estimator in self.chosen):
                first = self.chosen[0]
                raise ValueError(
                    f"the interval '{interval}' fits none of the estimators. For {first.name}, "
                    f"choose from: {', '.join(first.intervals)}."
                )
        for estimator in self.chosen:
            if estimator.model in MODELS_TRANSMISSION and self.transmission_prior is None:
                raise ValueError(
                    f"the estimator '{estimator.name}' needs a transmission prior: the two "
                    "parameters of a Beta for the share of members whom their contacts report."
                )
        return self

    @property
    def chosen(self) -> list[Estimator]:
        return [parse_estimator(name) for name in self.estimators]

    @property
    def gamma(self) -> tuple[float, float]:
        return self.degree_prior[0], self.degree_prior[1]

    def intervals_of(self, estimator: Estimator) -> tuple[str, ...]:
        """Those asked for that it can have, and its own if it can have none of them."""
        if self.intervals == ():
            return ()
        fitting = tuple(name for name in self.intervals or () if name in estimator.intervals)
        return fitting or estimator.intervals[:1]

    def visibility(self, estimator: Estimator, hidden: Sequence[str]) -> HostArray:
        """What the generalised estimator divides by: Feehan and Salganik (2016).

        It is members' mean degree over everyone's, times the share of their contacts who know.
        """
        factor = np.ones(len(hidden))
        if not estimator.is_direct:
            factor *= for_groups(self.degree_ratio, hidden, 1)
            if estimator.model not in MODELS_TRANSMISSION:
                factor *= for_groups(self.transmission_rate, hidden, 1)
        return factor
