"""Sorption coefficients (L/kg) that VVWM estimates from Koc (L/kg)."""

import numpy as np
from numpy.typing import ArrayLike

from invfate.arrays import Array


def octanol_water(koc: ArrayLike) -> Array:
    """Kow (-)."""
    return np.divide(koc, 0.35)


def kd_dissolved_carbon(koc: ArrayLike) -> Array:
    """For the dissolved organic carbon of the water layer. That of pore water sorbs with Koc itself."""
    return 0.074 * octanol_water(koc)


def kd_biota(koc: ArrayLike) -> Array:
    """For plankton and benthos."""
    return 0.436 * octanol_water(koc) ** 0.907
