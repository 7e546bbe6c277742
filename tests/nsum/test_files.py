"""Scale-up files as people download them."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from gpusample import DataWarning, InputError
from gpusample.nsum.files.survey import read_survey
from gpusample.nsum.options import Columns
from gpusample.options import Reading

SIZES = {"bakers": 4000, "pilots": 1500, "twins": 12000}
WIDE = {"bakers": [2, 0, 1], "pilots": [1, 0, 0], "twins": [9, 3, 0], "hidden": [2, 0, 1]}
FIELD = "nsum_bins_labelled nsum_known_from_r nsum_known_wide nsum_known_share nsum_long"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="t.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def read(survey=WIDE, known=SIZES, population=10**6, reading=None, **columns):
    return read_survey(
        survey, known, population, ["hidden"], Columns(**columns), Reading(**reading or {})
    )


@pytest.mark.parametrize("name", FIELD.split())
def test_field_cases(name, shared, cli, monkeypatch):
    monkeypatch.chdir(folder := shared / "inputs" / "field")
    case = next(c for c in json.loads((folder / "cases.json").read_text()) if c["name"] == name)
    result = cli(*case["args"], "--format", "csv")
    if "error_names" in case:
        assert result.status == 2 and case["error_names"] in result.err and "--band" in result.err
    else:
        assert (result.status, result.out) == (0, cli(*case["same_as"], "--format", "csv").out)


@pytest.mark.parametrize(
    "text",
    [
        '"","x"\n"bakers",4000\n"pilots",1500\n"twins",12000\n',
        '"x"\n"bakers" 4000\n"pilots" 1500\n"twins" 12000\n',
        '"","who","many"\n"1","bakers",4000\n"2","pilots",1500\n"3","twins",12000\n',
        '"","bakers","pilots","twins"\n"1",4000,1500,12000\n',
        "bakers;pilots;twins;population\n4.000;1.500;12.000;1.000.000\n",
        "bakers,pilots,twins\n0.4%,0.15%,1.2%\n",
        "group,proportion,population\nbakers,4e-3,1000000\npilots,.0015,\ntwins,0.012,\n",
        "group,share (%)\nbakers,0.4\npilots,0.15\ntwins,1.2\n",
        "grupo;porcentagem\nbakers;0,4\npilots;0,15\ntwins;1,2\n",
        "grupo;tamanho\nbakers;0,4 %\npilots;0,15 %\ntwins;1,200 %\n",
        "group,percent,size\nbakers,9,4000\npilots,9,1500\ntwins,9,12000\n",
        "group,percent,population\nbakers,0.4,1000000\npilots,0.15,1000000\ntwins,1.2,1000000\n",
        "group,percent,population\nbakers,0.4,4000\npilots,0.15,1500\ntwins,1.2,12000\n",
        "group,prevalence\nbakers,4000\npilots,1500\ntwins,12000\n",
    ],
)
def test_known_sizes_in_any_unit_and_direction(text, saved):
    assert read(known=saved(text)).known_size.tolist() == [[4000, 1500, 12000]]


def test_shares_are_of_each_areas_population(saved):
    known = saved("city,population,bakers,twins\nA,1000,1%,2%\nB,5000,3%,4%\n")
    survey = read(WIDE | {"city": ["A", "B", "B"]}, known, None, by="city")
    assert survey.known_size.tolist() == [[10, 20], [150, 200]]


def test_sizes_whose_unit_is_in_doubt(saved, tmp_path):
    with pytest.warns(DataWarning, match="taken as shares"):
        assert read(known={"twins": 0.012}).known_size.tolist() == [[12000]]
    for text, complaint in {
        "group,prevalence\nbakers,0.4\ntwins,0.9\n": "shares or percentages",
        "group,share\nbakers,2\ntwins,3\n": "row 2.*below 1.*'percent'",
        "a,bakers,pilots,twins\nx,1,2,3\n": "row 2.*'x' is not a number",
        "group,size\nbakers,2%\ntwins,300\n": "only some",
        "group,size\nbakers,0.5\ntwins,300\n": "not a whole number",
    }.items():
        with pytest.raises(InputError, match=complaint):
            read(known=saved(text))
    book = openpyxl.Workbook()
    for row in (["group", "%"], ["bakers", 0.004], ["twins", 0.012]):  # shown as 0.4% and 1.2%
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="100 times"):
        read(known=tmp_path / "t.xlsx")


def test_long_form_keeps_each_respondents_own_columns(saved):
    rows = [
        f"{city},{person},{group},{counts[at]},{at + 1}"
        for group, counts in WIDE.items()
        for at, (city, person) in enumerate(("A1", "A2", "B1"))
    ]
    path = saved("\n".join(["city,who,item,said,w", *rows]))
    with pytest.raises(InputError, match="--id"):
        read(path)
    with pytest.raises(InputError, match="'w' differs"):
        read(path, id="who", weight="w")
    with pytest.warns(DataWarning, match="no column 'city'"):
        survey = read(path, id="who", by="city", weight="w", reading={"missing": "said=9"})
    assert survey.known.tolist() == [[2, 1, -1], [0, 0, 3], [1, 0, 0]]
    np.testing.assert_allclose(survey.design.weight, [1 / 3, 2 / 3, 1])


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("1,twins,2\n1,hidden,0\n2,twins,1\n2,hidden,x", "row 5, column 'count': 'x'"),
        ("1,twins,2\n1,hidden,0\n1,Twins,1", "rows 2 and 4"),
        ("1,twins,2\n1,hidden,1\n2,twins,1", "no count of 0"),
        ("1,twins,2\n,hidden,1", "row 3, column 'id' is empty"),
    ],
)
def test_long_form_mistakes(rows, complaint, saved):
    with pytest.raises(InputError, match=complaint):
        read(saved(f"id,group,count\n{rows}\n"), {"twins": 12000})


def test_bands_give_counts_and_leave_weights_alone(tmp_path):
    labels = {1: "None", 2: "1", 3: "2 - 5", 4: "More than 5", 8: "Don't know"}
    frame = pd.DataFrame({"twins": [1, 2, 3, 4], "hidden": [2, 8, 1, 1], "w": [1, 2, 3, 4]})
    path, known = tmp_path / "t.sav", {"twins": 12000}
    pyreadstat.write_sav(frame, path, variable_value_labels={"twins": labels, "hidden": labels})
    with pytest.raises(InputError, match='--band "More than 5=N"'):
        read(path, known, reading={"bands": ["2-5=3"]})
    with pytest.raises(InputError, match="whole number"):
        read(path, known, reading={"bands": ["2-5=3.5", "more than 5=8"]})
    with pytest.warns(DataWarning, match="Don't know") as caught:
        survey = read(path, known, reading={"bands": ["2-5=3", "more than 5=8"]})
    assert len(caught) == 1
    assert (survey.known.T.tolist(), survey.hidden.T.tolist()) == ([[0, 1, 3, 8]], [[1, -1, 0, 0]])
    bare = read(frame, known, reading={"bands": {1: 0, 2: 1, 4: 8}, "missing": 8}, weight="w")
    assert (bare.known == survey.known).all() and (bare.hidden == survey.hidden).all()
    assert bare.design.weight.tolist() == [0.25, 0.5, 0.75, 1]
