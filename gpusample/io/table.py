"""A user's table, with what error messages need: its name and its row numbers."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from gpusample.arrays import HostArray
from gpusample.errors import InputError, suggest


@dataclass(frozen=True)
class Table:
    name: str
    data: pa.Table
    first_row: int

    def __len__(self) -> int:
        return self.data.num_rows

    @property
    def columns(self) -> list[str]:
        return self.data.column_names

    def row_number(self, index: int) -> int:
        """The number that the user sees beside this row."""
        return self.first_row + int(index)

    def find(self, names: Iterable[str]) -> str | None:
        """The column with the first of these names, in any letter case."""
        folded = {column.strip().casefold(): column for column in self.columns}
        return next((folded[n.casefold()] for n in names if n.casefold() in folded), None)

    def column(self, name: str) -> str:
        if (found := self.find([name])) is None:
            raise InputError(f"{self.name} has no column '{name}'. {suggest(name, self.columns)}")
        return found

    def labels(self, name: str) -> pa.Array:
        """A column as trimmed text, null where empty. The number 7.0 is the label 7."""
        text = pc.utf8_trim_whitespace(
            self.data[self.column(name)].combine_chunks().cast(pa.string())
        )
        text = pc.replace_substring_regex(text, r"^(-?\d+)\.0+$", r"\1")
        return pc.if_else(pc.equal(text, ""), None, text)

    def numbers(self, name: str) -> HostArray:
        """A column as floats, NaN where empty."""
        try:
            return np.asarray(self.labels(name).cast(pa.float64()))
        except pa.ArrowInvalid as error:
            raise InputError(f"{self.name}, column '{name}': {error}. Correct the cell.") from error


def read_table(source: str | Path) -> Table:
    """Read a CSV or Parquet file."""
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        if path.suffix.lower() == ".parquet":
            return Table(path.name, pyarrow.parquet.read_table(path), first_row=1)
        with pyarrow.csv.open_csv(path) as header:
            as_text = pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(header.schema.names, pa.string())
            )
        return Table(path.name, pyarrow.csv.read_csv(path, convert_options=as_text), first_row=2)
    except pa.ArrowInvalid as error:
        raise InputError(f"{path.name} is not a table: {error}. Save it as CSV.") from error
