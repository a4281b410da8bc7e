"""An emcee move that proposes from a fixed mixture.

A walker picks a component by its share of the density there, and takes a Crank-Nicolson step that leaves that
Student-t distribution invariant (Grumitt et al. 2024). The whole step then leaves the mixture invariant, so
it is accepted by the ratio of posterior to mixture. The longest step is a fresh draw from the mixture.
"""

from typing import Any

import numpy as np
from emcee.moves import MHMove

from invfate.arrays import Array
from invfate.inference.mixture import FREEDOM, Mixture

LENGTHS = np.array([1.0, 0.7, 0.45, 0.27, 0.15, 0.06])


class MixtureMove(MHMove):
    """`odds` are those of the LENGTHS. `tried` and `taken` count the proposals of each."""

    def __init__(self, mixture: Mixture, odds: Array) -> None:
        super().__init__(self._proposal)
        self.mixture, self._odds = mixture, np.cumsum(odds / odds.sum())[:-1]
        self.tried, self.taken = np.zeros((2, len(LENGTHS)))

    def propose(self, model: Any, state: Any) -> tuple[Any, Array]:
        state, accepted = super().propose(model, state)
        self.tried += np.bincount(self._kinds, minlength=len(LENGTHS))
        self.taken += np.bincount(self._kinds, accepted, minlength=len(LENGTHS))
        return state, accepted

    def _proposal(self, points: Array, random: np.random.RandomState) -> tuple[Array, Array]:
        mixture, (count, size) = self.mixture, points.shape
        self._kinds = np.searchsorted(self._odds, random.random_sample(count))
        length, fresh = LENGTHS[self._kinds], self._kinds == 0
        before, shares, distances = mixture.assess(points)
        shares[fresh] = mixture.weights
        chosen = (shares.cumsum(axis=1)[:, :-1] < random.random_sample((count, 1))).sum(axis=1)
        distance = np.where(fresh, 0.0, distances[np.arange(count), chosen])
        scale = length * np.sqrt((FREEDOM + distance) / random.chisquare(FREEDOM + size * ~fresh))
        noise = (mixture.roots[chosen] @ random.standard_normal((count, size, 1)))[..., 0]
        centre = mixture.means[chosen]
        proposed = centre + np.sqrt(1 - length**2)[:, None] * (points - centre) + scale[:, None] * noise
        return proposed, before - mixture.assess(proposed)[0]


def better_odds(tried: Array, taken: Array) -> Array:
    """Favour the lengths that travel furthest. Each keeps some share, for walkers that the others fail."""
    travel = (taken + 0.5) / (tried + 5) * (1 - np.sqrt(1 - LENGTHS**2))
    return (travel / travel.max()) ** 2 + 0.03
