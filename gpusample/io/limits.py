"""How large a table may be. Each limit is checked before the memory for it is taken."""

from dataclasses import dataclass

from gpusample.errors import InputError


@dataclass(frozen=True)
class Limits:
    bytes: int
    rows: int
    columns: int
    cells: int

    def check_size(self, name: str, size: int) -> None:
        if size > self.bytes:
            raise InputError(
                f"{name} holds more than {self.bytes / 1e6:,.0f} MB, which is the limit. "
                "Check that it is the right file, and keep only the columns that you need."
            )

    def check_shape(self, name: str, rows: int, columns: int) -> None:
        for what, found, most in (
            ("rows", rows, self.rows),
            ("columns", columns, self.columns),
            ("cells", rows * columns, self.cells),
        ):
            if found > most:
                raise InputError(
                    f"{name} has more than {most:,} {what}, which is the limit. Check that it "
                    "is the right file, and keep only the rows and columns that you need."
                )


SURVEY = Limits(bytes=500_000_000, rows=5_000_000, columns=20_000, cells=100_000_000)
NETWORK = Limits(bytes=100_000_000_000, rows=2_000_000_000, columns=20_000, cells=10_000_000_000)
