"""The names in a record, in the words that a reader knows."""

import re

from invfate.inference.result import Curve, Estimate, Fit, Record
from invfate.report import numbers
from invfate.report.outline import Group, has_experiments

KINDS = {
    "table": "Kinetic evaluation of a residue table",
    "lab": "Evaluation of a laboratory study",
    "field": "Calibration of a water body",
}
NOT_CONVERGED = "A fit behind these endpoints did not converge. Do not rely on them."

_SERIES = {
    "parent": "Parent",
    "parent_water": "Parent in water",
    "parent_sediment": "Parent in sediment",
    "parent_total": "Parent, total system",
    "products_water": "Products in water",
    "products_sediment": "Products in sediment",
    "products_total": "Products, total system",
    "co2": "CO2",
    "ner": "Non-extractable residues",
}
_FLAGS = {
    "beyond_study_end": "beyond the study's end",
    "mostly_prior": "mostly assumption",
    "at_bound": "at a bound",
}
_METHODS = {"lsq": "Least squares", "mcmc": "Bayesian fit (MCMC)"}
_ERROR_MODELS = {
    "constant": "one error variance for all observations",
    "per_series": "an error variance for each series",
    "two_component": "errors with a constant and a proportional part",
    "lognormal": "log-normal errors",
    "given_sd": "the standard deviations given with the data",
    "weighted": "the given weights on the residuals",
}


def series(name: str) -> str:
    """A user's own header stays as it is."""
    return _SERIES.get(name, name)


def curve(curve: Curve, with_experiment: bool) -> str:
    name = series(curve.series)
    return f"{name} ({curve.experiment})" if with_experiment and curve.experiment else name


def title(fit: Fit) -> str:
    return fit.title or fit.name


def joint_or_alone(fit: Fit) -> str:
    return f"{fit.curves[0].experiment or fit.name} alone" if fit.role == "separate" else "joint"


def label(name: str, estimate: Estimate) -> str:
    """The label, with whatever qualifies the name (`degt50_sed[river]`) and is not yet in it."""
    if not estimate.label:
        return name
    qualifiers = name.removesuffix("]").partition("[")[2].split(",")
    missing = [
        q for q in qualifiers if q and not re.search(rf"(?<=[ (\[]){re.escape(q)}(?!\w)", estimate.label)
    ]
    if "geomean" in missing and "geometric mean" in estimate.label:
        missing.remove("geomean")
    shown = ["geometric mean" if q == "geomean" else series(q) for q in missing]
    return f"{estimate.label} ({', '.join(shown)})" if shown else estimate.label


def remarks(estimate: Estimate, converged: bool = True) -> str:
    """What a reader must know before using the number."""
    return "; ".join([*([] if converged else ["not converged"]), *(_FLAGS[flag] for flag in estimate.flags)])


def axis(quantity: str, unit: str) -> str:
    return quantity if unit in ("", "-") else f"{quantity} ({unit})"


def method(fit: Fit) -> str:
    """How the fit was made, as a sentence."""
    errors = _ERROR_MODELS.get(fit.error_model, f"the error model {fit.error_model}")
    count = fit.statistics.get("n")
    observations = "" if count is None else f" on {numbers.exact(count)} observations,"
    return f"{_METHODS[fit.method]}{observations} with {errors}."


def convergence(fit: Fit) -> str:
    """Whether the fit converged and, after MCMC, on what evidence."""
    state = "Converged" if fit.converged else "Did not converge"
    d = fit.diagnostics
    if d.ess_min is None:
        return f"{state}."
    return (
        f"{state}: effective sample size at least {int(d.ess_min)}, "
        f"R-hat at most {numbers.decimals(d.rhat_max, 3)}."
    )


def heading(group: Group, record: Record) -> str:
    """Rival fits are headed by the data that they share."""
    if group.role == "separate":
        return "The joint fit and each experiment alone"
    if len(group.fits) == 1:
        return title(group.best)
    curves = group.best.curves
    subject = curve(curves[0], has_experiments(record)) if len(curves) == 1 else group.name
    return f"{subject}: {'dissipation' if group.role == 'dissipation' else 'kinetics'}"


def notes(group: Group) -> list[str]:
    """What the fits say of themselves. A note that not all of them have names its model."""
    said = [(fit, note) for fit in group.fits for note in fit.notes]
    common = {note for _, note in said if all(note in fit.notes for fit in group.fits)}
    return list(
        dict.fromkeys(note if note in common else f"{fit.model.upper()}: {note}" for fit, note in said)
    )


def warnings(record: Record) -> list[str]:
    """Those that bear on the verdict come first."""
    on_verdict = record.persistence.warnings if record.persistence else []
    return list(dict.fromkeys([*on_verdict, *record.warnings]))
