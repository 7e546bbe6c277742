"""A results folder."""

import json
import shutil
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from gpusample.errors import InputError
from gpusample.study.blocks import Block
from gpusample.study.file import Study

FORMAT_VERSION = 1
OWN_FILES = ("run.json", "summary.csv", "report.html", "samples.parquet")


def resolved(study: Study) -> dict[str, Any]:
    """Every setting of every scenario, defaults included."""
    return {name: scenario.model_dump(mode="json") for name, scenario in study.scenarios.items()}


class Store:
    def __init__(self, folder: Path, study: Study) -> None:
        self.folder, self.study = folder, study
        self._numbers = {name: number for number, name in enumerate(study.scenarios)}

    def check(self, overwrite: bool) -> None:
        """Refuse a folder that holds anything but this study's results."""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file. Give a folder for the results.")
        if overwrite or not any((self.folder / n).exists() for n in (*OWN_FILES, "replicates")):
            return
        try:
            same = json.loads((self.folder / "run.json").read_bytes())["study"] == resolved(
                self.study
            )
        except (OSError, ValueError, KeyError, TypeError):
            same = False
        if not same:
            raise InputError(
                f"{self.folder} holds the results of another study. Choose another folder, or "
                "pass --overwrite to replace them."
            )

    def start(self) -> None:
        for name in OWN_FILES:
            (self.folder / name).unlink(missing_ok=True)
        shutil.rmtree(self.folder / "replicates", ignore_errors=True)
        (self.folder / "replicates").mkdir(parents=True)
        self.write_record({})

    def write_block(self, block: Block, rows: pa.Table) -> None:
        number = self._numbers[block.scenario]
        name = f"{number:04d}-{block.population:06d}-{block.replicates.start:010d}"
        pq.write_table(rows, self.folder / "replicates" / f"{name}.parquet")

    def read_scenario(self, name: str) -> pa.Table:
        files = sorted((self.folder / "replicates").glob(f"{self._numbers[name]:04d}-*.parquet"))
        return pa.concat_tables(pq.ParquetFile(file).read() for file in files)

    def write_summary(self, summary: pa.Table) -> None:
        pyarrow.csv.write_csv(summary, self.folder / "summary.csv")

    def write_record(self, details: dict[str, Any]) -> None:
        record = {"format_version": FORMAT_VERSION, "name": self.study.name, **details}
        text = json.dumps(record | {"study": resolved(self.study)}, indent=2)
        (self.folder / "run.json").write_text(text + "\n", encoding="utf-8")
