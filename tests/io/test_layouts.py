"""One survey, written in every layout that is supported, reads back the same."""

import csv
import gzip
import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt

from gpusample.nsum.files import survey as nsum
from gpusample.rds.files import reader as rds
from tests.io.test_misreads import ods, ods_cell

SIZES = {"bakers": 4000, "pilots": 1500, "twins": 12000}
COUNTS = [*SIZES, "hidden"]
BANDS = {0: "None", 1: "1", 3: "2 - 5", 8: "More than 5"}


def invented(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(12, 40))
    ids = [f"p{number}" for number in rng.permutation(n)]
    columns = {
        "id": ids,
        "recruiter": [None, None, *(ids[rng.integers(i)] for i in range(2, n))],
        "degree": rng.integers(4, 40, n),
        "smoker": rng.choice(["sí", "no", 'not "now", thanks'], n),
        "income": rng.integers(100_001, 900_000, n) / 100,
    }
    frame = pd.DataFrame(columns | {name: rng.choice(list(BANDS), n) for name in COUNTS})
    return frame.astype({"id": object, "recruiter": object, "smoker": object})


def rows_of(frame):
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def write_rows(path, rows, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, **dialect).writerows(rows)


def r_table(frame, path):
    def cell(value):
        return json.dumps(value, ensure_ascii=False) if value is not None else "NA"

    header, *rows = rows_of(frame)
    named = [header, *([str(number), *row] for number, row in enumerate(rows, 1))]
    path.write_text("".join(" ".join(map(cell, row)) + "\n" for row in named))


def qualtrics(frame, path, ids=True):
    header, *rows = rows_of(frame.assign(ResponseId=[f"R_{i}" for i in frame.id]))
    texts = [f"Tell us,\nplease: {name}?" for name in header]
    imports = [json.dumps({"ImportId": f"QID{i}"}) for i in range(len(header))]
    if ids:
        write_rows(path, [header, texts, imports, *rows], "utf-16", delimiter="\t")
    else:
        pd.DataFrame([texts, *rows], columns=header).to_excel(path, index=False, engine="openpyxl")


def redcap(frame, path):
    first = frame.iloc[:, :3].assign(redcap_event_name="intake", redcap_repeat_instrument=None)
    later = frame.drop(columns=["recruiter", "degree"]).assign(redcap_event_name="interview")
    visits = frame[["id"]][::3].assign(redcap_event_name="intake", redcap_repeat_instrument="v")
    pd.concat([first, visits, visits, later]).sort_index(kind="stable").to_csv(path, index=False)


def xls(frame, path):
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for at, row in enumerate(rows_of(frame)):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(path)


def banded(frame, path):
    codes = {value: code for code, value in enumerate(BANDS, 1)}
    labels = {name: dict(enumerate(BANDS.values(), 1)) for name in COUNTS}
    coded = frame.assign(**{name: frame[name].map(codes) for name in COUNTS})
    pyreadstat.write_sav(coded, path, variable_value_labels=labels)


def spaced(frame, path):
    income = [f"{value:,.2f}".replace(",", "\xa0").replace(".", ",") for value in frame.income]
    frame.assign(income=income).to_csv(path, sep=";", index=False, encoding="cp1252")


def zipped(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/My survey.csv", frame.to_csv())
        archive.writestr("__MACOSX/export/._My survey.csv", "\0")


LAYOUTS = {
    "zip": zipped,
    "csv": lambda f, p: f.to_csv(p, index=False),
    "gzip": lambda f, p: p.write_bytes(gzip.compress(f.to_csv(index=False).encode())),
    "grouped digits": spaced,
    "comment mark": lambda f, p: p.write_text("#\t" + f.to_csv(index=False, sep="\t")),
    "write.csv": lambda f, p: f.to_csv(p, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "write.table": r_table,
    "rds": lambda f, p: rdata.write_rds(p, f),
    "RData": lambda f, p: rdata.write_rda(p, {"survey": f, "n": len(f)}, compression="xz"),
    "xlsx": lambda f, p: f.to_excel(p, index=False, engine="xlsxwriter"),
    "xls": xls,
    "ods": lambda f, p: ods(
        p, [">" + "".join(ods_cell("" if c is None else c) for c in row) for row in rows_of(f)]
    ),
    "parquet": lambda f, p: f.to_parquet(p),
    "feather": lambda f, p: f.to_feather(p),
    "sav": pyreadstat.write_sav,
    "dta": pyreadstat.write_dta,
    "xpt": pyreadstat.write_xport,
    "Qualtrics": qualtrics,
    "Qualtrics workbook": lambda f, p: qualtrics(f, p, ids=False),
    "Kobo": lambda f, p: f.add_prefix("part/one/").assign(_id=f.index + 50).to_csv(p, sep=";"),
    "ODK": lambda f, p: f.add_prefix("part-").assign(**{"meta-instanceID": f.id}).to_csv(p),
    "REDCap": redcap,
    "labelled bands": banded,
    "bands as text": lambda f, p: f.assign(**{c: f[c].map(BANDS) for c in COUNTS}).to_csv(p),
    "long form": lambda f, p: f.melt(f.columns[:5], var_name="item").to_csv(p),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_survey_in_every_layout(layout, seed, tmp_path):
    frame, path = invented(seed), tmp_path / "survey"
    if layout in ("xlsx", "Qualtrics workbook"):  # pandas insists
        path = path.with_suffix(".xlsx")
    LAYOUTS[layout](frame, path)
    bands = {label: value for value, label in BANDS.items()} if "bands" in layout else None

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = nsum.read_survey(path, SIZES, 10**6, ["hidden"], reading=nsum.Reading(bands=bands))
    assert np.column_stack([found.known, found.hidden]).tolist() == frame[COUNTS].values.tolist()
    if layout == "long form":
        return

    survey, people = rds.read_survey(path, ["smoker", "income"]), frame.set_index("id")
    assert sorted(survey.ids) == sorted(frame.id)
    people, (smoker, income) = people.loc[survey.ids], survey.outcomes
    recruiters = [survey.ids[at] if at >= 0 else "" for at in survey.recruiter]
    assert recruiters == people.recruiter.fillna("").tolist()
    assert survey.degree.tolist() == people.degree.tolist()
    assert [smoker.labels[level] for level in smoker.level] == people.smoker.tolist()
    np.testing.assert_allclose(income.values[income.level], people.income, rtol=1e-14)
