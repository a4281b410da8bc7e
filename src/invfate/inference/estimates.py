"""What least squares and MCMC report in the same way."""

import math

import numpy as np

from invfate.arrays import Array
from invfate.inference.least_squares import Optimum
from invfate.inference.problem import Problem
from invfate.inference.result import Correlation, Estimate, Flag
from invfate.models.base import Endpoint
from invfate.parameters import Parameter


def estimate(
    of: Parameter | Endpoint, value: float, bounds: Array, flags: list[Flag], **more: object
) -> Estimate:
    lower, upper = (float(bound) for bound in bounds)
    return Estimate.model_validate(
        {
            "estimate": float(value),
            "lower": lower,
            "upper": upper,
            "unit": of.unit,
            "label": of.label,
            "flags": flags,
            "relative_uncertainty": (upper - lower) / float(value) if value > 0 else None,
            **more,
        }
    )


def with_fixed(problem: Problem, free: dict[str, Estimate]) -> dict[str, Estimate]:
    """All parameters, in the problem's order."""
    fixed = {
        p.name: Estimate(estimate=p.value, unit=p.unit, label=p.label, fixed=True) for p in problem.parameters
    }
    return fixed | free


def extrapolated(problem: Problem, endpoint: Endpoint, value: float) -> list[Flag]:
    """Flags a time of decline that is longer than the study from which it comes."""
    qualifiers = endpoint.name.removesuffix("]").partition("[")[2].split(",")
    own = [e for e in problem.experiments if e.name and e.name in qualifiers] or problem.experiments
    end = max(e.observations.time.max(initial=0) for e in own)
    return ["beyond_study_end"] if endpoint.unit == "d" and not value <= end else []


def correlation(names: list[str], covariance: Array) -> Correlation:
    with np.errstate(all="ignore"):
        spread = np.sqrt(np.diag(covariance))
        matrix = np.clip(covariance / np.outer(spread, spread), -1, 1)
    return Correlation(names=names, matrix=np.round(matrix, 4).tolist())


def information(optimum: Optimum) -> dict[str, float | None]:
    """ln L at the optimum. AIC counts the error's parameters too, and has no meaning with priors."""
    objective, count = optimum.objective, optimum.problem.likelihood.measured
    from_priors = (objective.priors.residuals(optimum.best.position) ** 2).sum()
    deviance = optimum.cost - from_priors + objective.likelihood.constant
    free = len(optimum.problem.free)
    aic = math.nan if objective.priors.normal.any() else deviance + 2 * free
    correction = 2 * free * (free + 1) / (count - free - 1) if count > free + 1 else math.nan
    return {"loglik": float(-deviance / 2), "aic": float(aic), "aicc": float(aic + correction)}
