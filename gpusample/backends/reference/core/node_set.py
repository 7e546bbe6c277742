"""A set of people for each of many surveys."""

import numpy as np

from gpusample.arrays import HostArray


class NodeSets:
    """Open addressing, probed for all the surveys at once."""

    def __init__(self, surveys: int, most: int) -> None:
        self.width = 1 << (3 * most).bit_length()
        self.slots = np.full(surveys * self.width, -1, np.int32)

    def _find(self, survey: HostArray, node: HostArray) -> HostArray:
        base, mask = survey * self.width, self.width - 1
        at = base + (node.astype(np.int64) * 2654435761 >> 13 & mask)
        probing = np.arange(len(at))
        while probing.size:
            held = self.slots[at[probing]]
            probing = probing[(held >= 0) & (held != node[probing])]
            at[probing] = base[probing] + (at[probing] + 1 & mask)
        return at

    def contains(self, survey: HostArray, node: HostArray) -> HostArray:
        return self.slots[self._find(survey, node)] == node

    def insert(self, survey: HostArray, node: HostArray) -> None:
        """Add one node to each of the distinct surveys."""
        self.slots[self._find(survey, node)] = node
