"""Warnings of one kind, gathered into one."""

from dataclasses import dataclass, field

from gpusample.errors import warn

_MOST_NAMED = 4


@dataclass
class Doubts:
    """Each kind is told in full for its first subject, and its other subjects are then listed."""

    _kinds: dict[str, dict[str, str]] = field(default_factory=dict)

    def add(self, kind: str, subject: str, message: str) -> None:
        self._kinds.setdefault(kind, {}).setdefault(subject, message)

    def tell(self) -> None:
        for messages in self._kinds.values():
            first, *others = messages
            named = "; ".join(others[:_MOST_NAMED])
            if (more := len(others) - _MOST_NAMED) > 0:
                named += f"; and {more:,} more"
            warn(messages[first] + (f" Likewise for {named}." if others else ""))
        self._kinds.clear()
