"""Files that R itself wrote, by r_files/make.R."""

from pathlib import Path

import numpy as np
import pytest

from gpusample import DataWarning, InputError
from gpusample.io.table import read_table

FILES = Path(__file__).parent / "r_files"
PEOPLE = [
    *(f"{name}.rds" for name in ("gzip", "bzip2", "xz", "ascii", "version_2")),
    *sorted(path.name for path in FILES.glob("table*")),
    *("write.csv", "write2.csv", "workspace.RData"),
]


@pytest.mark.parametrize("name", PEOPLE)
def test_a_data_frame_reads_alike_however_r_saved_it(name):
    table = read_table(FILES / name)
    assert table.ids("id").to_pylist() == ["1", "2", "3", "4"]
    assert table.labels("name").to_pylist() == ["Zoë", 'a "b" c', None, "d,e"]
    assert table.labels("smoker").to_pylist() == ["yes", "no", None, "yes"]
    assert table.labels("tested").to_pylist() == ["TRUE", "FALSE", None, "TRUE"]
    assert table.numbers("degree").tolist() == [10, 5, 10, 20]  # a factor's levels, not its codes
    np.testing.assert_array_equal(table.numbers("weight"), [61.5, np.nan, 1e5, 0.25])
    assert list(map(str, table.dates("day"))) == ["2024-03-01", "NaT", "2024-12-31", "1969-07-20"]


def test_one_of_several_objects_is_chosen_like_a_sheet():
    with pytest.raises(InputError, match=r"'people', 'others'.*--sheet"):
        read_table(FILES / "two.RData")
    assert len(read_table(FILES / "two.RData", sheet="others")) == 2
    sizes = read_table(FILES / "workspace.RData", sheet="sizes")
    assert sizes.cells.data.equals(read_table(FILES / "vector.rds").cells.data)
    assert sizes.cells.data.to_pydict() == {"column 1": ["bakers", "pilots"], "value": [4000, 1500]}
    assert read_table(FILES / "matrix.rds").numbers("b").tolist() == [4, 5, 6]


def test_labels_times_and_nested_columns():
    with pytest.warns(DataWarning, match="'nested' is not a plain column"):
        table = read_table(FILES / "special.rds")
    assert str(table.dates("when")[0]) == "2024-03-01"  # the 2nd, in UTC
    with pytest.warns(DataWarning, match="88 is labelled 'Refused'"):
        np.testing.assert_array_equal(table.numbers("age"), [30, np.nan, np.nan])


def test_other_objects_and_damage_are_refused(tmp_path):
    with pytest.raises(InputError, match="holds no data frame"):
        read_table(FILES / "function.rds")
    for name in ("gzip.rds", "version_2.rds"):
        (tmp_path / name).write_bytes((FILES / name).read_bytes()[:-40])
        with pytest.raises(InputError, match="damaged"):
            read_table(tmp_path / name)


def test_a_promise_is_never_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="an R object that cannot be read"):
        read_table(FILES / "promise.RData")
    assert not list(tmp_path.iterdir())  # it would make a file
