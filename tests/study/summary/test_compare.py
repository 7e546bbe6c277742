import numpy as np
import pytest
from scipy import stats

from gpusample import InputError
from gpusample.study.execution.runner import run
from gpusample.study.spec.file import load_study
from tests.builders import small_study

AXIS = "traits.hiv.prevalence"


def test_power_matches_the_two_sample_formula(cpu):
    # Uniform seeds who recruit nobody are a simple random sample.
    study = small_study(
        replicates=4000,
        network={"model": "erdos_renyi", "size": 50_000, "mean_degree": 20},
        traits={"hiv": {"model": "random", "prevalence": 0.3}},
        rds=dict(
            sample_size=400,
            seeds=400,
            seed_selection="uniform",
            estimators=["naive"],
            intervals=["wald"],
        ),
        sweep={AXIS: [0.3, 0.30002, 0.38]},
        compare={"axis": AXIS},
    )
    same, changed = run(study, backend=cpu).comparisons.to_pylist()
    assert (changed["baseline"], changed["pairs"]) == (f"{AXIS}=0.3", 2000)
    assert changed["true_difference"] == pytest.approx(0.08)
    power = stats.norm.cdf(0.08 / np.sqrt((0.3 * 0.7 + 0.38 * 0.62) / 400) - 1.96)
    assert changed["power"] == pytest.approx(power, abs=4 * changed["power_mcse"])
    assert same["power"] == pytest.approx(0.05, abs=4 * same["power_mcse"]), (
        "rounds are independent"
    )


def test_the_axis_must_be_swept():
    with pytest.raises(InputError, match=r"no axis 'rds\.coupon'. Did you mean 'rds\.coupons'"):
        load_study(small_study(sweep={"rds.coupons": [1, 2]}, compare={"axis": "rds.coupon"}))
