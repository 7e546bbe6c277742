import numpy as np

from gpusample.backends.cases import Case, Cases, Generator


def convergence(rng: Generator) -> Cases:
    for items, chains, length, most_lags in ((4, 2, 4, 100), (130, 4, 21, 100), (33, 8, 50, 9)):
        values = rng.normal(size=(items, chains, length))
        values[::2] = values[::2].cumsum(axis=2)
        values[::3] = values[::3].round(1)  # ties, as a Metropolis chain has
        values[1] = 0.1
        values[3] = np.arange(chains)[:, None]  # every chain stuck
        values = values.reshape(items, -1)
        arguments = dict(
            chains=chains,
            length=length,
            most_lags=most_lags,
            values=values,
            order=values.argsort(axis=1),
            score=np.sort(rng.normal(size=2 * chains * length - 1)),
            work=chains * length,
            r_hat=np.zeros(items),
            bulk_ess=np.zeros(items),
            mean_ess=np.zeros(items),
        )
        yield Case(f"{chains} chains of {length}", items, arguments, 1e-9)
