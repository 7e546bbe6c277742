"""Maltiel's models, with every chain in lock-step, and questions side by side."""

import itertools
from copy import deepcopy
from types import SimpleNamespace

import numpy as np
from scipy.special import expit, gammaln, log_expit

from gpusample.arrays import HostArray
from gpusample.backends.reference import Arguments
from gpusample.backends.reference.cases import KEY, Case, Cases, Generator
from gpusample.backends.reference.core import count_laws
from gpusample.backends.reference.core.chain import Noise, power_places
from gpusample.backends.reference.core.ranges import expand

SHARE, DISPERSION, TAU = range(3)


def maltiel(items: int, k: Arguments) -> None:
    keys = np.repeat(k.key, k.chains)[:items]
    for key in np.unique(keys):
        _run(_Chains(np.flatnonzero(keys == key), int(key), k), k)


def _run(chains: "_Chains", k: Arguments) -> None:
    if k.first:
        chains.resume()
    for sweep in range(k.first, k.end):
        chains.sweep = sweep + 1
        chains.gain = 2 / np.sqrt(sweep + 4) if sweep < k.warmup else 0
        chains.move_degrees()
        chains.move_degree_law()
        if k.dispersion is not None:
            chains.move_questions(np.arange(k.known), DISPERSION)
            if k.transmission is not None:
                chains.move_latent()
        for turn in range(6):
            if (k.share, k.dispersion, k.transmission)[turn % 3] is not None:
                chains.move_questions(chains.hidden, turn)
        if sweep >= k.warmup:
            chains.record(sweep - k.warmup)
    chains.suspend()


def _box(u: HostArray) -> HostArray:
    return 2 * u - np.where(u < 0.5, 1.5, 0.5)


