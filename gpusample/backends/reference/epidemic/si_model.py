"""The SI model in an open population: all runs take each step together."""

import numpy as np

from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator
from gpusample.backends.reference.core.philox import philox, to_unit

_DRAWS = 1 << 16


def si_steps(items: int, k: Arguments) -> None:
    n, x, gone = k.population[:items], k.infected[:items], k.departed[:items]
    runs = np.arange(items, dtype=np.uint64) + np.uint64(k.first_run)
    per_contact = _inverse(2 * k.transmission)
    end, length = k.first_step + k.steps, max(1, _DRAWS // items)
    for start in range(k.first_step, end, length):
        steps = np.arange(start, min(start + length, end))[:, None]
        words = philox(k.key, runs, 0, steps // 2)
        draws = to_unit(*np.where(steps % 2, words[2:], words[:2]))
        arrivals = draws < k.birth
        rests = np.where(
            arrivals, draws * _inverse(k.birth), (draws - k.birth) * _inverse(1 - k.birth)
        )
        meetings = (rests - k.death) * (_inverse(1 - k.death) * per_contact)
        for arrives, rest, meeting in zip(arrivals, rests, meetings, strict=True):
            n += arrives
            if (picked := np.flatnonzero((rest < k.death) & (n > 0))).size:
                place = rest[picked] * _inverse(k.death) * n[picked]
                person = np.minimum(np.floor(place), n[picked] - 1)
                meeting[picked] = (place - person) * per_contact
                ill = person < x[picked]
                leaves = ~ill | (x[picked] > 1) | (not k.keep_alive)
                n[picked] -= leaves
                x[picked] -= leaves & ill
                gone[picked] += leaves & ill
            x += (np.clip(meeting, 0, 1) * (n * (n - 1))).astype(np.int64) < (n - x) * x


def _inverse(probability: float) -> float:
    return 1 / max(probability, 2.0**-60)


def si_steps_cases(rng: Generator) -> Cases:
    for label, runs, steps, size, birth, death, transmission, keep_alive in (
        ("a growing town", 33, 200, 300, 0.2, 0.05, 0.9, 0),
        ("a hamlet that empties", 129, 65, 4, 0.3, 0.6, 0.5, 0),
        ("one kept alive", 129, 63, 4, 0.3, 0.6, 0.1, 1),
        ("certain turnover, no infection", 1, 64, 9, 1.0, 1.0, 0.0, 0),
        ("a billion people", 4099, 3, 2**30, 0.0, 0.5, 1.0, 0),
    ):
        arguments = dict(
            key=KEY,
            first_run=2**32 - 20,
            first_step=1001,
            steps=steps,
            birth=birth,
            death=death,
            transmission=transmission,
            keep_alive=keep_alive,
            population=np.full(runs, size, np.int64),
            infected=rng.integers(0, size + 1, runs, np.int64),
            departed=rng.integers(0, 5, runs, np.int64),
        )
        yield Case(label, runs, arguments)
