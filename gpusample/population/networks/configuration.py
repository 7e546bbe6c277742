"""The configuration model, with differential activity, homophily and triangles."""

import warnings
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gpusample.arrays import Array, HostArray
from gpusample.backends import Backend
from gpusample.backends.keys import derive_key
from gpusample.errors import DataWarning
from gpusample.population.columns import (
    Catalogue,
    Columns,
    check_by_level,
    effects_by_level,
    in_level_order,
    levels_of,
    located,
    totals,
)
from gpusample.population.draws import draw_by_group, draw_indices
from gpusample.population.graph import Graph, simplify
from gpusample.population.networks.degrees import ByGroup, DegreeModel, Law, mean_of
from gpusample.population.networks.homophily import Homophily, band_count, fit_classes
from gpusample.population.networks.pairing import pair_at_random
from gpusample.population.networks.transitivity import graph_with_transitivity
from gpusample.population.parts import Network, NetworkPart
from gpusample.population.values import OneOrByLevel, Size, effects_in_words, in_words, percent

Factor = Annotated[float, Field(ge=0.001, le=1000)]

NOTABLE_LOSS = 0.1  # as a share of the ties, to loops and repeats
NOTABLE_NARROWING = 0.05  # as a share of the SD of degree


class Configuration(NetworkPart):
    """A degree for each person, and stubs paired at random or with homophily."""

    model: Literal["configuration"]
    size: Size
    degree: DegreeModel
    activity: dict[str, OneOrByLevel[Factor]] = Field(default_factory=dict)
    homophily: dict[str, Homophily] = Field(default_factory=dict)
    transitivity: float | None = Field(default=None, ge=0, lt=1)

    def needs(self) -> tuple[str, ...]:
        return (*self._degree_groups(), *self.homophily)

    def check(self, catalogue: Catalogue) -> None:
        with located("degree"):
            if isinstance(self.degree, ByGroup):
                check_by_level(self.degree.groups, self.degree.by, catalogue)
                for level, law in self.degree.groups.items():
                    with located(f"groups.{level}"):
                        law.check(self.size - 1)
            else:
                self.degree.check(self.size - 1)
        for name, effect in self.activity.items():
            with located("activity"):
                if levels := levels_of(catalogue, name):
                    effects_by_level(effect, name, levels, 1)
        for name, homophily in self.homophily.items():
            with located(f"homophily.{name}"):
                homophily.check(name, catalogue[name])
        with located("homophily"):
            band_count(list(self.homophily), catalogue)

    def expected_degree(self, catalogue: Catalogue | None = None) -> float:
        """Roughly, for sizing memory: levels whose shares are not yet known count as equal."""
        known = {n: (k.levels, k.shares) for n, k in (catalogue or {}).items() if k.levels}
        if not isinstance(self.degree, ByGroup):
            mean = mean_of(self._mass(self.degree))
        else:
            levels, shares = known.get(self.degree.by, (tuple(self.degree.groups), None))
            laws = in_level_order(self.degree.groups, self.degree.by, levels)
            mean = float(np.average([mean_of(self._mass(law)) for law in laws], weights=shares))
        for name in self.activity.keys() & known.keys():
            levels, shares = known[name]
            mean *= np.average(effects_by_level(self.activity[name], name, levels, 1), None, shares)
        return min(mean, self.size - 1)

    def _build(self, backend: Backend, seed: int, columns: Columns) -> Network:
        degree, mean, level_degrees = self._degrees(backend, seed, columns)
        key = derive_key(seed, "stubs")
        classes = None
        if self.homophily and degree.any():
            classes = fit_classes(backend, degree, self.homophily, columns)
        asked = classes.asked() if classes else {}
        if self.transitivity:
            with located("transitivity"):
                graph = graph_with_transitivity(backend, key, degree, classes, self.transitivity)
            _warn_of_narrowing(degree, graph)
        elif classes:
            stubs = classes.pair(backend, key, degree, classes.stubs, classes.shares)
            del classes
            graph = simplify(backend, stubs)
        else:
            graph = simplify(backend, pair_at_random(backend, key, degree))
        _warn_of_losses(graph)
        return Network(graph, mean_degree=mean, level_degrees=level_degrees, assortativity=asked)

    def _describe(self) -> str:
        text = f"{self.size:,} people, whose numbers of ties are {self.degree.describe()}."
        if self.activity:
            text += f" These are multiplied by {effects_in_words(self.activity)}."
        if self.transitivity:
            text += (
                " People belong to circles who all know each other, so that "
                f"{percent(self.transitivity)} of the pairs of someone's contacts are tied."
            )
        if not self.homophily:
            return f"{text} {'Other ties' if self.transitivity else 'Ties'} are made at random."
        mixing = in_words(given.describe(name) for name, given in self.homophily.items())
        return f"{text} Who meets whom depends on {mixing}."

    def _degree_groups(self) -> tuple[str, ...]:
        return (*([self.degree.by] if isinstance(self.degree, ByGroup) else []), *self.activity)

    def _mass(self, law: Law) -> HostArray:
        with located("degree"):
            return law.mass(self.size - 1)

    def _degrees(
        self, backend: Backend, seed: int, columns: Columns
    ) -> tuple[Array, float, dict[str, list[float]]]:
        """Each person's degree, and its expectation over everyone and over each level."""
        key = derive_key(seed, "degree")
        if isinstance(self.degree, ByGroup):
            group = columns[self.degree.by]
            laws = in_level_order(self.degree.groups, self.degree.by, group.labels)
            masses = [self._mass(law) for law in laws]
            degree = draw_by_group(backend, key, group.codes, masses)
            expected = backend.asarray([mean_of(mass) for mass in masses])[group.codes]
        else:
            mass = self._mass(self.degree)
            degree, expected = draw_indices(backend, key, self.size, mass), mean_of(mass)
            if not self.activity:
                return degree, expected, {}
        if self.activity:
            factor = backend.xp.ones(self.size)
            for name, effect in self.activity.items():
                by_level = effects_by_level(effect, name, columns[name].labels, 1)
                factor *= backend.asarray(by_level, np.float64)[columns[name].codes]
            scaling = dict(key=derive_key(seed, "activity"), factor=factor, most=self.size - 1)
            backend.launch("scale_degrees", self.size, **scaling, degree=degree)
            expected = expected * factor
        level_degrees = {
            name: (
                totals(backend, columns[name], expected) / totals(backend, columns[name]).clip(1)
            ).tolist()
            for name in self._degree_groups()
        }
        return degree, float(expected.mean()), level_degrees


def _warn_of_narrowing(drawn: Array, graph: Graph) -> None:
    """Circles leave the hubs' other tie ends few partners but each other."""
    asked, kept = float(drawn.std()), float(graph.degree.std())
    if kept < (1 - NOTABLE_NARROWING) * asked:
        message = (
            f"network: the SD of degree is {kept:.3g} in place of {asked:.3g}, because many ties "
            "of the best connected were repeats and were dropped. A `max` on the degree, a larger "
            "network or a lower transitivity loses fewer."
        )
        warnings.warn(message, DataWarning, stacklevel=3)


def _warn_of_losses(graph: Graph) -> None:
    dropped = graph.loops_dropped + graph.repeats_dropped
    if dropped > NOTABLE_LOSS * (dropped + graph.edge_count):
        message = (
            f"network: {percent(dropped / (dropped + graph.edge_count))} of the ties were loops or "
            "repeats and were dropped, so degrees are lower than asked for. A larger network, a "
            "`max` on the degree or weaker homophily loses fewer."
        )
        warnings.warn(message, DataWarning, stacklevel=3)
