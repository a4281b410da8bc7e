"""MCMC with emcee, in rounds. Proposals change only between rounds, and only the last round is kept.

Within a round the ensembles share nothing but the fixed proposal, and each walker is a Markov chain of its own.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import emcee
import numpy as np
from threadpoolctl import threadpool_limits

from invfate.arrays import Array
from invfate.inference.checkpoint import Checkpoint
from invfate.inference.convergence import Mixing, assess
from invfate.inference.least_squares import Optimum
from invfate.inference.mixture import Mixture, fit_mixture
from invfate.inference.move import LENGTHS, MixtureMove, better_odds
from invfate.inference.posterior import Posterior
from invfate.inference.problem import Problem

ENSEMBLES = 4
_BLOCK = 8
"""Draws of each walker between two chances to save a checkpoint."""
_FEWEST_WARMUPS, _MOST_WARMUPS = 4, 14
_LARGEST_ARCHIVE = 6000

Progress = Callable[[float, str], None]
"""Is told the share of the current round that is done, and what that round is."""


@dataclass(frozen=True)
class Settings:
    seed: int = 1
    ess: int = 1000
    max_steps: int | None = None
    checkpoint: Path | None = None


@dataclass(frozen=True)
class Sample:
    """`vectors` are (ensembles, walkers, draws, parameters), from the last round."""

    posterior: Posterior
    vectors: Array
    mixing: Mixing
    warmup_steps: int
    steps: int
    acceptance: float


@dataclass
class _State:
    """All that a run needs to go on. `kept` is (draws, all walkers, coordinates), of the current round."""

    points: Array
    density: Array
    weights: Array
    means: Array
    roots: Array
    odds: Array
    kept: Array
    counts: Array
    thin: int
    draws: int
    round: int = 0
    steps_before: int = 0
    warm: bool = False

    @property
    def mixture(self) -> Mixture:
        return Mixture(self.weights, self.means, self.roots)

    @property
    def steps(self) -> int:
        return self.thin * self.draws


def sample(
    problem: Problem, optimum: Optimum | None, settings: Settings, progress: Progress | None = None
) -> Sample:
    """Start around the optimum, or from the priors if there is none, and go on until converged or the limit."""
    posterior = Posterior(problem)
    limit = settings.max_steps or (3000 if problem.costly else 20_000)
    with threadpool_limits(1, "blas"):  # the matrices are small, and sums must not depend on the threads
        state = _first_state(posterior, optimum, settings.seed)
        checkpoint = Checkpoint(settings.checkpoint, _fingerprint(state, settings))
        if stored := checkpoint.load():
            state = _State(**{key: value if value.ndim else value.item() for key, value in stored.items()})  # type: ignore[arg-type]
        doing = "sampling"
        while True:
            while len(state.kept) < state.draws:
                if progress:
                    progress(len(state.kept) / state.draws, doing if state.warm else "warming up")
                _run_block(posterior, state, settings.seed)
                checkpoint.save_if_due({key: np.asarray(value) for key, value in vars(state).items()})
            left = limit - state.steps_before - state.steps
            if not state.warm and left > 4 * state.steps:
                _end_warmup_round(posterior, state, settings.seed)
                continue
            vectors = _vectors(posterior, state.kept)
            mixing = assess(problem, vectors, settings.ess)
            if (mixing.shortfall <= 1 and state.warm) or left < state.steps:
                break
            doing = f"sampling (effective size {mixing.ess_min:.0f}, R-hat {mixing.rhat_max:.3f})"
            _end_sampling_round(
                posterior, state, min(state.steps * np.clip(1.2 * mixing.shortfall, 1.5, 5), left), settings
            )
    acceptance = state.counts[1].sum() / state.counts[0].sum()
    return Sample(posterior, vectors, mixing, state.steps_before, state.steps, float(acceptance))


def _first_state(posterior: Posterior, optimum: Optimum | None, seed: int) -> _State:
    """A cheap model gets many walkers, since a step then costs little more than its overhead."""
    size, rng = len(posterior.space), np.random.default_rng([seed, 0])
    count = ENSEMBLES * (max(16, size) if posterior.problem.costly else 96)
    if optimum is None:
        points = posterior.points(posterior.priors.draw(8 * count, rng))
        owners = np.zeros(len(points), dtype=int)
    else:
        centres = optimum.modes()
        owners = np.r_[np.zeros(8 * count, dtype=int), np.repeat(np.arange(1, len(centres)), count)]
        tested = count if posterior.problem.costly else len(owners)
        points = np.concatenate(
            [
                posterior.scatter(centre, min((owners == i).sum(), tested), rng)
                for i, centre in enumerate(centres)
            ]
        )
        owners = np.concatenate([np.full(min((owners == i).sum(), tested), i) for i in range(len(centres))])
    parts = [fit_mixture(points[owners == i], 1) for i in np.unique(owners)]
    points = points[rng.choice(len(points), count, replace=False)]
    means, roots = (np.concatenate([getattr(part, name) for part in parts]) for name in ("means", "roots"))
    weights, odds = np.bincount(owners) / len(owners), np.ones(len(LENGTHS))
    kept, counts = np.empty((0, count, size)), np.zeros((2, len(LENGTHS)))
    return _State(
        points, posterior.log_density(points), weights, means, roots, odds, kept, counts, 1, 2 * _BLOCK
    )


def _fingerprint(state: _State, settings: Settings) -> str:
    """The first points and their densities depend on the model, the data, the priors and the seed."""
    asked = f"{settings.seed} {settings.ess} {settings.max_steps}".encode()
    return hashlib.sha256(asked + state.points.tobytes() + state.density.tobytes()).hexdigest()[:16]


def _run_block(posterior: Posterior, state: _State, seed: int) -> None:
    """Each block has seeds of its own, so that a resumed run is the same as an unbroken one."""
    count, size = state.points.shape
    block, mixture = np.empty((_BLOCK, count, size)), state.mixture
    for number, own in enumerate(np.split(np.arange(count), ENSEMBLES)):
        move = MixtureMove(mixture, state.odds)
        sampler = emcee.EnsembleSampler(len(own), size, posterior.log_density, moves=move, vectorize=True)
        words = np.random.SeedSequence([seed, 1, state.round, len(state.kept), number]).generate_state(4)
        random = np.random.RandomState(words).get_state()
        start = emcee.State(state.points[own], state.density[own], random_state=random)
        steps = sampler.sample(
            start, iterations=_BLOCK, thin_by=state.thin, store=False, skip_initial_state_check=True
        )
        for draw, now in enumerate(steps):
            block[draw, own] = now.coords
        state.points[own], state.density[own] = now.coords, now.log_prob
        state.counts += [move.tried, move.taken]
    state.kept = np.concatenate([state.kept, block])


def _end_warmup_round(posterior: Posterior, state: _State, seed: int) -> None:
    """Warm-up ends when the walkers' means and spreads stay put through a round."""
    first, last = state.kept[0], state.kept[-1]
    noise = 4 / math.sqrt(len(last))
    drift = np.abs(last.mean(axis=0) - first.mean(axis=0)) / last.std(axis=0)
    growth = np.abs(np.log(last.std(axis=0) / first.std(axis=0)))
    settled = max(drift.max(), growth.max()) < noise + 0.05
    state.warm = state.round + 1 >= (_FEWEST_WARMUPS if settled else _MOST_WARMUPS)
    # A walker left on a plateau far below the others would hold the run up, and has no weight in the posterior.
    lost = state.density < np.median(state.density) - 15 - 4 * math.sqrt(last.shape[1])
    others = np.random.default_rng([seed, 2, state.round]).choice(np.flatnonzero(~lost), lost.sum())
    state.points[lost], state.density[lost] = state.points[others], state.density[others]
    state.kept = state.kept[len(state.kept) // 4 :, ~lost]
    # Rounds are long enough for the walkers to forget where they were.
    travel = state.counts[1] @ (1 - np.sqrt(1 - LENGTHS**2)) / state.counts[0].sum()
    _adapt(state)
    state.thin = int(np.clip(round(0.15 / max(travel, 1e-9)), 1, 4))
    if state.warm:
        state.draws = 8 * _BLOCK if posterior.problem.costly else 4 * _BLOCK
        state.thin += not posterior.problem.costly


def _end_sampling_round(posterior: Posterior, state: _State, steps: float, settings: Settings) -> None:
    walkers = state.points.shape[0]
    _adapt(state)
    most = _BLOCK * math.ceil(max(12_000, 4 * settings.ess) / walkers / _BLOCK)
    state.warm, state.thin = True, max(1, math.ceil(steps / most))
    state.draws = max(_BLOCK * math.floor(steps / state.thin / _BLOCK), _BLOCK)


def _adapt(state: _State) -> None:
    """Fit the proposal to the round that has ended, and begin the next."""
    count, size = state.points.shape
    points = state.kept[:: -math.ceil(state.kept[..., 0].size / _LARGEST_ARCHIVE)].reshape(-1, size)
    distinct = min(len(points), state.counts[1] @ LENGTHS**2 + count)
    components = int(np.clip(distinct / (20 + 12 * size), 1, 10))
    mixture = fit_mixture(points, components, state.mixture)
    state.weights, state.means, state.roots = mixture.weights, mixture.means, mixture.roots
    state.odds, state.counts = better_odds(*state.counts), np.zeros_like(state.counts)
    state.steps_before, state.round = state.steps_before + state.steps, state.round + 1
    state.kept = np.empty((0, count, size))


def _vectors(posterior: Posterior, kept: Array) -> Array:
    vectors = posterior.problem.relabel(posterior.unshear(kept.swapaxes(0, 1).reshape(-1, kept.shape[2]))[1])
    return vectors.reshape(ENSEMBLES, -1, len(kept), vectors.shape[1])
