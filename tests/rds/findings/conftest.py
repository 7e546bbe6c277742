from pathlib import Path

import pyarrow.compute as pc
import pyarrow.csv
import pytest

import gpusample


@pytest.fixture(scope="session")
def cities():
    """Both rounds of the example."""
    path = Path(gpusample.__file__).parent / "examples/rds_cities.csv"
    return pyarrow.csv.read_csv(
        path, convert_options=pyarrow.csv.ConvertOptions(strings_can_be_null=True)
    )


@pytest.fixture(scope="session")
def latest(cities):
    return cities.filter(pc.field("year") == 2025)


@pytest.fixture(scope="session")
def port(latest):
    return latest.filter(pc.field("city") == "Port")


@pytest.fixture
def analyse(cpu):
    def with_defaults(data, outcomes="hiv", **options):
        usual = dict(backend=cpu, resamples=100, estimators="rds2")
        return gpusample.analyse_rds(data, outcomes, **usual | options)

    return with_defaults
