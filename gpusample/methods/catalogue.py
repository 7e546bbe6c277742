"""The estimators and intervals of one survey method, by name."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from gpusample.errors import InputError, suggest
from gpusample.methods.features import Feature
from gpusample.methods.records import NO_INTERVAL, Estimator, IntervalMethod, Record

R = TypeVar("R", bound=Record)


class Ending(NamedTuple):
    """An ending of a name, which makes any estimator use only a part of the survey's design."""

    needs: tuple[Feature, ...]
    ignores: tuple[Feature, ...]


@dataclass
class Catalogue:
    """Names match in any letter case. A mistake raises InputError with a sentence on the cure."""

    title: str
    usual: tuple[str, ...]  # the estimators that a real survey gets unasked, where they apply
    recommended: tuple[str, ...]  # the best first: a plan is for the first that its study has
    endings: Mapping[str, Ending] = field(default_factory=dict)
    estimators: dict[str, Estimator] = field(default_factory=dict)
    intervals: dict[str, IntervalMethod] = field(default_factory=dict)

    def add(self, *records: Estimator | IntervalMethod) -> None:
        for record in records:
            if isinstance(record, Estimator):
                _add(self.estimators, record)
            else:
                _add(self.intervals, record)

    def estimator(self, name: str) -> Estimator:
        if found := _find(self.estimators, name):
            return found
        for ending, (needs, ignores) in self.endings.items():
            if plain := _find(self.estimators, name.casefold().removesuffix(ending)):
                if unused := [f.what for f in (*needs, *ignores) if f in plain.ignores]:
                    raise InputError(
                        f"'{plain.name}' takes neither {' nor '.join(unused)}. "
                        f"Leave out '{ending}'."
                    )
                return replace(
                    plain,
                    name=plain.name + ending,
                    needs=plain.needs + needs,
                    ignores=plain.ignores + ignores,
                )
        raise InputError(f"there is no estimator '{name}'. {suggest(name, self.estimators)}")

    def interval(self, name: str) -> IntervalMethod:
        if found := _find(self.intervals, name):
            return found
        raise InputError(f"there is no interval '{name}'. {suggest(name, self.intervals)}")

    def estimator_names(self, names: Iterable[str]) -> tuple[str, ...]:
        """As the records spell them, and each once."""
        return tuple(dict.fromkeys(self.estimator(name).name for name in names))

    def interval_names(self, names: Iterable[str]) -> tuple[str, ...]:
        """The same, without `none`."""
        wanted = (name for name in names if name.casefold() != NO_INTERVAL)
        return tuple(dict.fromkeys(self.interval(name).name for name in wanted))

    def suiting(self, estimator: Estimator, names: Iterable[str] | None = None) -> tuple[str, ...]:
        """Those of these intervals, or of all, that the estimator can have."""
        names = self.intervals if names is None else names
        return tuple(name for name in names if not self.interval(name).objection(estimator))

    def check_intervals(self, estimators: Sequence[Estimator], intervals: Iterable[str]) -> None:
        """Refuse an interval that suits none of the estimators."""
        for interval in map(self.interval, intervals):
            objections = [interval.objection(estimator) for estimator in estimators]
            if all(objections):
                others = ", ".join(self.suiting(estimators[0])) or NO_INTERVAL
                raise InputError(
                    f"{objections[0]}. It fits none of the estimators. For {estimators[0].name}, "
                    f"choose from: {others}."
                )

    def objections(self, estimators: Sequence[Estimator], names: Iterable[str]) -> Iterator[str]:
        """A sentence for each interval that some of the estimators go without."""
        for interval in map(self.interval, names):
            if unsuited := [each for each in estimators if interval.objection(each)]:
                others = ", ".join(each.name for each in unsuited[1:])
                also = f" The same goes for {others}." if others else ""
                yield f"T{str(interval.objection(unsuited[0]))[1:]}.{also}"


def listing(records: Mapping[str, Record]) -> str:
    """For a command's help: each name, with its method in full."""
    return "; ".join(f"{n} ({r.title})" if r.title else n for n, r in records.items())


def _find(records: Mapping[str, R], name: str) -> R | None:
    folded = name.casefold()
    return records.get(name) or next(
        (r for n, r in records.items() if n.casefold() == folded), None
    )


def _add(records: dict[str, R], record: R) -> None:
    if _find(records, record.name) or record.name.casefold() == NO_INTERVAL:
        raise InputError(f"The name '{record.name}' is taken already. Choose another.")
    records[record.name] = record
