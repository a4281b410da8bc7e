"""The kinetic fits of one test: the total system, FOCUS levels P-I and P-II, and metabolites."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from invfate.assessment.choice import collapses, measured, recommend
from invfate.assessment.focus import GOOD_ERROR_LEVEL
from invfate.assessment.nafta import with_nafta
from invfate.errors import InputError
from invfate.inference.least_squares import TooFewPoints, find_optimum
from invfate.inference.lsq_summary import least_squares_fit
from invfate.inference.problem import Problem
from invfate.inference.result import Fit, Method, Recommendation
from invfate.models.base import Model
from invfate.models.kinetic_starts import Means
from invfate.models.kinetics import KINETICS, Extent, kinetic_model
from invfate.models.level_two import SEDIMENT, WATER, level_two_model
from invfate.observations import Observations
from invfate.readers.headers import key
from invfate.readers.sums import add_up
from invfate.readers.vocabulary import meaning
from invfate.study.lab_test import LabTest
from invfate.study.solving import Findings, Solved, Solver

TOTAL = ("degt50_ts", "DegT50,ts")
_DISSIPATION = {WATER: ("disst50_w", "DissT50,w"), SEDIMENT: ("disst50_sed", "DissT50,sed")}


def half_life_of(test: LabTest, series: str) -> tuple[str, str]:
    """The name and label of a series' DT50. Only the parent's decline in the total is degradation."""
    if series == SEDIMENT or (
        series == WATER and (test.table.has(SEDIMENT) or test.spec.system == "oecd308")
    ):
        return _DISSIPATION[series]
    if (
        series == "parent_total"
        and test.spec.system == "oecd308"
        and test.table.derived.get(series) == (WATER,)
    ):
        return _DISSIPATION[WATER]
    is_parent = series.startswith("parent") or not any(
        n.startswith("parent") for n in test.observations.names
    )
    return TOTAL if is_parent and not meaning(series).is_product else ("dt50", f"DT50 of {series}")


def parent_kinetics(test: LabTest, method: Method, solver: Solver, findings: Findings) -> Solved:
    """Fits the rival models, and gives the one for the headline, which alone is fitted by `method`."""
    series, asked = test.table.parent, test.spec.kinetics
    models = [*([] if asked.headline == "recommended" else [asked.headline]), *asked.models]
    fits, choice = _rivals(test, series, list(dict.fromkeys(models)), solver, findings, as_specified=True)
    chosen = next(s for s in fits if s.fit.name == choice.fit or asked.headline != "recommended")
    if asked.headline not in ("recommended", chosen.fit.model):
        raise InputError(f"There are fewer points than '{asked.headline}' needs. Choose a simpler model.")
    if len(fits) > 1:
        findings.recommendations.append(_nafta(test, series, choice, fits, solver))
    _check(test, chosen, next(s for s in fits if s.fit.name == choice.fit), findings)
    if method == "mcmc":
        place, kept = fits.index(chosen), chosen.fit.model_dump(include={"title", "role", "group"})
        chosen = fits[place] = solver.solve(chosen.problem, chosen.fit.name, method, **kept)
    findings.solved += fits
    return chosen


def in_days(value: float) -> str:
    """For a warning: three digits, written out below a million."""
    return f"{float(f'{value:.3g}'):g} d"


def _check(test: LabTest, chosen: Solved, recommended: Solved, findings: Findings) -> None:
    name, level = chosen.fit.model.upper(), chosen.fit.statistics["chi2_error_pct"] or 0
    if level > GOOD_ERROR_LEVEL:
        findings.warn(
            test.name, f"The error level of the {name} fit is {level:.0f} %, above FOCUS's guide of 15 %."
        )
    if recommended is not chosen:
        dt50 = recommended.fit.endpoints["dt50"].estimate if "dt50" in recommended.fit.endpoints else None
        its = "not determined" if dt50 is None else in_days(dt50)
        findings.warn(
            test.name,
            f"The headline is {name}'s, but the data support {recommended.fit.model.upper()} better, "
            f"whose DT50 is {its}.",
        )


def _rivals(
    test: LabTest, series: str, models: Sequence[str], solver: Solver, findings: Findings, as_specified: bool
) -> tuple[list[Solved], Recommendation]:
    """A model with more parameters than the data allow is left out, unless it is the only one."""
    (_, label), data = half_life_of(test, series), test.take(series)
    if not len(data):
        raise InputError(f"No value of '{series}' is left to fit.")
    data, notes = _from_peak(data, always=series == SEDIMENT, never=label == TOTAL[1])
    suffix = "" if as_specified else series.removeprefix("parent")
    role = "dissipation" if label.startswith("Diss") else "kinetics"
    fits, skipped = [], []
    for model in models:
        own = _named_apart(kinetic_model(model, Extent.of(data, test.unit(series)), series), label)
        problem = Problem([test.experiment(own, data, findings, as_specified)])
        described = {
            "title": test.titled(KINETICS[model].title),
            "role": role,
            "group": test.own(series),
            "notes": notes,
        }
        try:
            fits.append(solver.solve(problem, test.own(model + suffix), "lsq", **described))
        except TooFewPoints as error:
            skipped.append((model.upper(), error))
    if not fits:
        raise skipped[0][1]
    if skipped and as_specified:
        findings.warn(test.name, f"Too few points to fit {', '.join(name for name, _ in skipped)}.")
    for sfo in [s.fit for s in fits if s.fit.model == "sfo"] or _hidden_sfo(test, series, data, solver):
        note = "It collapses to SFO: its further parameters add nothing, and are not determined."
        fits = [s.described(notes=[*notes, note]) if collapses(s.fit, sfo) else s for s in fits]
    return fits, recommend(test.own(series), [s.fit for s in fits])


def _hidden_sfo(test: LabTest, series: str, data: Observations, solver: Solver) -> list[Fit]:
    model = kinetic_model("sfo", Extent.of(data, test.unit(series)), series)
    return [solver.solve(Problem([test.experiment(model, data, Findings(), False)]), "sfo", "lsq").fit]


def _named_apart(model: Model, label: str) -> Model:
    if not label.startswith("Diss"):
        return model
    labels = {"dt50": label, "dt90": label.replace("50", "90")}
    return replace(
        model, endpoints=tuple(replace(e, label=labels.get(e.name, e.label)) for e in model.endpoints)
    )


def _from_peak(data: Observations, always: bool, never: bool) -> tuple[Observations, list[str]]:
    """A series that first builds up declines from its largest mean (FOCUS 2006)."""
    means = Means.of(replace(data, value=np.nan_to_num(data.value)))
    peak = int(np.argmax(means.value))
    day = data.time[np.argmin(np.abs(data.time - means.time[peak]))]
    if never or day == 0 or not (always or means.value[0] < means.value[peak] / 2):
        return data, []
    later = data.where(data.time >= day)
    return replace(later, time=later.time - day), [
        f"The decline from the peak on day {day:g}, from which time counts."
    ]


def _nafta(
    test: LabTest, series: str, choice: Recommendation, fits: list[Solved], solver: Solver
) -> Recommendation:
    """The guidance compares plain sums of squares. IORE is fitted for it even if it is not shown."""
    by_model = {s.fit.model: s.fit for s in fits}
    plain = not test.spec.parameters and fits[0].fit.error_model == "constant" and measured(fits[0].fit) > 4
    if not (plain and {"sfo", "dfop"} <= by_model.keys() and half_life_of(test, series) == TOTAL):
        return choice
    if "iore" not in by_model:
        data = test.take(series)
        model = kinetic_model("iore", Extent.of(data, test.unit(series)), series)
        optimum = find_optimum(
            Problem([test.experiment(model, data, Findings(), False)]), solver.settings.seed
        )
        by_model["iore"] = least_squares_fit(optimum, "iore", only="t_iore")
    return with_nafta(choice, by_model["sfo"], by_model["iore"], by_model["dfop"])


def level_one(test: LabTest, solver: Solver, findings: Findings) -> None:
    """Dissipation from the water and from the sediment, each alone."""
    for series in (name for name in (WATER, SEDIMENT) if name != test.table.parent):
        try:
            fits, choice = _rivals(
                test, series, test.spec.kinetics.models, solver, findings, as_specified=False
            )
        except InputError:
            findings.warn(test.name, f"'{series}' has too few values after its peak to give a DissT50.")
            continue
        findings.solved += fits
        findings.recommendations += [choice] * (len(fits) > 1)


def level_two(test: LabTest, method: Method, solver: Solver, findings: Findings) -> Solved:
    if not test.table.has(WATER, SEDIMENT):
        raise InputError(
            "Level P-II needs the parent in water and in sediment, and the table lacks one of them."
        )
    data = test.take(WATER, SEDIMENT)
    problem = Problem([test.experiment(level_two_model(Extent.of(data, test.unit(WATER))), data, findings)])
    title = test.titled("Water and sediment, FOCUS level P-II")
    findings.solved.append(solver.solve(problem, test.own("p2"), method, title=title, role="pathway"))
    return findings.solved[-1]


def metabolites(test: LabTest, parent: str, method: Method, solver: Solver, findings: Findings) -> Solved:
    from invfate.models.pathway import Scheme, pathway_model  # with numba, which parent fits do without

    asked = test.spec.scheme
    assert asked is not None
    scheme = Scheme(asked.arrows, asked.no_sink, test.spec.parameters.keys())
    _check_parent(test, scheme.compounds)
    data = Observations.join(_compound(test, name, name == scheme.compounds[0]) for name in scheme.compounds)
    kinetics = asked.parent or parent
    model = pathway_model(kinetics, scheme, Extent.of(data, test.unit(test.table.parent)))
    problem = Problem([test.experiment(model, data, findings)])
    title = test.titled(f"Metabolites behind {KINETICS[kinetics].title}")
    findings.solved.append(solver.solve(problem, test.own("pathway"), method, title=title, role="pathway"))
    return findings.solved[-1]


def _check_parent(test: LabTest, compounds: Sequence[str]) -> None:
    """`parent` in a scheme is the series that gets the kinetic fits, which the user may have chosen."""
    series = test.table.parent
    is_product = key(meaning(series).compound or series) in map(key, compounds[1:])
    if key(compounds[0]) == "parent" and (is_product or half_life_of(test, series)[0] == "dt50"):
        raise InputError(
            f"'{series}' is the series to fit, and so would stand for the parent in [scheme]. Leave out "
            "--series (`series` under [data]), or [scheme]."
        )


def _compound(test: LabTest, name: str, is_parent: bool) -> Observations:
    """A compound's own column, or else the sum of its columns for water and for sediment."""
    if is_parent and key(name) == "parent":
        return test.take(test.table.parent).named(name)
    try:
        return test.take(test.table.series_for(name)).named(name)
    except InputError:
        own = [s for s in test.observations.names if key(meaning(s).compound) == key(name)]
        parts = [s for s in own if meaning(s).compartment == "total"] or own
        if not parts:
            raise
        return add_up(test.take(*parts), parts, name)
