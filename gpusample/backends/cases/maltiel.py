import itertools

import numpy as np

from gpusample.backends.cases import KEY, Case, Cases, Generator


def maltiel(rng: Generator) -> Cases:
    for barrier, transmission in itertools.product((False, True), repeat=2):
        sizes = (1, 131) if barrier == transmission else (33,)
        surveys, rows, known, hidden, chains, draws = len(sizes), sum(sizes), 2, 1 + barrier, 2, 2
        questions = known + hidden
        share = rng.uniform(0.002, 0.05, (surveys, questions))
        degree = rng.lognormal(4.5, 1, rows)
        counts = rng.poisson(np.repeat(share, sizes, axis=0).T * degree).astype(np.int32, order="C")
        counts[rng.random(counts.shape) < 0.1] = -1
        least = counts.max(axis=0).clip(0) * 1.0
        arguments = dict(
            key=KEY,
            chains=chains,
            warmup=2,
            draws=draws,
            known=known,
            hidden=hidden,
            rows=rows,
            tau_successes=3.0,
            tau_failures=2.0,
            number=2**40 + np.arange(surveys),
            offsets=np.cumsum((0, *sizes)),
            counts=counts,
            least_degree=least,
            start_degree=np.where(rng.random(rows) < 0.9, degree, 0.5) + least,
            start_share=share,
            least_share=share[:, known:] * 0.9,
            work=(2 * questions + hidden + 7) * max(sizes) + 6 * questions,
            share=np.zeros((surveys, hidden, chains, draws)),
            transmission=np.zeros((surveys, hidden, chains, draws)) if transmission else None,
            dispersion=np.zeros((surveys, questions, chains, draws)) if barrier else None,
            log_degree=np.zeros((surveys, 2, chains, draws)),
            powers=np.zeros(3 * chains * rows) if barrier or transmission else None,
        )
        yield Case(f"{barrier=}, {transmission=}", surveys * chains, arguments, 1e-9)
