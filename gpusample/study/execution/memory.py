"""How much memory a study needs, known before anything is allocated."""

from gpusample.backends import Backend
from gpusample.errors import InputError
from gpusample.population.memory import memory_bytes
from gpusample.study.spec.file import Study
from gpusample.study.spec.scenario import Scenario


def memory_needed(scenario: Scenario) -> int:
    """Bytes at the peak: while the population is built, or while one survey of it is taken."""
    population = memory_bytes(scenario)
    size, traits = scenario.size or 0, len(scenario.traits)
    surveys = sum(design.memory_bytes(size, traits) for design in scenario.designs.values())
    return max(population.peak, population.resident + surveys)


def in_words(size: float) -> str:
    return f"{size / 2**30:,.1f} GiB" if size >= 2**30 else f"{size / 2**20:,.0f} MiB"


def check_memory(study: Study, backend: Backend, copies: int = 1) -> None:
    """`copies` is the number of workers that share the backend's memory."""
    name, scenario = max(study.scenarios.items(), key=lambda item: memory_needed(item[1]))
    needed, free = copies * memory_needed(scenario), backend.free_memory()
    if needed > free:
        what = f"the scenario '{name}'" if study.axes else "the study"
        workers = f" on {copies} workers" if copies > 1 else ""
        raise InputError(
            f"{study.name}: {what} needs about {in_words(needed)}{workers}, and "
            f"{backend.describe()} has {in_words(free)} free. Use a smaller network or sample"
            f"{', fewer workers' if copies > 1 else ''}, or more memory."
        )
