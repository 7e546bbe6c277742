"""The parity suite on a physical GPU: `pytest -m gpu`."""

import pytest

from gpusample import BackendError
from gpusample.backends import get_backend
from gpusample.backends.device import driver_version
from gpusample.backends.parity import cases_of, mismatches
from gpusample.backends.table import kernels
from gpusample.study.known_answers import study_check, theory_checks

pytestmark = pytest.mark.gpu


@pytest.fixture(scope="module")
def gpu():
    if not driver_version():
        pytest.skip("there is no NVIDIA driver")
    try:
        return get_backend("cuda", self_check=False)
    except BackendError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize("name", kernels())
def test_equals_mirror(gpu, name):
    for case in cases_of(kernels()[name]):
        assert mismatches(gpu, kernels()[name], case) == [], case.label


def test_known_answers_and_a_whole_study(gpu):
    rows = [check.row() for check in (*theory_checks(gpu), study_check(gpu))]
    assert [row for row in rows if not row["passed"]] == []
