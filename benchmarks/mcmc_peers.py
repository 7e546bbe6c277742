"""The scale-up models in JAGS and NumPyro. Their times leave out compiling and warm-up."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import REPEATS
from gpusample.arrays import HostArray

# Known counts enter through their sum, which is sufficient. Every node then has a conjugate
# sampler, and a sweep is several times faster than with a node for each count.
JAGS_MODEL = """
model {
  for (i in 1:n) {
    degree[i] ~ dgamma(shape, rate)
    x[i] ~ dpois(degree[i] * exposure)
    for (h in 1:groups) { y[i, h] ~ dpois(degree[i] * share[h]) }
  }
  for (h in 1:groups) { share[h] ~ dgamma(1, 1) }
}
"""

JAGS_SCRIPT = """
model in model.bug
data in data.R
compile, nchains(1)
parameters in start.R
initialize
update 20
monitor share
update {draws}
coda *
exit
"""


def _r_vector(values: HostArray) -> str:
    return f"c({', '.join(map(repr, values.ravel(order='F').tolist()))})"


def jags(
    known: HostArray, hidden: HostArray, share: HostArray, prior: tuple[float, float], draws: int
) -> tuple[HostArray, float]:
    """Shares [groups, 1, draws], and the processor time beyond that of a run of one draw."""
    (n, groups), x = hidden.shape, known.sum(axis=1)
    data = dict(n=n, groups=groups, shape=prior[0], rate=prior[1], exposure=share.sum())
    data |= dict(x=_r_vector(x), y=f"structure({_r_vector(hidden)}, .Dim=c({n}, {groups}))")
    start = {
        "share": _r_vector(hidden.sum(axis=0) / x.sum() * share.sum()),
        '".RNG.name"': '"base::Mersenne-Twister"',
        '".RNG.seed"': 1,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.bug").write_text(JAGS_MODEL)
        for file, values in (("data.R", data), ("start.R", start)):
            (folder / file).write_text("".join(f"{k} <- {v}\n" for k, v in values.items()))

        def run(length: int) -> float:
            (folder / "script").write_text(JAGS_SCRIPT.format(draws=length))
            before = os.times().children_user
            subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True)
            return os.times().children_user - before

        overhead, total = (min(run(n) for _ in range(REPEATS)) for n in (1, draws))
        values = np.loadtxt(folder / "CODAchain1.txt", usecols=1)
    return values.reshape(groups, 1, draws), total - overhead


def numpyro_barrier(
    known: HostArray, hidden: HostArray, share: HostArray, people: float, draws: int
) -> tuple[HostArray, float]:
    """NUTS on Maltiel's barrier model: shares [groups, 1, draws], and their processor time."""
    import jax
    import jax.numpy as jnp
    import numpyro
    from jax.scipy.special import gammaln
    from numpyro import distributions as dist
    from numpyro.infer import NUTS, init_to_value

    numpyro.set_platform("cpu")
    numpyro.enable_x64()
    counts = np.hstack([known, hidden])
    least = counts.max(axis=1)

    def model() -> None:
        mean = numpyro.sample("mean", dist.Uniform(3, 8))
        sd = numpyro.sample("sd", dist.Uniform(0.25, 2))
        above = dist.ImproperUniform(dist.constraints.positive, (), least.shape)
        degree = least + numpyro.sample("above", above)
        numpyro.factor("degree", dist.LogNormal(mean, sd).log_prob(degree))
        lowest = np.log(hidden.max(axis=0).clip(1) / people)
        p = jnp.append(share, jnp.exp(numpyro.sample("log_share", dist.Uniform(lowest, 0))))
        concentration = 1 / numpyro.sample("rho", dist.Uniform(0, np.ones(len(p)))) - 1
        # The beta-binomial without its constants, which is cheaper than NumPyro's own.
        a, b, n = p * concentration, (1 - p) * concentration, degree[:, None]
        by_count = gammaln(a + counts) + gammaln(b + n - counts) - gammaln(n - counts + 1)
        rest = gammaln(n + 1) - gammaln(a + b + n) + gammaln(a + b) - gammaln(a) - gammaln(b)
        numpyro.factor("counts", by_count + rest)

    guess = (known.sum(axis=1) + 1) / share.sum()
    start = dict(mean=5.0, sd=0.7, above=guess, rho=np.full(counts.shape[1], 0.01))
    start["log_share"] = np.log(hidden.sum(axis=0) / guess.sum())
    sampler = NUTS(model, init_strategy=init_to_value(values=start), max_tree_depth=(5, 10))

    # NumPyro's own steps in one compiled loop, so that no tracing is timed. Its first
    # `draws` steps are the warm-up.
    def step(state, _):
        state = sampler.sample(state, (), {})
        return state, sampler.postprocess_fn((), {})(state.z)["log_share"]

    state = jax.jit(lambda key: sampler.init(key, draws, None, (), {}))(jax.random.key(1))
    loop = jax.jit(lambda s: jax.lax.scan(step, s, length=draws)).lower(state).compile()
    state, _ = jax.block_until_ready(loop(state))
    times = []
    for _ in range(REPEATS):
        before = time.process_time()
        _, log_share = jax.block_until_ready(loop(state))
        times.append(time.process_time() - before)
    return np.exp(np.asarray(log_share)).T[:, None], min(times)
