"""Surveys as platforms export them, and as coupon systems number them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from gpusample import DataWarning, InputError, analyse_rds
from gpusample.errors import collected_warnings
from gpusample.rds.files.coupons import nested_recruiters
from gpusample.rds.files.reader import read_survey
from gpusample.rds.options import ChainColumns
from tests.rds.files.test_survey import forests, links

FIELD = Path(__file__).parents[2] / "data/rds/field"
CASES = json.loads((FIELD / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_files_from_the_field(cli, monkeypatch, case):
    def run(arguments):
        done = cli(*arguments, "--resamples", 50, "--format", "json")
        return done, [row | {"outcome": None} for row in json.loads(done.out or "[]")]

    monkeypatch.chdir(FIELD)
    done, rows = run(case["args"])
    if "same_as" in case:
        assert rows and rows == run(case["same_as"])[1]
    else:
        assert case.get("error_names", case.get("stderr_names")) in done.err
        assert done.status == (2 if "error_names" in case else 0)


@settings(max_examples=15)
@given(forests())
def test_a_forest_reads_alike_in_every_layout(forest):
    recruiter, order = forest
    n, codes = len(order), []
    for person, by in enumerate(recruiter):
        place = recruiter[: person + 1].count(by)
        codes.append([*(codes[by] if by >= 0 else []), place])
    names = [f"p{i}" for i in order]
    above = [f"p{recruiter[i]}" if recruiter[i] >= 0 else None for i in order]
    held = [[f"C{j}" for j in range(n) if recruiter[j] == i] + [f"X{i}"] for i in order]
    own = [f"C{i}" if recruiter[i] >= 0 else None for i in order]
    rows = list(range(1, n + 1))
    layouts = [
        ({"_id": rows, "_index": rows, "a/code": names, "a/recruiter": above}, False),
        ({"record_id": rows, "study_number": names, "recruiter": above}, False),
        *(
            ({"id": names, "coupon": own, "coupons": [mark.join(h) for h in held]}, False)
            for mark in (", ", ";", " ", " / ", "|", " and ")
        ),
        ({"id": names, "coupon": own, "coupons_given": list(map(str, held))}, False),
        ({"id": names, "coupon": ["-".join(map(str, codes[i])) for i in order]}, True),
        (
            {"id": names, "coupon": ["S" + "".join(f"{c:02}" for c in codes[i]) for i in order]},
            True,
        ),
    ]
    for layout, nested in layouts:
        data = layout | {"degree": [3] * n, "y": ["a"] * n}
        with collected_warnings() as warned:
            survey = read_survey(data, "y", ChainColumns(nested_coupons=nested))
        assert (links(survey), warned) == (dict(zip(names, above, strict=True)), [])


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ("1 2 11 12 121 2111", "- - 1 1 12 211"),
        ("01 10 11 011 111", "- - - 01 11"),
        ("1000 2000 1100 1120 2300", "- - 1000 1100 2000"),
        ("01000 10000 11000 01100 11100", "- - - 01000 11000"),
        ("rj-1 rj-12 rj-1-1 rj-12-3", "- - rj-1 rj-12"),
        ("rj-1 rj-2 rj-11 rj-112", "- - rj-1 rj-11"),
        ("101 102 103", "- - -"),
    ],
)
def test_nested_coupons(codes, expected):
    assert [code or "-" for code in nested_recruiters(codes.split(), "")] == expected.split()


def test_nested_coupons_that_could_be_seeds_are_refused():
    with pytest.raises(InputError, match="11 could be a seed"):
        nested_recruiters([*map(str, range(1, 13)), "21"], "")


def test_a_range_of_coupons_and_a_code_with_a_hyphen():
    common = dict(id=[1, 2, 3], degree=[2] * 3, y=[0, 1, 0])
    for own, held in (
        ([None, "102", "105"], ["101-103", "104-106", "107-109"]),
        ([None, "A-1", "B-2"], ["A-1, A-2", "B-1, B-2", None]),
    ):
        survey = read_survey(common | dict(coupon=own, coupons=held), "y")
        assert links(survey) == {"1": None, "2": "1", "3": "2"}


def test_row_numbers_that_hold_every_recruiter_by_chance_yield_to_the_surveys_ids():
    data = {"record_id": [1, 2, 3], "pid": [3, 1, 2], "recruiter": [None, 3, 1]}
    with pytest.warns(DataWarning, match="taken from 'pid', but could be in 'record_id'"):
        survey = read_survey(data | dict(degree=[2] * 3, y=[0, 1, 0]), "y")
    assert links(survey) == {"3": None, "1": "3", "2": "1"}


def test_ids_that_hold_no_recruiter_are_an_error():
    data = dict(_id=range(100, 107), recruiter=[None, *"abcdef"], degree=[2] * 7, y=[1] * 7)
    with pytest.raises(InputError, match=r"no recruiter .* --id"):
        read_survey({name: list(cells) for name, cells in data.items()}, "y")


def test_codes_in_several_columns_give_one_warning():
    n = 30
    data = dict(id=np.arange(1, n + 1), recruiter=np.arange(n), degree=[777] + [5] * (n - 1))
    data |= dict(age=[888, *range(20, 49)], partners=[-9, *range(29)])
    with pytest.warns(DataWarning) as caught:
        read_survey(data, ["age", "partners"])
    (message,) = (str(w.message) for w in caught)
    assert "777 in 'degree'" in message and "888 in 'age'; -9 in 'partners'" in message


def test_an_rdsat_file_replaces_only_an_earlier_one_of_ours(tmp_path):
    result = analyse_rds(FIELD / "rds_clean.csv", "smoker", intervals=None)
    for _ in range(2):
        result.write_rdsat(tmp_path / "ours.txt")
    theirs = Path(shutil.copy(FIELD.parent / "small.rdsat", tmp_path))
    with pytest.raises(InputError, match="would be lost"):
        result.write_rdsat(theirs)
    assert theirs.read_bytes() == (FIELD.parent / "small.rdsat").read_bytes()
