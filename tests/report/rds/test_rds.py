import numpy as np
import pytest
from matplotlib.text import Text

from gpusample import figures, write_report
from gpusample.rds.analysis import analyse_rds
from gpusample.rds.diagnostics.convergence import running_estimates

pytestmark = pytest.mark.filterwarnings("ignore::gpusample.DataWarning")

HOSTILE = "<script>$x^$"


def survey(n=30):
    return {
        "id": [f"PERSON{i}" for i in range(n)],
        "coupon": [f"TICKET{i}" for i in range(n)],  # the first two were given to nobody
        "coupon1": [f"TICKET{2 * i + 2}" for i in range(n)],
        "coupon2": [f"TICKET{2 * i + 3}" for i in range(n)],
        "degree": [3 + i % 7 for i in range(n)],
        "y": [HOSTILE if i % 3 == 0 else "no" for i in range(n)],
        "age": list(range(20, 20 + n)),
    }


@pytest.mark.parametrize("show_ids", [False, True])
def test_a_report_escapes_labels_and_names_people_only_if_asked(cpu, tmp_path, show_ids):
    result = analyse_rds(survey(), "y", show_ids=show_ids, resamples=50, backend=cpu)
    text = write_report(result, tmp_path / "report.html").read_text()
    drawn = [t.get_text() for figure in figures(result).values() for t in figure.findobj(Text)]
    assert ("PERSON7" in drawn) == ("PERSON" in text + "".join(drawn)) == show_ids
    assert "TICKET" not in text and "<script" not in text
    assert "&lt;script&gt;$x^$" in text and "rows 1, 2: 2 coupons were redeemed" in text


def test_the_figures_end_at_the_estimate(cpu):
    result = analyse_rds(survey(), "age", by="y", estimators="rds2", intervals=None, backend=cpu)
    drawn = figures(result)
    assert list(drawn) == ["estimates", "trees", "waves", "convergence", "bottleneck"]
    end = drawn["convergence"].axes[0].lines[0].get_xydata()[-1]
    assert end == pytest.approx([30, result.estimates["estimate"][0].as_py()])
    assert len(drawn["trees"].axes[0].collections[0].get_segments()) == 28


def test_running_estimates_within_a_chain(cpu):
    read = analyse_rds(survey(), "age", intervals=None, backend=cpu).survey
    people = np.flatnonzero(read.chain == 1)
    assert people.tolist() == [1, 4, 5, 10, 11, 12, 13, *range(22, 30)]
    w = 1 / read.degree[people]
    _, running = running_estimates(read, read.outcomes[0], people)
    assert running[:, 0] == pytest.approx(np.cumsum(w * (20 + people)) / np.cumsum(w))


def test_a_survey_of_one_has_a_report(cpu, tmp_path):
    result = analyse_rds(survey(1), "y", resamples=20, backend=cpu)
    assert "rds1 of" in write_report(result, tmp_path / "report.html").read_text()
