"""Ponds, rivers and lab results for tests."""

import tomllib

import numpy as np
from support import ROOT

from invfate.models.series import series_name
from invfate.study.systems import set_up, spec_class


def config(name):
    """A shipped study file, as the keys of its experiment."""
    document = tomllib.loads((ROOT / "configs" / f"{name}.toml").read_text())
    return {key: value for key, value in document.items() if key not in ("format", "title", "fit")}


def changed(study, **sections):
    """A table is merged into the study's, None removes a key, and anything else replaces it."""
    merged = dict(study)
    for key, value in sections.items():
        both = isinstance(value, dict) and isinstance(study.get(key), dict)
        merged[key] = changed(study[key], **value) if both else value
    return {key: value for key, value in merged.items() if value is not None}


def setup_of(study):
    return set_up(spec_class(study["system"]).model_validate(study))


def values_of(model):
    return np.array([p.value for p in model.parameters])


def run(study):
    """The simulation, and its series by name."""
    model = setup_of(study).model
    simulation = model.simulate(values_of(model))
    parent = next(iter(simulation.balance))
    return simulation, {series_name(output, parent): values for output, values in simulation.series.items()}


def imbalance(simulation):
    """The largest gap in any compound's mass balance, relative to all that entered."""
    return max(
        np.abs(sum(terms.values()) - simulation.entered[name]).max() / simulation.entered[name].max()
        for name, terms in simulation.balance.items()
    )
