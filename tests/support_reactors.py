"""The k'bio reactors as plain differential equations (UBA report, eqs. 8-27). No code is the model's."""

import numpy as np
import pandas as pd
from scipy.linalg import expm

SERIES = ("parent_water", "parent_sediment", "products_water", "products_sediment", "co2", "ner")
_RANGES = {
    "m0": (80, 120),
    "kbio": (0.1, 1e5),
    "k_ner": (3e-5, 0.3),
    "diffusion": (0.01, 12),
    "k_sorption": (0.3, 300),
    "k_hydrolysis": (1e-5, 1),
    "koc": (5, 5e4),
    "kd": (0.1, 1e3),
    "dkd": (0.2, 2),
    "poc": (0.1, 30),
    "foc": (0.4, 10),
    "suspended_solids": (10, 1e4),
    "porosity": (0.3, 0.95),
    "sediment_depth": (1.5, 5),
    "water_depth": (3, 11),
    "dkaer": (0.01, 0.99),
}


def random_values(rng):
    ranges = _RANGES | {f"{name}[products]": _RANGES[name] for name in ("kbio", "k_ner", "diffusion")}
    return {name: float(np.exp(rng.uniform(*np.log(ends)))) for name, ends in ranges.items()}


def equations(flask, v):
    """For the parent and then the products: dissolved, sorbed, four layers. Then CO2 and NER."""
    foc, porosity = v["foc"] / 100, v["porosity"]
    poc = 1e-6 * (v["poc"] + (foc * v["suspended_solids"] if flask.suspended else 0))
    density = 2.5 * (1 - porosity)
    thickness = v["sediment_depth"] * np.array([1, 2, 4, 8]) / 15
    distance = np.diff(np.r_[0, np.cumsum(thickness) - thickness / 2])
    activity = np.ones(4) if flask.anaerobic else np.array([1, v["dkaer"], v["dkaer"], v["dkaer"]])
    pore_space = thickness * (1 if flask.printed_diffusion else porosity)
    parent_kd = v["kd"] if flask.kd_measured else v["koc"] * foc
    compounds = [
        (parent_kd, v["kbio"], v["k_ner"], v["diffusion"], v["k_hydrolysis"]),
        (parent_kd * v["dkd"], v["kbio[products]"], v["k_ner[products]"], v["diffusion[products]"], 0.0),
    ]

    def change(_, y):
        rate = np.zeros(14)
        for c, (kd, kbio, k_ner, diffusion, hydrolysis) in enumerate(compounds):
            dissolved, sorbed, layers = y[6 * c], y[6 * c + 1], y[6 * c + 2 : 6 * c + 6]
            in_water, in_pores = 1 / (1 + kd * poc / foc), 1 / (1 + kd * density / porosity)
            sorption = v["k_sorption"] * (dissolved - in_water * (dissolved + sorbed))
            lost_in_water = (kbio * poc + hydrolysis) * dissolved
            lost_in_layers = (kbio * foc * density * activity + hydrolysis) * in_pores * layers
            bound_in_layers = k_ner * activity * (1 - in_pores) * layers
            concentrations = np.r_[dissolved / v["water_depth"], in_pores * layers / pore_space]
            downwards = np.r_[-diffusion * np.diff(concentrations) / distance, 0] * flask.settled
            rate[6 * c] -= sorption + lost_in_water + downwards[0]
            rate[6 * c + 1] += sorption - k_ner * sorbed
            rate[6 * c + 2 : 6 * c + 6] -= np.diff(downwards) + lost_in_layers + bound_in_layers
            rate[13] += k_ner * sorbed + bound_in_layers.sum()
            if c == 0:
                rate[6] += lost_in_water
                rate[8:12] += lost_in_layers
            else:
                rate[12] += lost_in_water + lost_in_layers.sum()
        return rate

    return change, np.eye(14)[0] * v["m0"]


def observe(flask, y):
    found = {"co2": y[12], "ner": y[13]}
    for name, own in (("parent", y[:6]), ("products", y[6:12])):
        found[f"{name}_water"] = own[0] + own[1] * (not flask.separated)
        found[f"{name}_sediment"] = own[2:].sum(axis=0) + own[1] * flask.separated
    return found


def exact_table(flask, values, days):
    change, start = equations(flask, values)
    matrix = np.column_stack([change(0, unit) for unit in np.eye(len(start))])
    found = observe(flask, np.column_stack([expm(matrix * day) @ start for day in days]))
    return pd.DataFrame(
        {"time": days} | {s: found[s] for s in SERIES if flask.settled or "sediment" not in s}
    )
