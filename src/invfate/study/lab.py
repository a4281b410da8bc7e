"""The whole evaluation of a laboratory study: its fits, their means over the systems, and the verdict."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from invfate.assessment.persistence import Compartment, conclude, judge
from invfate.errors import InputError
from invfate.inference.least_squares import TooFewPoints
from invfate.inference.problem import Experiment, Problem
from invfate.inference.result import Judgement, Method, Persistence
from invfate.models.derived import NORMALISED
from invfate.parameters import Assumption, qualified
from invfate.readers.residues import Residues
from invfate.study import lab_kinetics
from invfate.study.data import as_record
from invfate.study.geomean import GEOMEAN, geometric_means
from invfate.study.lab_spec import Spec
from invfate.study.lab_test import LabTest, lab_test
from invfate.study.overrides import check_keys
from invfate.study.schema import PersistenceSpec
from invfate.study.solving import Findings, Solved, Solver

_ORDER = ("degt50_ts", "disst50_w", "disst50_sed", "dt50", "degt50_w", "degt50_sed", "kbio", "kom")
_COMPARTMENT: dict[str, Compartment] = {
    "oecd308": "sediment",
    "oecd309": "water",
    "degt50_w": "water",
    "degt50_sed": "sediment",
}


@dataclass(frozen=True)
class Lead:
    """A headline endpoint: the `stem` of its name, the tests that it is of, and where it comes from."""

    stem: str
    label: str
    tests: tuple[LabTest, ...]
    solved: Solved
    endpoint: str
    qualifier: str = ""
    compound: str = ""

    @property
    def name(self) -> str:
        return qualified(self.stem, self.qualifier, self.compound)

    @property
    def plain(self) -> str:
        return self.stem.removesuffix(NORMALISED)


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
    leads += _means(leads, solver, findings)
    leads.sort(
        key=lambda lead: (bool(lead.compound), _ORDER.index(lead.plain), lead.stem, lead.qualifier != GEOMEAN)
    )
    findings.endpoints = {lead.name: lead.solved.estimate(lead.endpoint, lead.label) for lead in leads}
    if not leads:
        raise InputError(
            "Every rate is fixed, so there is no endpoint to estimate. Free one under [parameters]."
        )
    findings.persistence = _persistence(leads, thresholds)
    findings.data = [as_record(test.table.using(*test.used), test.name) for test in tests]
    return findings


@contextmanager
def _about(test: LabTest) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"experiment '{test.name}': {error}" if test.name else str(error)) from None


def _leads(
    solved: Solved, tests: Sequence[LabTest], dt50: tuple[str, str] = lab_kinetics.TOTAL
) -> list[Lead]:
    """The headline endpoints of a fit. `dt50` gives the name and the label that its DT50 takes."""
    assert solved.optimum
    found = []
    for e in (e for e in solved.optimum.problem.endpoints if e.headline):
        stem, *qualifiers = re.split(r"[\[,]", e.name.removesuffix("]"))
        own = [test for test in tests if len(tests) > 1 and test.name in qualifiers] or list(tests)
        compound = ",".join(q for q in qualifiers if len(tests) == 1 or q != own[0].name)
        qualifier = own[0].name if len(own) == 1 else ""
        label = re.sub("^DT50", lambda _: dt50[1], e.label)
        label = own[0].titled(label) if len(tests) == 1 else label
        found.append(
            Lead(re.sub("^dt50", dt50[0], stem), label, tuple(own), solved, e.name, qualifier, compound)
        )
    return found


def _kinetics(test: LabTest, solver: Solver, findings: Findings) -> list[Lead]:
    """The method that is asked for goes to the k'bio model if there is one, and else to what leads here."""
    spec, both = test.spec, test.table.has("parent_water", "parent_sediment")
    method: Method = "lsq" if spec.compartment_model == "kbio" else solver.settings.method or "lsq"
    with _about(test):
        parent = lab_kinetics.parent_kinetics(test, method, solver, findings)
        leads = _leads(parent, [test], lab_kinetics.half_life_of(test, test.table.parent))
        if spec.scheme:
            leads += _leads(
                lab_kinetics.metabolites(test, parent.fit.model, method, solver, findings), [test]
            )
        if spec.compartment_model == "p2":
            leads += _leads(lab_kinetics.level_two(test, method, solver, findings), [test])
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
        if any(p.shared and p.free for p in _experiment(lead).parameters):
            alike.setdefault(lead.solved.fit.model, {}).setdefault(lead.solved.fit.name, lead)
    for model, members in ((model, list(own.values())) for model, own in alike.items() if len(own) > 1):
        first = members[0]
        problem = Problem([_experiment(member) for member in members])
        title = f"Joint fit of {model.upper().replace('_PATHWAY', ' with metabolites')}"
        joint = solver.solve(
            problem, f"{model}_joint", first.solved.fit.method, title=title, role=first.solved.fit.role
        )
        findings.solved.append(joint)
        leads = [lead for lead in leads if lead.solved.fit.name not in alike[model]]
        dt50 = lab_kinetics.half_life_of(first.tests[0], first.tests[0].table.parent)
        leads += _leads(joint, [member.tests[0] for member in members], dt50)
    return leads


