"""Which half-lives of a laboratory study are judged, and against which threshold."""

from collections.abc import Sequence

from invfate.assessment.persistence import Compartment, conclude, judge
from invfate.inference.result import GEOMEAN, Persistence
from invfate.study.leads import Lead
from invfate.study.schema import PersistenceSpec

_TOTAL = "degt50_ts"
_OF_SYSTEM: dict[str, Compartment] = {"oecd308": "sediment", "oecd309": "water"}
_OF_HALF_LIFE: dict[str, Compartment] = {"degt50_w": "water", "degt50_sed": "sediment"}


def _is_judged(lead: Lead) -> bool:
    """The parent's degradation, at the reference temperature if there is one."""
    normalised, wanted = lead.stem != lead.plain, lead.tests[0].spec.normalise is not None
    return lead.plain.startswith("degt50") and not lead.compound and normalised == wanted


def persistence(leads: Sequence[Lead], limits: PersistenceSpec) -> Persistence:
    """DegT50,ts gives the headline verdict: that of the geometric mean, where there is one."""
    judged, judgements = list(filter(_is_judged, leads)), []
    totals = [lead for lead in judged if lead.plain == _TOTAL]
    averaged = {test.name for lead in totals if lead.qualifier == GEOMEAN for test in lead.tests}
    for lead in judged:
        test = lead.tests[0]
        compartment = _OF_HALF_LIFE.get(lead.plain) or limits.compartment or _OF_SYSTEM.get(test.spec.system)
        if compartment:
            days = getattr(limits, f"{compartment}_d"), getattr(limits, f"very_{compartment}_d")
            headline = lead.plain == _TOTAL and (lead.qualifier == GEOMEAN or test.name not in averaged)
            half_life, chances = (
                lead.solved.estimate(lead.endpoint, lead.label),
                lead.solved.exceeds(lead.endpoint, days),
            )
            judgements.append(judge(lead.name, half_life, compartment, days, chances, headline))
    if any(j.headline for j in judgements):
        return conclude(judgements)
    reason = "this decline is not the parent's degradation in the whole system."
    if totals:
        reason = (
            "the kind of test is not known. For one, add --compartment water or --compartment sediment "
            "(`compartment` under [persistence] in a study file)."
        )
    return Persistence(verdict=f"No verdict on persistence, since {reason}")
