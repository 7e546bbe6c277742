"""Networks in the layouts of public downloads, through the command line."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "data" / "networks"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_file_gives_what_its_clean_twin_does(cli, monkeypatch, case):
    def figures(arguments):
        outcome = cli(*arguments, "--format=json")
        assert outcome.status == 0, outcome.err
        return [row for row in json.loads(outcome.out) if "dropped" not in row["quantity"]]

    monkeypatch.chdir(FOLDER)
    if "same_as" in case:
        assert figures(case["args"]) == figures(case["same_as"])
    else:
        outcome = cli(*case["args"])
        assert outcome.status == 2
        assert case["error_names"] in outcome.err