def _experiment(lead: Lead) -> Experiment:
    assert lead.solved.optimum
    return lead.solved.optimum.problem.experiments[0]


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
        leads = _leads(fits[0], tests)
    for test, own in reactors:
        described = {"title": test.titled("k'bio model"), "role": "separate" if joint else "mechanistic"}
        fits.append(solver.solve(Problem([own]), test.own("kbio"), method, **described))
        leads += [] if joint else _leads(fits[-1], [test])
        _check_misfit(test, fits[-1], findings)
    findings.solved += fits
    return leads


def _check_misfit(test: LabTest, solved: Solved, findings: Findings) -> None:
    statistics = solved.fit.statistics
    deviation = ((statistics["sse"] or 0) / (statistics["n"] or 1)) ** 0.5
    if deviation > 5:
        findings.warn(
            test.name,
            f"The k'bio model misses the data by {deviation:.1f} % of the dose on average. Look at its curves "
            "before using DegT50,w or DegT50,sed.",
        )


def _means(leads: list[Lead], solver: Solver, findings: Findings) -> list[Lead]:
    """Over the tests of the first kind that has several, since an OECD 308 and a 309 measure different things."""
    kinds: dict[tuple[str, str, bool], list[Lead]] = {}
    for lead in (lead for lead in leads if lead.qualifier):
        kinds.setdefault(
            (
                qualified(lead.stem, lead.compound),
                lead.tests[0].spec.system,
                lead.tests[0].spec.flask.anaerobic,
            ),
            [],
        ).append(lead)
    batches: dict[tuple[str, ...], dict[str, list[Lead]]] = {}
    for (name, *_), members in kinds.items():
        if (
            len(members) > 1
            and len({m.solved.fit.method for m in members}) == 1
            and not any(name in own for own in batches.values())
        ):
            batches.setdefault(tuple(m.solved.fit.name for m in members), {})[name] = members
    found = []
    for number, batch in enumerate(batches.values()):
        labels = {
            name: members[0].label.removesuffix(f" ({members[0].qualifier})")
            for name, members in batch.items()
        }
        means = {
            name: (labels[name], [(m.solved, m.endpoint) for m in members]) for name, members in batch.items()
        }
        first = next(iter(batch.values()))
        solved = geometric_means(
            GEOMEAN + f"_{first[0].solved.fit.model}" * (number > 0), means, solver.settings.seed
        )
        findings.solved.append(solved)
        tests = tuple(member.tests[0] for member in first)
        if len({test.spec.flask.temperature_c for test in tests}) > 1 and not all(
            test.spec.normalise for test in tests
        ):
            findings.warn("", "The geometric mean is over tests at different temperatures. Add [normalise].")
        for name, members in batch.items():
            endpoint = qualified(name, GEOMEAN)
            label = solved.fit.endpoints[endpoint].label
            found.append(Lead(members[0].stem, label, tests, solved, endpoint, GEOMEAN, members[0].compound))
    return found


def _persistence(leads: list[Lead], limits: PersistenceSpec) -> Persistence:
    """The parent's half-lives are judged, at the reference temperature if there is one."""
    judged = [
        lead
        for lead in leads
        if lead.plain.startswith("degt50")
        and not lead.compound
        and (lead.stem != lead.plain) == (lead.tests[0].spec.normalise is not None)
    ]
    averaged = {
        id(test)
        for lead in judged
        if (lead.plain, lead.qualifier) == ("degt50_ts", GEOMEAN)
        for test in lead.tests
    }
    judgements: list[Judgement] = []
    for lead in judged:
        total = lead.plain == "degt50_ts"
        compartment = (
            limits.compartment
            if total and limits.compartment
            else _COMPARTMENT.get(lead.tests[0].spec.system if total else lead.plain)
        )
        if compartment:
            days = getattr(limits, f"{compartment}_d"), getattr(limits, f"very_{compartment}_d")
            headline = total and (lead.qualifier == GEOMEAN or id(lead.tests[0]) not in averaged)
            half_life = lead.solved.estimate(lead.endpoint, lead.label)
            judgements.append(
                judge(
                    lead.name,
                    half_life,
                    compartment,
                    days,
                    lead.solved.exceeds(lead.endpoint, days),
                    headline,
                )
            )
    if any(j.headline for j in judgements):
        return conclude(judgements)
    if not any(lead.plain == "degt50_ts" for lead in judged):
        return Persistence(
            verdict="No verdict on persistence: this decline is not the parent's degradation in the whole system."
        )
    return Persistence(
        verdict="No verdict on persistence, since the kind of test is not known. For one, add --compartment water or "
        "--compartment sediment (`compartment` under [persistence] in a study file)."
    )
