import pyarrow as pa
import pytest

from gpusample.backends import get_backend
from gpusample.errors import DataWarning, InputError
from gpusample.rds.files.reader import read_survey
from gpusample.rds.options import ChainColumns


def times(dates, **more):
    chain = dict(id=list("abcd"), recruiter=[None, "a", "b", "a"], degree=[2] * 4, y=[0, 1, 0, 1])
    named = ChainColumns(date="when", **more)
    survey = read_survey(pa.table(chain | dict(when=dates)), "y", named)
    time = survey.samples(get_backend("numpy"), survey.outcomes[0]).time[0]
    return dict(zip(survey.ids, time - time.min(), strict=True))


def test_dates_give_the_time():
    dates = ["01/03/2024", "02/03/2024", "09/03/2024", "04/03/2024"]
    assert times(dates, date_order="dmy") == dict(a=0, b=1, c=8, d=3)
    with pytest.raises(InputError, match="--date-order"):
        times(dates)


def test_numbers_give_the_order():
    assert times([1, 2, 4, 3]) == dict(a=0, b=1, c=3, d=2)


def test_a_missing_or_impossible_date_becomes_the_recruiters():
    with pytest.warns(DataWarning) as caught:
        found = times([None, "2024-03-05", "2024-03-04", None])
    assert found == dict(a=0, b=1, c=1, d=0)
    assert ["missing" in str(w.message) for w in caught] == [True, False]
