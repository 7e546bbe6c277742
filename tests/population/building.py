"""Short spellings of the sections that these tests vary."""

import numpy as np

from gpusample import build_population

EXPONENTIAL = {"distribution": "exponential", "rate": 0.1}


def configuration(size=20_000, degree=EXPONENTIAL, **keys):
    return {"model": "configuration", "size": size, "degree": degree, **keys}


def regular(degree):
    return {"distribution": "empirical", "values": [degree]}


def categorical(**shares):
    return {"model": "categorical", "levels": list(shares), "shares": list(shares.values())}


def random_trait(prevalence):
    return {"model": "random", "prevalence": prevalence}


def build(backend, network=None, traits=None, seed=1, **attributes):
    network = network or configuration(degree=regular(1))
    study = {"network": network, "attributes": attributes, "traits": traits or {}}
    return build_population(study, backend=backend, seed=seed)


def both_ends(population, values):
    """The values at the near and the far end of every tie, in both directions."""
    return np.repeat(values, population.degree), values[population.graph.neighbours]


def mixing_table(population, name):
    column = population.column(name)
    near, far = both_ends(population, column.codes)
    levels = len(column.labels)
    return np.bincount(near * levels + far, minlength=levels**2).reshape(levels, levels)


def numbers(population, name):
    column = population.attributes[name]
    return column.values[column.codes]


def to_igraph(population):
    import igraph

    near, far = both_ends(population, np.arange(population.size))
    return igraph.Graph(population.size, np.column_stack([near, far])[near < far].tolist())
