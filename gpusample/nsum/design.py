"""The [nsum] section of a study."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import Field

from gpusample.errors import InputError, suggest
from gpusample.nsum.intervals.formulas import LEAST_RATIOS
from gpusample.nsum.method import EVERY_GROUP, MALTIEL, Method
from gpusample.nsum.sampling.reporting_errors import ReportingErrors
from gpusample.schema import Count, DistinctItems, Positive

if TYPE_CHECKING:
    from gpusample.methods.cells import Simulation
    from gpusample.population.building import Population


class NsumDesign(Method):
    sample_size: Count = Field(le=10_000_000)
    hidden: DistinctItems[str] = Field(min_length=1)
    known: DistinctItems[str] | None = None  # by default, every trait that is not hidden
    strata: DistinctItems[str] = ()
    oversample: dict[str, dict[str, Positive]] = Field(default_factory=dict)
    poststratify: DistinctItems[str] = ()
    faults: ReportingErrors = ReportingErrors()

    @property
    def design_strata(self) -> list[str]:
        """The attributes and traits whose crossed levels are sampled separately."""
        return list(dict.fromkeys([*self.strata, *self.oversample]))

    def known_groups(self, traits: Collection[str]) -> list[str]:
        if self.known is not None:
            return list(self.known)
        return [trait for trait in traits if trait not in self.hidden]

    def check(
        self, traits: Collection[str], size: int | None, catalogue: Mapping[str, Any] | None = None
    ) -> None:
        """Refuse what cannot work on a population with these traits and, if known, this size.

        `catalogue` is the population model's, and says what can stratify.
        """
        known = self.known_groups(traits)
        _check_names("hidden", self.hidden, "trait", traits)
        _check_names("known", known, "trait", traits)
        if both := [name for name in known if name in self.hidden]:
            raise InputError(f"nsum.known: '{both[0]}' is hidden too. Remove it from one list.")
        for key in ("degree_ratio", "transmission_rate"):
            _check_names(key, getattr(self, key), "hidden group", self.hidden)
        for key, values in self.faults.named.items():
            _check_names(f"faults.{key}", values, "known or hidden group", [*known, *self.hidden])
        self._check_enough(len(known))
        if catalogue is not None:
            self._check_strata(catalogue)
        if size is not None and self.sample_size > size:
            raise InputError(
                f"nsum.sample_size: a sample of {self.sample_size} is larger than the population "
                f"of {size}. Lower it."
            )

    def _check_enough(self, known: int) -> None:
        for estimator in self.chosen:
            if not (known or estimator.is_direct or estimator.needs_true_degree):
                raise InputError(
                    f"nsum: {estimator.name} needs a group of known size. Add a [traits.NAME] that "
                    "is not hidden."
                )
        if "calibrated" in (self.intervals or ()) and known < LEAST_RATIOS:
            raise InputError(
                f"nsum.intervals: calibrated needs {LEAST_RATIOS} known groups or more, and there "
                f"are {known}. Add some, or choose another interval."
            )

    def _check_strata(self, catalogue: Mapping[str, Any]) -> None:
        for key in ("strata", "oversample", "poststratify"):
            _check_names(key, getattr(self, key), "attribute or trait", catalogue)
            if numeric := [name for name in getattr(self, key) if catalogue[name].numeric]:
                raise InputError(
                    f"nsum.{key}: '{numeric[0]}' is numeric. Use a categorical attribute."
                )

    def describe(self) -> str:
        how = "at random"
        if self.design_strata:
            how = f"within strata of {' and '.join(self.design_strata)}"
            how += ", with unequal probabilities" if self.oversample else ""
        text = f"{self.sample_size:,} respondents are drawn {how}, and count their contacts"
        text += f" in {', '.join(self.hidden)} and in the groups of known size."
        if faults := self.faults.describe():
            text += f" Their answers suffer from {', '.join(faults)}."
        if self.poststratify:
            text += f" Estimates are post-stratified by {' and '.join(self.poststratify)}."
        return text

    def memory_bytes(self, size: int, traits: int) -> int:
        """Beyond the population's: everybody's groups and strata, and one survey."""
        stratified = 28 if self.design_strata or self.poststratify else 0
        return size * (4 * -(-traits // 32) + 8 + stratified) + self.survey_bytes(traits)

    def survey_bytes(self, groups: int) -> int:
        resampled = any("bootstrap" in self.intervals_of(each) for each in self.chosen)
        each_hidden = 40 * (self.sample_size + self.resamples) if resampled else 0
        each_respondent = 8 * groups + 100
        kept = 8 * (self.chains or 4) * (self.draws or 1000)  # of one quantity's draws
        if any(each.form is None for each in self.chosen):
            each_hidden, each_respondent = each_hidden + 4 * kept, each_respondent + 150
        dispersions = groups * kept if any(each.model in MALTIEL for each in self.chosen) else 0
        return self.sample_size * each_respondent + len(self.hidden) * each_hidden + dispersions

    def prepare(self, population: "Population", seed: int) -> "Simulation":
        from gpusample.nsum.replicates import NsumSimulation

        return NsumSimulation(self, population, seed)


def _check_names(key: str, names: Collection[str], kind: str, valid: Collection[str]) -> None:
    for name in names:
        if name not in valid and not (name == EVERY_GROUP and isinstance(names, Mapping)):
            raise InputError(f"nsum.{key}: there is no {kind} '{name}'. {suggest(name, valid)}")
