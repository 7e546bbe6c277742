"""Circles: small groups of people of similar degree, in which everyone knows everyone.

People line up by venue, and within it from the highest degree down, and the line is cut into
circles. A venue is a pool of people who may share a circle; without homophily there is only one.
"""

from dataclasses import dataclass

import numpy as np

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.population.columns import members_in_order
from gpusample.population.draws import bounds_of
from gpusample.population.graph import Stubs, offsets_of

TOP_DEGREE = 4095  # higher degrees line up as this one
MOST_TALLIES = 1 << 20


@dataclass(frozen=True, eq=False)
class Circles:
    backend: Backend
    members: Array  # who has each seat
    first: Array  # for each person, the first seat of their circle
    mates: Array  # and the number of others in it

    def table(self, class_of: Array, classes: int) -> HostArray:
        """The ends of the ties within circles, between every two classes."""
        tables = min(61, max(1, MOST_TALLIES // classes**2))
        ties = self.backend.xp.zeros((tables, classes, classes), np.int64)
        seats = dict(first=self.first[self.members], class_of=class_of[self.members])
        self.backend.launch(
            "count_circle_ties", len(class_of), **seats, classes=classes, tables=tables, ties=ties
        )
        one_way = self.backend.to_host(ties.sum(axis=0))
        return one_way + one_way.T

    def joined(self, outside: Stubs) -> Stubs:
        """The ties within circles together with those outside them."""
        degree = self.mates + outside.degree
        offsets = offsets_of(self.backend, degree)
        stubs = self.backend.xp.empty(int(offsets[-1]), np.int32)
        self.backend.launch(
            "join_circles",
            len(degree),
            members=self.members,
            first=self.first,
            mates=self.mates,
            outside_starts=outside.starts,
            outside=outside.stubs,
            offsets=offsets,
            stubs=stubs,
        )
        return Stubs(offsets[:-1], degree, stubs)


@dataclass(frozen=True, eq=False)
class Line:
    """Everyone in order. Its methods take the `share` of a person's ties that a circle may hold.

    One tie is set aside first, so that no circle is cut off from the rest: a circle of k takes
    people of degree 1 + (k − 1) / share or more.
    """

    backend: Backend
    members: Array
    at_least: HostArray  # [venues, degrees]: how many have that degree or more; the last is 0

    @classmethod
    def of(cls, backend: Backend, degree: Array, venue: Array | None) -> "Line":
        """People of one venue and degree stay in the order of their numbers, which is random."""
        top = min(int(degree.max()), TOP_DEGREE)
        cell = backend.xp.minimum(degree, top)
        members, venues = members_in_order(backend, top - cell), 1
        if venue is not None:
            members = members[members_in_order(backend, venue[members])]
            cell, venues = venue * (top + 2) + cell, int(venue.max()) + 1
        people = backend.to_host(backend.xp.bincount(cell, minlength=venues * (top + 2)))
        return cls(backend, members, people.reshape(venues, -1)[:, ::-1].cumsum(axis=1)[:, ::-1])

    def closed_paths(self, share: float) -> float:
        """The ordered pairs of someone's contacts who are in that person's circle."""
        sizes, seats = self._blocks(share)
        return float((seats.sum(axis=0) * (sizes - 1.0) * (sizes - 2.0)).sum())

    def cut(self, share: float) -> Circles:
        sizes, seats = self._blocks(share)
        backend, used = self.backend, seats > 0
        first, mates = (backend.xp.empty(len(self.members), np.int32) for _ in range(2))
        backend.launch(
            "seat_circles",
            len(self.members),
            members=self.members,
            blocks=int(used.sum()),
            block_bounds=backend.asarray(bounds_of(seats[used])),
            sizes=backend.asarray(np.broadcast_to(sizes, seats.shape)[used], np.int32),
            first=first,
            mates=mates,
        )
        return Circles(backend, self.members, first, mates)

    def _blocks(self, share: float) -> tuple[HostArray, HostArray]:
        """Sizes of circles from the largest down to 3 and then 1, and each venue's seats in them.

        Those too few to fill a circle of their own size head the line for the next.
        """
        last = self.at_least.shape[1] - 1
        sizes = np.arange(int(share * (last - 1)) + 1, 2, -1)
        least = (1 + (sizes - 1) / (share or 1)).clip(max=last)
        whole = least.astype(np.int64).clip(max=last - 1)
        below, above = self.at_least[:, whole], self.at_least[:, whole + 1]
        eligible = (below + (least - whole) * (above - below)).astype(np.int64)
        seats = np.zeros((len(eligible), len(sizes) + 1), np.int64)
        seated = np.zeros(len(eligible), np.int64)
        for place in np.flatnonzero(eligible.max(axis=0) >= sizes):
            seats[:, place] = (eligible[:, place] - seated) // sizes[place] * sizes[place]
            seated += seats[:, place]
        seats[:, -1] = self.at_least[:, 0] - seated
        return np.append(sizes, 1), seats
