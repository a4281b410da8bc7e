"""Which of a record's fits belong together, and in what order they are shown."""

from dataclasses import dataclass

from invfate.inference.result import Estimate, Fit, Recommendation, Record
from invfate.parameters import qualified

_IMPORTANCE = ("kinetics", "mechanistic", "separate", "pathway", "dissipation")


@dataclass(frozen=True)
class Group:
    """Rival fits of the same data, or one fit that has no rival, or all the separate fits of a joint one."""

    fits: tuple[Fit, ...]
    recommendation: Recommendation | None

    @property
    def role(self) -> str:
        return self.fits[0].role

    @property
    def name(self) -> str:
        return self.fits[0].group or self.fits[0].name

    @property
    def best(self) -> Fit:
        """The recommended fit, or else the first."""
        chosen = self.recommendation.fit if self.recommendation else None
        return next((fit for fit in self.fits if fit.name == chosen), self.fits[0])


def groups(record: Record) -> list[Group]:
    """All fits, the most important first."""
    members: dict[tuple[str, str], list[Fit]] = {}
    for fit in sorted(record.fits, key=lambda fit: _IMPORTANCE.index(fit.role)):
        key = {"mechanistic": fit.name, "separate": ""}.get(fit.role, fit.group or fit.name)
        members.setdefault((fit.role, key), []).append(fit)
    return [Group(tuple(fits), _recommended_among(fits, record)) for fits in members.values()]


def main_fit(record: Record) -> Fit:
    """The mechanistic fit where there is one, else the fit behind the first headline endpoint."""
    by_name = {fit.name: fit for fit in record.fits}
    mechanistic = [fit for fit in record.fits if fit.role == "mechanistic"]
    headline = [by_name[e.fit] for e in record.endpoints.values() if e.fit in by_name]
    return [*mechanistic, *headline, *record.fits][0]


def beside_joint(record: Record) -> dict[str, list[tuple[Fit, str, Estimate]]]:
    """For each headline endpoint of the joint fit: itself, then the same from each separate fit."""
    separate = [fit for fit in record.fits if fit.role == "separate" and fit.curves]
    found = {}
    for joint in (fit for fit in record.fits if fit.role == "mechanistic"):
        for name in (name for name in record.endpoints if name in joint.endpoints):
            alone = [
                (fit, own, e)
                for fit in separate
                for own, e in fit.endpoints.items()
                if name in (own, qualified(own, fit.curves[0].experiment))
                or own == qualified(name, fit.curves[0].experiment)
            ]
            if alone:
                found[name] = [(joint, name, joint.endpoints[name]), *alone]
    return found


def has_experiments(record: Record) -> bool:
    """Whether there are several, so that each must be named."""
    return len({curve.experiment for fit in record.fits for curve in fit.curves}) > 1


def _recommended_among(fits: list[Fit], record: Record) -> Recommendation | None:
    names = {fit.name for fit in fits}
    return next((r for r in record.recommendations if r.fit in names), None)
