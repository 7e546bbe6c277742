"""Simulated surveys: respondents drawn from a population, and their answers."""

from typing import Any

import numpy as np

from gpusample.arrays import Array
from gpusample.backends.keys import derive_key
from gpusample.errors import InputError
from gpusample.nsum.clusters import pool_lonely
from gpusample.nsum.responses import Responses
from gpusample.nsum.sampling.frame import allocate, cross
from gpusample.nsum.sampling.settings import Sampling
from gpusample.population.building import Population


class Interviews:
    """A design made ready on one population."""

    def __init__(self, design: Sampling, population: Population, seed: int) -> None:
        design.check(population.traits, population.size)
        self.design, self.population, self.backend = design, population, population.backend
        self.known = design.known_groups(population.traits)
        self.groups = [*self.known, *design.hidden]
        shares = {group: population.prevalence(group) for group in self.groups}
        if empty := [group for group in self.known if shares[group] == 0]:
            raise InputError(
                f"nsum.known: nobody has the trait '{empty[0]}', so it tells nothing of degrees. "
                "Raise its prevalence, or list the known groups without it."
            )
        self._share = self.backend.asarray([shares[group] for group in self.known], np.float64)
        self._membership = self._pack()
        self._weight = self._design_stratum = None
        self._sampling = self._plan(derive_key(seed, "nsum", "respondents"))
        self._strata = cross(population, design.poststratify) if design.poststratify else None
        self._faults = None
        if design.faults.describe():
            key = derive_key(seed, "nsum", "answers")
            self._faults = design.faults.arguments(self.backend, key, shares, design.hidden)

    def _pack(self) -> Array:
        planes = self.backend.xp.zeros((-(-len(self.groups) // 32), self.population.size), "u4")
        for place, group in enumerate(self.groups):
            planes[place // 32] |= self.population.traits[group] * np.uint32(1 << place % 32)
        return planes

    def _plan(self, key: int) -> dict[str, Any]:
        design, backend = self.design, self.backend
        size, taken, frame = np.array([self.population.size]), np.array([design.sample_size]), None
        if design.design_strata:
            strata = cross(self.population, design.design_strata)
            size = strata.size
            taken = allocate(design.sample_size, size, strata.factors(design.oversample))
            frame = backend.xp.argsort(strata.of_person, kind="stable").astype(np.int32)
            self._weight = backend.asarray(np.repeat(size / taken.clip(1), taken))
            self._design_stratum = backend.asarray(np.repeat(pool_lonely(taken), taken), np.int32)
        return dict(
            key=key,
            sample_size=design.sample_size,
            strata=len(size),
            stratum=backend.asarray(np.repeat(np.arange(len(size)), taken), np.int32),
            sample_start=backend.asarray(np.cumsum(taken) - taken, np.int32),
            frame_start=backend.asarray(np.append(0, np.cumsum(size)), np.int64),
            frame=frame,
        )

    def respondents(self, replicates: range) -> Array:
        """The people interviewed, survey after survey."""
        person = self.backend.xp.empty(len(replicates) * self.design.sample_size, np.int32)
        self.backend.launch(
            "draw_respondents", len(person), first=replicates.start, person=person, **self._sampling
        )
        return person

    def draw(self, replicates: range) -> Responses:
        backend, xp, graph = self.backend, self.backend.xp, self.population.graph
        person, surveys, known = self.respondents(replicates), len(replicates), len(self.known)
        count, degree = xp.empty((len(person), len(self.groups)), np.int32), graph.degree[person]
        backend.launch(
            "count_contacts",
            len(person),
            offsets=graph.offsets,
            neighbours=graph.neighbours,
            people=graph.size,
            groups=len(self.groups),
            membership=self._membership,
            person=person,
            count=count,
        )
        if self._faults:
            backend.launch(
                "misreport_counts",
                len(person),
                first=replicates.start,
                sample_size=self.design.sample_size,
                degree=degree,
                count=count,
                **self._faults,
            )

        def for_each_survey(values: Array | None) -> Array:
            return None if values is None else xp.tile(values, surveys)

        member = [self.population.traits[group][person] for group in self.design.hidden]
        strata = self._strata
        return Responses(
            backend,
            number=xp.arange(replicates.start, replicates.stop, dtype=np.int64),
            offsets=xp.arange(surveys + 1, dtype=np.int64) * self.design.sample_size,
            known=backend.asarray(count[:, :known]),
            hidden=backend.asarray(count[:, known:]),
            share=for_each_survey(self._share).reshape(surveys, known),
            weight=for_each_survey(self._weight),
            stratum=strata and strata.of_person[person],
            stratum_size=strata and xp.tile(backend.asarray(strata.size, "f8"), (surveys, 1)),
            degree=degree.astype(np.float64),
            member=backend.asarray(xp.stack(member, axis=1), np.int32),
            design_stratum=for_each_survey(self._design_stratum),
            population=xp.full(surveys, float(graph.size)),
        )
