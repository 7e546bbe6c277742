"""Simulate and analyse respondent-driven sampling (RDS) and network scale-up (NSUM) surveys.

The names in `__all__` are public. The modules behind them are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gpusample.errors import BackendError, DataWarning, InputError

if TYPE_CHECKING:
    from gpusample.api import run
    from gpusample.epidemic.fitting import fit_epidemic
    from gpusample.epidemic.runs import simulate_epidemic
    from gpusample.nsum.analysis import analyse_nsum
    from gpusample.planning.plans.sample_size import plan_by_formula, plan_by_simulation
    from gpusample.planning.twins.nsum_twin import fit_nsum_twin
    from gpusample.planning.twins.rds_twin import fit_rds_twin
    from gpusample.population.building import Population
    from gpusample.population.describe import describe_network
    from gpusample.population.exchange.convert import network_from
    from gpusample.population.exchange.export import export_network
    from gpusample.rds.analysis import analyse_rds
    from gpusample.report.api import figures, write_report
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
    "describe_network",
    "draw_rds_samples",
    "export_network",
    "figures",
    "fit_epidemic",
    "fit_nsum_twin",
    "fit_rds_twin",
    "load_results",
    "network_from",
    "plan_by_formula",
    "plan_by_simulation",
    "run",
    "simulate_epidemic",
    "write_report",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "Population": "population.building",
    "analyse_nsum": "nsum.analysis",
    "analyse_rds": "rds.analysis",
    "build_population": "study.inspection",
    "describe_network": "population.describe",
    "draw_rds_samples": "study.inspection",
    "export_network": "population.exchange.export",
    "figures": "report.api",
    "fit_epidemic": "epidemic.fitting",
    "fit_nsum_twin": "planning.twins.nsum_twin",
    "fit_rds_twin": "planning.twins.rds_twin",
    "load_results": "study.results",
    "network_from": "population.exchange.convert",
    "plan_by_formula": "planning.plans.sample_size",
    "plan_by_simulation": "planning.plans.sample_size",
    "run": "api",
    "simulate_epidemic": "epidemic.runs",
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
