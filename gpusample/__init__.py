"""Simulate and analyse respondent-driven sampling (RDS) and network scale-up (NSUM) surveys.

The names in `__all__` are public. The modules behind them are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gpusample.errors import BackendError, DataWarning, InputError

if TYPE_CHECKING:
    from gpusample.epidemic.fitting import fit_epidemic
    from gpusample.epidemic.simulation import simulate_epidemic
    from gpusample.nsum.analysis import analyse_nsum
    from gpusample.population.people import Population
    from gpusample.rds.analysis import analyse_rds
    from gpusample.report.api import figures, write_report
    from gpusample.running import run
    from gpusample.study.inspection import build_population, draw_rds_samples
    from gpusample.study.results import load_results

__all__ = [
    "BackendError",
    "DataWarning",
    "InputError",
    "Population",
    "analyse_nsum",
    "analyse_rds",
    "build_population",
    "draw_rds_samples",
    "figures",
    "fit_epidemic",
    "load_results",
    "run",
    "simulate_epidemic",
    "write_report",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Population": "population.people",
    "analyse_nsum": "nsum.analysis",
    "analyse_rds": "rds.analysis",
    "build_population": "study.inspection",
    "draw_rds_samples": "study.inspection",
    "figures": "report.api",
    "fit_epidemic": "epidemic.fitting",
    "load_results": "study.results",
    "run": "running",
    "simulate_epidemic": "epidemic.simulation",
    "write_report": "report.api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'gpusample' has no attribute '{name}'")
    return getattr(importlib.import_module(f"gpusample.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
