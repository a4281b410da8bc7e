"""The rates of a ditch, each as a parameter times a shape in time."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from invfate.arrays import Array
from invfate.models.ditch.geometry import cross_section, fischer_dispersion, surface_width
from invfate.models.ditch.system import Compound, Ditch
from invfate.processes.hydrolysis import hydronium, hydroxide
from invfate.processes.photolysis import radiation_factor
from invfate.processes.temperature import arrhenius, stokes_einstein, unfrozen, van_t_hoff
from invfate.processes.volatilization import henry_coefficient, liss_slater, wind_driven

Own = Mapping[str, Array | float]
"""A compound's parameters, by their names without its tag."""

HALF_LIVES = frozenset({"degt50_w", "degt50_w_factor", "degt50_sed", "degt50_biotic", "degt50_photolysis"})
"""A rate is its shape over one of these parameters, and its shape times any other."""


class Moments(NamedTuple):
    """The conditions at some times."""

    temperature: Array
    ph: Array
    radiation: Array
    wind: Array
    depth: Array
    discharge: Array


def moments(ditch: Ditch, days: Array) -> Moments:
    around, channel = ditch.conditions, ditch.channel
    forcings = around.temperature, around.ph, around.radiation, around.wind, channel.depth, channel.discharge
    return Moments(*(forcing.at(days) for forcing in forcings))


def henry(compound: Compound, own: Own, temperature: Array) -> Array:
    """From the vapour pressure and the solubility, each corrected for temperature."""
    pressure = van_t_hoff(temperature, compound.reference_c["vapour"], own["enthalpy_vaporization"])
    solubility = van_t_hoff(temperature, compound.reference_c["solubility"], own["enthalpy_dissolution"])
    return henry_coefficient(
        own["vapour_pressure"] * pressure, own["solubility"] * solubility, compound.molar_mass, temperature
    )


def transfer_coefficient(compound: Compound, own: Own, temperature: Array, wind: Array) -> Array:
    """m/d, by Liss and Slater, or from the wind as in VVWM, where frost stops it."""
    in_air = henry(compound, own, temperature)
    if compound.wind_driven:
        return wind_driven(in_air, compound.molar_mass, wind, temperature) * unfrozen(temperature, True)
    return liss_slater(in_air, compound.molar_mass)


def compound_shapes(ditch: Ditch, compound: Compound, own: Own, now: Moments) -> dict[str, Array]:
    """Each of a compound's rates for a value of 1 of its parameter, by that parameter's name.

    Transformation is in 1/d, volatilization in m3/d of one column, and diffusion in m2/d.
    """
    has, temperature = compound.values, now.temperature

    def warmth(process: str) -> Array:
        energy = own[f"activation_energy_{process}"]
        return arrhenius(temperature, compound.reference_c[process], energy) * unfrozen(temperature)

    shapes = {"degt50_sed": math.log(2) * warmth("sediment"), "diffusion": np.ones_like(temperature)}
    if "diffusion" in compound.reference_c:
        shapes["diffusion"] = stokes_einstein(temperature, compound.reference_c["diffusion"])
    if "degt50_w" in has:
        shapes["degt50_w"] = math.log(2) * warmth("water")
    if compound.ph_quadratic:  # Adriaanse et al. 2022, eq. 6
        shapes["degt50_w_factor"] = math.log(2) * warmth("water") / np.polyval(compound.ph_quadratic, now.ph)
    if "k_neutral" in has:  # ter Horst et al. 2017, eqs. 10 and 16
        shapes["k_neutral"] = warmth("hydrolysis")
        shapes["k_acid"] = shapes["k_neutral"] * hydronium(now.ph)
        shapes["k_base"] = shapes["k_neutral"] * hydroxide(now.ph, temperature)
    if "degt50_biotic" in has:
        shapes["degt50_biotic"] = math.log(2) * warmth("biotic")
    if "degt50_photolysis" in has:
        shapes["degt50_photolysis"] = math.log(2) * radiation_factor(
            now.radiation, compound.reference_radiation
        )
    surface = surface_width(ditch.channel, now.depth) * ditch.channel.dx
    if "transfer_coefficient" in has:
        shapes["transfer_coefficient"] = surface
    if "transfer_factor" in has:
        shapes["transfer_factor"] = surface * transfer_coefficient(compound, own, temperature, now.wind)
    return shapes


def site_shapes(ditch: Ditch, now: Moments) -> dict[str, Array]:
    """The flow and the mixing between neighbouring columns (m3/d), which all compounds share."""
    channel, shapes = ditch.channel, {"flow": now.discharge}
    conductance = cross_section(channel, now.depth) / channel.dx
    if "dispersion" in ditch.values:
        shapes["dispersion"] = conductance
    if "dispersion_factor" in ditch.values:
        shapes["dispersion_factor"] = conductance * fischer_dispersion(channel, now.depth, now.discharge)
    return shapes
