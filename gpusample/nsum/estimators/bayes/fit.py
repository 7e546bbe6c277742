"""What every model returns."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusample.errors import DataWarning, InputError
from gpusample.nsum.estimators.bayes.degrees import Degrees
from gpusample.nsum.estimators.bayes.draws import LARGEST_R_HAT, LEAST_ESS, Draws

# The second axis of each parameter. Those not listed have one element there.
AXES = {
    "share": "group",
    "stratum_sd": "group",
    "transmission": "group",
    "dispersion": "question",
}


@dataclass(frozen=True, eq=False)
class Fit:
    share: Draws  # [surveys, hidden groups]: of the population
    parameters: Mapping[str, Draws]  # the model's others, [surveys, AXES[name]]
    degrees: Degrees | None = None

    def warn_unless_converged(self, estimator: str, groups: Sequence[str]) -> None:
        if not (failed := ~self.share.converged).any():
            return
        names = ", ".join(f"'{groups[int(g)]}'" for g in np.flatnonzero(failed.any(axis=0)))
        surveys = f" in {failed.any(axis=1).sum()} of {len(failed)} fits" if len(failed) > 1 else ""
        warnings.warn(
            f"The chains of {estimator} have not converged for {names}{surveys}: R-hat is up to "
            f"{self.share.r_hat[failed].max():.4f} (at most {LARGEST_R_HAT} is wanted), and the "
            f"effective sample size down to {self.share.ess[failed].min():.0f} (at least "
            f"{LEAST_ESS}). Ask for more draws and a longer warm-up.",
            DataWarning,
            stacklevel=2,
        )

    def to_arviz(self, groups: Sequence[str], survey: int = 0) -> Any:
        """One survey's draws as an `xarray.DataTree`, which ArviZ's functions take."""
        try:
            import xarray
        except ImportError as error:
            raise InputError(
                "Converting to ArviZ needs xarray. Install gpusample with the extra arviz."
            ) from error

        variables: dict[str, Any] = {}
        for name, draws in {"share": self.share, **self.parameters}.items():
            values = np.moveaxis(draws.backend.to_host(draws.values[survey]), 0, -1)
            if name in AXES:
                variables[name] = ("chain", "draw", AXES[name]), values
            else:
                variables[name] = ("chain", "draw"), values[..., 0]
        chains, length = self.share.values.shape[-2:]
        labels = {"chain": np.arange(chains), "draw": np.arange(length), "group": list(groups)}
        about = {"inference_library": "gpusample"}
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, labels, about)})