class _Chains:
    """Respondents of all chains lie end to end. `state` is [3, questions, chains]."""

    def __init__(self, chosen: HostArray, key: int, k: Arguments) -> None:
        self.k, self.sweep, self.gain, self.chosen, items = k, 0, 0.0, chosen, len(chosen)
        self.survey, self.chain = np.divmod(chosen, k.chains)
        first, self.n = k.offsets[self.survey], np.diff(k.offsets)[self.survey]
        self.owner, row = expand(first, self.n)
        self.place = row - first[self.owner]
        self.sums = power_places(first, self.n, self.chain, k.chains)[:, self.owner] + self.place
        kept = np.arange(2 + k.hidden)[:, None]
        places = len(kept) * (first * k.chains + self.chain * self.n) + kept * self.n
        self.stored = places[:, self.owner] + self.place
        self.noise = Noise.of_chains(key, k.number[self.survey], self.chain)

        self.questions = np.arange(k.known + k.hidden)
        self.hidden = self.questions[k.known :]
        self.thinned = (self.questions >= k.known) & (k.transmission is not None)
        self.y, self.answered = k.counts[:, row].clip(0), k.counts[:, row] >= 0
        self.least_degree, self.degree = k.least_degree[row], k.start_degree[row]
        self.degree_scale, self.latent = np.full(len(row), 0.5), np.zeros(self.y.shape)
        mean = (self.by_chain(np.log(self.degree)) / self.n).clip(3.1, 7.9)
        self.law, self.law_scale = np.stack([mean, np.full(items, 0.7)]), np.full((2, items), 0.1)

        self.least_share = np.full((len(self.questions), items), -np.inf)
        self.least_share[self.hidden] = np.log(k.least_share[self.survey].T)
        jitter = _box(self.noise.uniforms(self.questions[:, None]))
        logit_tau = np.clip(np.log(k.tau_successes / k.tau_failures), -9, 9) + 0.3 * jitter[1]
        log_share = np.log(k.start_share[self.survey].T)
        guess = log_share + 0.3 * jitter[2] - self.log_tau(self.questions, logit_tau)
        log_share[self.hidden] = guess.clip(self.least_share, -0.1)[self.hidden]
        self.state = np.stack([log_share, jitter[0] - 5, logit_tau])
        self.scale = np.full(self.state.shape, 0.3)

    def resume(self) -> None:
        own, people = self.k.state[self.chosen].T, self.k.people_state[self.stored]
        self.law, self.law_scale = own[:2], own[2:4]
        self.state, self.scale = np.split(own[4:].reshape(-1, 6, own.shape[1]).swapaxes(0, 1), 2)
        self.degree, self.degree_scale, self.latent[self.hidden] = people[0], people[1], people[2:]

    def suspend(self) -> None:
        state = self.state.copy()
        state[TAU] *= self.thinned[:, None]
        by_question = np.concatenate([state, self.scale]).swapaxes(0, 1)
        self.k.state[self.chosen] = np.vstack([self.law, self.law_scale, *by_question]).T
        people = [self.degree, self.degree_scale, self.latent[self.hidden]]
        self.k.people_state[self.stored] = np.vstack(people)

    def by_chain(self, values: HostArray) -> HostArray:
        return np.add.reduceat(values, self.n.cumsum() - self.n, axis=-1)

    def tuning(self, accepted: HostArray) -> HostArray:
        return 1 + self.gain * (accepted - 0.3)

    def log_tau(self, g: HostArray, logit: HostArray) -> HostArray:
        return log_expit(logit) * self.thinned[g, None]

    def terms(
        self, g: HostArray, state: HostArray, degree: HostArray, latent: HostArray
    ) -> HostArray:
        """[len(g), respondents], where `state` and `latent` are of the questions g alone."""
        y, (share, dispersion, tau) = self.y[g], state[:, :, self.owner]
        if self.k.dispersion is None:
            return self.answered[g] * count_laws.binomial(y, degree, share + self.log_tau(g, tau))
        terms, t = count_laws.barrier(y, degree, share, dispersion), self.thinned[g]
        terms[t] = count_laws.combined(
            y[t], degree, share[t], dispersion[t], expit(tau[t]), latent[t]
        )
        return self.answered[g] * terms

    def move_degrees(self) -> None:
        def log_density(degree: HostArray) -> HostArray:
            choices = gammaln(degree + 1) - gammaln(degree + 1 - self.y)
            terms = self.terms(self.questions, self.state, degree, self.latent)
            mean, sd = self.law[:, self.owner]
            return (choices + terms).sum(axis=0) - ((np.log(degree) - mean) / sd) ** 2 / 2

        if self.sweep == 1:  # the kernel spends it on filling its tables
            self.degree_scale *= self.tuning(np.ones(1))
            return
        u = self.noise.at(self.sweep, 0)[self.owner].uniforms(self.place)
        proposed = self.degree * np.exp(self.degree_scale * _box(u[0]))
        ratio = log_density(np.maximum(proposed, self.least_degree)) - log_density(self.degree)
        accepted = (proposed >= self.least_degree) & (ratio > np.log(u[1]))
        self.degree = np.where(accepted, proposed, self.degree)
        self.degree_scale *= self.tuning(accepted)

    def move_degree_law(self) -> None:
        logs = np.log(self.degree)

        def log_density(law: HostArray) -> HostArray:
            mean, sd = law[:, self.owner]
            return self.by_chain(-np.log(sd) - ((logs - mean) / sd) ** 2 / 2)

        for turn in range(3):
            u = self.noise.at(self.sweep, 1).uniforms(turn)
            for which, (low, high) in enumerate(((3, 8), (0.25, 2))):
                value = self.law[which] + self.law_scale[which] * _box(u[2 * which])
                proposed = self.law.copy()
                proposed[which] = value.clip(low, high)
                ratio = log_density(proposed) - log_density(self.law)
                accepted = (proposed[which] == value) & (ratio > np.log(u[2 * which + 1]))
                self.law = np.where(accepted, proposed, self.law)
                self.law_scale[which] *= self.tuning(accepted)

    def move_latent(self) -> None:
        g = self.hidden
        steps = (self.noise.at(self.sweep, 3 + 2 * int(each)) for each in g)
        u = np.stack([step[self.owner].uniforms(self.place) for step in steps], axis=1)
        current = self.latent[g]
        proposed = current + 2 * self.answered[g] * _box(u[0])
        new, old = (self.terms(g, self.state[:, g], self.degree, z) for z in (proposed, current))
        self.latent[g] = np.where(new - old > np.log(u[1]), proposed, current)

    def move_questions(self, g: HostArray, turn: int) -> None:
        k, move, current = self.k, turn % 3, self.state[:, g]

        def log_density(state: HostArray) -> HostArray:
            _, rho, tau = state
            total = self.by_chain(self.terms(g, state, self.degree, self.latent[g]))
            if k.dispersion is not None:
                total += log_expit(rho) + log_expit(-rho)
            beta = k.tau_successes * log_expit(tau) + k.tau_failures * log_expit(-tau)
            return total + self.thinned[g, None] * beta

        steps = (self.noise.at(self.sweep, 2 + 2 * int(each)) for each in g)
        u = np.stack([step.uniforms(turn) for step in steps], axis=1)
        proposed, shift = current.copy(), self.scale[move, g] * _box(u[0])
        if move == TAU:
            proposed[TAU] += shift
            shift = log_expit(current[TAU]) - log_expit(proposed[TAU])
        proposed[DISPERSION] += shift
        proposed[SHARE] += shift * (move != DISPERSION)
        allowed = np.abs(proposed[TAU]) <= 30
        allowed &= (np.abs(proposed[DISPERSION]) <= 16) | (k.dispersion is None)
        allowed &= (proposed[SHARE] >= self.least_share[g]) & (proposed[SHARE] <= -1e-9)
        ratio = log_density(np.where(allowed, proposed, current)) - log_density(current)
        accepted = allowed & (ratio > np.log(u[1]))
        self.state[:, g] = np.where(accepted, proposed, current)
        self.scale[move, g] *= self.tuning(accepted)

    def record(self, draw: int) -> None:
        k, at = self.k, (self.survey, slice(None), self.chain, draw)
        k.share[at] = np.exp(self.state[SHARE, self.hidden]).T
        k.log_degree[at] = self.law.T
        if k.transmission is not None:
            k.transmission[at] = expit(self.state[TAU, self.hidden]).T
        if k.dispersion is not None:
            k.dispersion[at] = expit(self.state[DISPERSION]).T
        if k.powers is not None:
            k.powers[self.sums] += [self.degree, self.degree**2, self.degree**3]


def maltiel_cases(rng: Generator) -> Cases:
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
            key=np.uint64(KEY) + np.arange(surveys, dtype=np.uint64),
            chains=chains,
            warmup=2,
            draws=draws,
            first=0,
            end=2 + draws,
            state=np.zeros((surveys * chains, 6 * questions + 4)),
            people_state=np.zeros(rows * chains * (2 + hidden)),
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
        if barrier == transmission:
            maltiel(surveys * chains, begun := SimpleNamespace(**deepcopy(arguments) | {"end": 1}))
            # A chain can start on its bound, where another backend's logarithm might exclude it.
            resumed = vars(begun) | dict(first=1, end=3, least_share=0.99 * begun.least_share)
            yield Case(f"{barrier=}, resumed", surveys * chains, resumed, 1e-9)
