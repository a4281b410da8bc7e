"""The linear approximation at an optimum, which gives standard errors, correlations and bands."""

import numpy as np

from invfate.arrays import Array
from invfate.inference.least_squares import Optimum

_NO_EFFECT, _COLLINEAR = 1e-5, 1e-4


class Covariance:
    """With the residual variance SSE / (n - p). Directions that the data do not see are set apart."""

    def __init__(self, optimum: Optimum) -> None:
        jacobian = np.nan_to_num(optimum.local.jacobian[0], posinf=0, neginf=0)
        lengths = np.linalg.norm(jacobian, axis=1)
        seen = lengths > _NO_EFFECT
        self._lengths = np.where(seen, lengths, 1.0)
        normalised = jacobian * (seen / self._lengths)[:, None]
        squares, axes = np.linalg.eigh(normalised @ normalised.T)
        known = squares > _COLLINEAR**2
        count = len(optimum.problem.observations)
        self.inflation = np.sqrt(count / optimum.degrees_of_freedom) if optimum.sigma_is_fitted else 1.0
        self._root = self.inflation * axes[:, known] / np.sqrt(squares[known])
        self._unseen = axes[:, ~known]
        self._steps = optimum.local.steps[0]

    def _gradients(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return (values[1:] - values[:1]).T / (self._steps * self._lengths)

    def loadings(self, values: Array) -> Array:
        """Quantities, given at the optimum and at each of its steps, on independent unit errors."""
        return self._gradients(values) @ self._root

    def determined(self, values: Array) -> Array:
        """Whether each quantity is unchanged along all that the data do not see."""
        gradients = self._gradients(values)
        with np.errstate(all="ignore"):
            return np.linalg.norm(gradients @ self._unseen, axis=1) <= 1e-3 * np.linalg.norm(
                gradients, axis=1
            )
