"""A trait's prevalence in a study, taken from the SI model or from a scaling law."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from gpusample.epidemic.model import SiModel
from gpusample.errors import InputError
from gpusample.schema import Positive, Probability, Section


class SiPrevalence(SiModel):
    """The mean-field share infected in a year."""

    model: Literal["si"]
    year: float = Field(ge=0, le=10_000)

    def value(self, size: Any) -> float:
        return min(float(self.share(self.year)), 1)


class ScaledPrevalence(Section):
    """Cases grow as size^exponent, and so prevalence as size^(exponent − 1)."""

    model: Literal["scaling"]
    exponent: float = Field(ge=0, le=5)
    reference_size: Positive = Field(ge=1)
    reference_prevalence: Probability

    def value(self, size: Any) -> float:
        if type(size) is not int or not 0 < size < 2**31:
            raise InputError("a scaling law needs a whole number as `size` under [network].")
        value = self.reference_prevalence * (size / self.reference_size) ** (self.exponent - 1)
        if value > 1:
            raise InputError(
                f"the law gives {value:.3g} for {size:,} people, and a prevalence is at most 1. "
                "Lower reference_prevalence."
            )
        return value


_Law = Annotated[SiPrevalence | ScaledPrevalence, Field(discriminator="model")]


def _has_law(trait: Any) -> bool:
    """With `by`, a table under `prevalence` gives a value for each level instead."""
    given = trait.get("prevalence") if isinstance(trait, Mapping) else None
    return isinstance(given, Mapping) and "model" in given and not trait.get("by")


def resolve_prevalences(sections: Mapping[str, Any]) -> dict[str, Any]:
    """A scenario's raw sections, with a number for each prevalence that is given as a model.

    A mistake in a model's keys is a ValidationError, placed as it is in `sections`.
    """
    traits, network = sections.get("traits"), sections.get("network")
    given = {
        name: {"prevalence": dict(trait["prevalence"])}
        for name, trait in (traits.items() if isinstance(traits, Mapping) else ())
        if _has_law(trait)
    }
    if not given:
        return dict(sections)
    laws = TypeAdapter(dict[str, dict[str, dict[str, _Law]]]).validate_python({"traits": given})
    size = network.get("size") if isinstance(network, Mapping) else None
    resolved = dict(sections["traits"])
    for name, trait in laws["traits"].items():
        try:
            resolved[name] = {**resolved[name], "prevalence": trait["prevalence"].value(size)}
        except InputError as error:
            raise InputError(f"traits.{name}.prevalence: {error}") from None
    return {**sections, "traits": resolved}
