"""A study's populations and samples, for those who want to look at them."""

import numpy as np
import pyarrow as pa

from gpusample.backends.chunks import in_chunks
from gpusample.errors import InputError
from gpusample.options import Computing, takes_options
from gpusample.population import building
from gpusample.population.building import Population
from gpusample.rds.sampling.recruitment import Recruitment
from gpusample.study.spec.file import StudySource, load_study


@takes_options
def build_population(
    study: StudySource,
    *,
    scenario: str | None = None,
    seed: int | None = None,
    computing: Computing,
) -> Population:
    """The first population of a study, exactly as `run` builds it."""
    chosen = load_study(study, seed=seed).scenario(scenario)
    engine = computing.open()
    return building.build_population(chosen, engine, chosen.population_seed(0))


@takes_options
def draw_rds_samples(
    study: StudySource,
    replicates: int = 1,
    *,
    scenario: str | None = None,
    seed: int | None = None,
    computing: Computing,
) -> pa.Table:
    """The first RDS samples that `run` draws, with a row for each respondent.

    The columns are `replicate`, `id` (from 1, in order of recruitment), `recruiter` (an id; null
    for a seed), `node`, `wave`, `degree` (as reported), and 0 or 1 for each trait.
    """
    chosen = load_study(study, seed=seed, replicates=replicates).scenario(scenario)
    if chosen.rds is None:
        raise InputError("The study has no [rds] section to draw samples with. Add one.")
    key = chosen.population_seed(0)
    population = building.build_population(chosen, computing.open(), key)
    recruitment = Recruitment(chosen.rds, population, list(population.traits), key)
    return pa.concat_tables(
        in_chunks(
            population.backend,
            range(replicates),
            recruitment.bytes_per_replicate,
            lambda part: respondent_rows(population, recruitment, part),
        )
    )


def respondent_rows(
    population: Population, recruitment: Recruitment, replicates: range
) -> pa.Table:
    drawn, to_host = recruitment.draw(replicates), population.backend.to_host
    samples = drawn.samples.on_host()
    present = samples.present
    sample, place = np.nonzero(present)
    recruiter, node = samples.recruiter[present], to_host(drawn.node)[present]
    ids = population.network.ids
    columns = {
        "replicate": sample + replicates.start,
        "id": place + 1,
        "recruiter": pa.array(recruiter + 1, pa.int64(), mask=recruiter < 0),
        "node": node if ids is None else ids.take(node),
        "wave": samples.wave[present],
        "degree": samples.degree[present].astype(np.int64),
    }
    levels = samples.level.reshape(-1, *present.shape)
    for trait, level in zip(recruitment.traits, levels, strict=True):
        if trait in columns:
            raise InputError(f"The trait '{trait}' has the name of a sample's column. Rename it.")
        columns[trait] = level[present]
    return pa.table(columns)
