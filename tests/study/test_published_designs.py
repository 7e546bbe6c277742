"""Built-in studies whose design effects are known exactly."""

import numpy as np
import pytest

import gpusample


def exact(size, coupons, eigenvalue, contrast):
    """1 + contrast × (G − 1), where G sums eigenvalue^distance over pairs in the tree, over n."""
    below, pairs = np.ones(size), 0.0
    for person in range(size - 1, 0, -1):
        recruiter = (person - 1) // coupons
        pairs += 2 * below[recruiter] * eigenvalue * below[person]
        below[recruiter] += eigenvalue * below[person]
    return 1 + contrast * pairs / size


@pytest.mark.parametrize(
    ("study", "designs", "published"),
    [
        ("goel_salganik", [(500, k, 0.8, 0.2**2 / 0.64) for k in (1, 2, 3)], [1.495, 3.885, 6.085]),
        ("rohe", [(n, 2, r, 1) for r in (0.5, 0.9) for n in (63, 4095)], [3.93, 4.47, 33.1, 662]),
    ],
)
def test_the_design_effects_are_those_of_theory(cpu, study, designs, published):
    expected = [exact(*design) for design in designs]
    assert expected == pytest.approx(published, rel=2e-3)
    rows = gpusample.run(study, replicates=4000, backend=cpu).summary.to_pylist()
    for row, value in zip(rows, expected, strict=True):
        assert row["design_effect"] == pytest.approx(value, abs=4 * row["design_effect_mcse"])
        assert row["design_effect_mcse"] < 0.025 * value
