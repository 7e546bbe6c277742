"""How many chains to run, and for how long."""

from typing import NamedTuple

from gpusample.errors import InputError

LEAST_DRAWS = 8  # each half of a chain needs four for its autocorrelations


class RunLength(NamedTuple):
    """None stands for the model's default. `draws` and `warmup` are those of each chain."""

    number: int | None = None
    draws: int | None = None
    warmup: int | None = None

    def otherwise(self, number: int, draws: int, warmup: int) -> tuple[int, int, int]:
        number = number if self.number is None else self.number
        draws = draws if self.draws is None else self.draws
        warmup = warmup if self.warmup is None else self.warmup
        if number < 1 or draws < LEAST_DRAWS or warmup < 0:
            raise InputError(
                f"Cannot run {number} chains of {draws} draws after a warm-up of {warmup}. Ask "
                f"for at least 1 chain and {LEAST_DRAWS} draws, and a warm-up of 0 or more."
            )
        return number, draws, warmup


DEFAULT_LENGTH = RunLength()
