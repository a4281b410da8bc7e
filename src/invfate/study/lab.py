"""The whole evaluation of a laboratory study: its fits, their means over the systems, and the verdict."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from invfate.errors import InputError
from invfate.inference.least_squares import TooFewPoints
from invfate.inference.problem import Experiment, Problem
from invfate.inference.result import Method
from invfate.parameters import Assumption
from invfate.readers.residues import Residues
from invfate.study import lab_kinetics
from invfate.study.data import as_record
from invfate.study.lab_spec import Spec
from invfate.study.lab_test import LabTest, lab_test
from invfate.study.leads import Lead, leads_of, mean_leads
from invfate.study.overrides import check_keys
from invfate.study.schema import PersistenceSpec
from invfate.study.solving import Findings, Solved, Solver
from invfate.study.verdict import persistence


def evaluate(given: Sequence[tuple[Spec, Residues]], thresholds: PersistenceSpec, solver: Solver) -> Findings:
    findings = Findings()
    tests = [lab_test(spec, table, len(given) == 1, findings) for spec, table in given]
    reactors = _reactors(tests, findings)
    leads = _shared_kinetics(
        [lead for test in tests for lead in _kinetics(test, solver, findings)], solver, findings
    )
    check_keys(
        [key for test in tests for key in test.spec.parameters],
        [p for test in tests for p in test.parameters],
    )
    leads += _kbio(reactors, solver, findings)
    leads += mean_leads(leads, solver.settings.seed, findings)
    leads.sort(key=lambda lead: lead.rank)
    findings.endpoints = {lead.name: lead.solved.estimate(lead.endpoint, lead.label) for lead in leads}
    if not leads:
        raise InputError(
            "Every rate is fixed, so there is no endpoint to estimate. Free one under [parameters]."
        )
    findings.persistence = persistence(leads, thresholds)
    findings.data = [as_record(test.table.using(*test.used), test.name) for test in tests]
    return findings


@contextmanager
def _about(test: LabTest) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"experiment '{test.name}': {error}" if test.name else str(error)) from None


def _kinetics(test: LabTest, solver: Solver, findings: Findings) -> list[Lead]:
    """The method that is asked for goes to the k'bio model if there is one, and else to what leads here."""
    spec, both = test.spec, test.table.has("parent_water", "parent_sediment")
    method: Method = "lsq" if spec.compartment_model == "kbio" else solver.settings.method or "lsq"
    with _about(test):
        parent = lab_kinetics.parent_kinetics(test, method, solver, findings)
        leads = leads_of(parent, [test], lab_kinetics.half_life_of(test, test.table.parent))
        if spec.scheme:
            leads += leads_of(
                lab_kinetics.metabolites(test, parent.fit.model, method, solver, findings), [test]
            )
        if spec.compartment_model == "p2":
            leads += leads_of(lab_kinetics.level_two(test, method, solver, findings), [test])
        if spec.kinetics.water_sediment or (both and spec.kinetics.water_sediment is None):
            try:
                if spec.compartment_model != "p2":
                    lab_kinetics.level_two(test, "lsq", solver, findings)
            except TooFewPoints:
                findings.warn(test.name, "Too few points to fit level P-II.")
            lab_kinetics.level_one(test, solver, findings)
    return leads


def _shared_kinetics(leads: list[Lead], solver: Solver, findings: Findings) -> list[Lead]:
    """Leading fits of one model that share a parameter are done again as one, which then leads."""
    alike: dict[str, dict[str, Lead]] = {}
    for lead in leads:
        if any(p.shared and p.free for p in lead.solved.problem.parameters):
            alike.setdefault(lead.solved.fit.model, {}).setdefault(lead.solved.fit.name, lead)
    for model, members in ((model, list(own.values())) for model, own in alike.items() if len(own) > 1):
        first = members[0]
        problem = Problem([member.solved.problem.experiments[0] for member in members])
        title = f"Joint fit of {model.upper().replace('_PATHWAY', ' with metabolites')}"
        joint = solver.solve(
            problem, f"{model}_joint", first.solved.fit.method, title=title, role=first.solved.fit.role
        )
        findings.solved.append(joint)
        leads = [lead for lead in leads if lead.solved.fit.name not in alike[model]]
        dt50 = lab_kinetics.half_life_of(first.tests[0], first.tests[0].table.parent)
        leads += leads_of(joint, [member.tests[0] for member in members], dt50)
    return leads


def _reactors(tests: Sequence[LabTest], findings: Findings) -> list[tuple[LabTest, Experiment]]:
    found = []
    for test in (test for test in tests if test.spec.compartment_model == "kbio"):
        from invfate.study.lab_kbio import kbio_experiment

        with _about(test):
            found.append((test, kbio_experiment(test, findings)))
    return found


def _kbio(reactors: list[tuple[LabTest, Experiment]], solver: Solver, findings: Findings) -> list[Lead]:
    if not reactors:
        return []
    from invfate.study.lab_kbio import coupled

    (tests, experiments), method = zip(*reactors, strict=True), solver.settings.method or "mcmc"
    joint = len(tests) > 1 and solver.settings.joint
    if joint is None:
        shares = any(own.shared for test in tests for own in test.spec.parameters.values())
        joint = shares or len({test.spec.system for test in tests}) > 1
        how, why = (
            ("fitted jointly", "OECD 308 and 309 tests, or shared parameters")
            if joint
            else ("fitted apart", "tests of one kind")
        )
        findings.assume(
            "", Assumption("The tests' k'bio models", how, f"`joint` is not given; the default for {why}")
        )
    fits, leads = [], []
    if joint:
        problem = Problem(coupled(tests, experiments, findings))
        fits.append(solver.solve(problem, "kbio", method, title="Joint k'bio model", role="mechanistic"))
        leads = leads_of(fits[0], tests)
    for test, own in reactors:
        described = {"title": test.titled("k'bio model"), "role": "separate" if joint else "mechanistic"}
        fits.append(solver.solve(Problem([own]), test.own("kbio"), method, **described))
        leads += [] if joint else leads_of(fits[-1], [test])
        _check_misfit(test, fits[-1], findings)
    findings.solved += fits
    return leads


def _check_misfit(test: LabTest, solved: Solved, findings: Findings) -> None:
    statistics = solved.fit.statistics
    deviation = ((statistics["sse"] or 0) / (statistics["n"] or 1)) ** 0.5
    if deviation > 5:
        findings.warn(
            test.name,
            f"The k'bio model misses the data by {deviation:.1f} % of the dose on average. Look at "
            "its curves "
            "before using DegT50,w or DegT50,sed.",
        )
