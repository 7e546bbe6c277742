"""Cases in a regular series of periods, and their total in each place."""

from dataclasses import dataclass

from gpusample.arrays import HostArray


@dataclass(frozen=True)
class Series:
    name: str
    times: HostArray  # numbers, or the first day of each period
    period: float  # its length in `unit`
    unit: str  # "year", or "period" where the file only numbers its periods
    cases: HostArray
    place_cases: HostArray | None = None
    place_population: HostArray | None = None

    @property
    def dated(self) -> bool:
        return self.times.dtype.kind == "M"
