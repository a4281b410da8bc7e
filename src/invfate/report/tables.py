"""A record's estimates as tables of text, for the report, the terminal and notebooks."""

from collections.abc import Mapping, Sequence

from invfate.inference.result import Estimate, Fit, Record
from invfate.report import numbers, words
from invfate.report.numbers import bounds, decimals, estimate, exact, in_words, number, percent
from invfate.report.outline import Group, beside_joint, has_experiments
from invfate.report.page import Table

CHI2 = "χ² error (%)"


def headline(record: Record) -> Table:
    """The study's endpoints."""
    converged = {fit.name: fit.converged for fit in record.fits}
    rows = [
        [
            words.label(name, e),
            *_value_and_interval(e),
            e.fit or "",
            words.remarks(e, converged.get(e.fit or "", True)),
        ]
        for name, e in record.endpoints.items()
    ]
    return Table(["Endpoint", "Estimate", "95 % interval", "Fit", "Remarks"], rows, "lrrll").trimmed()


def brief(estimates: Mapping[str, Estimate]) -> Table:
    rows = [
        [words.label(name, e), *_value_and_interval(e), words.remarks(e)] for name, e in estimates.items()
    ]
    return Table(["Quantity", "Estimate", "95 % interval", "Remarks"], rows, "lrrl").trimmed()


def dissipation(groups: Sequence[Group], record: Record) -> Table:
    """The first endpoint of the best fit to each compartment alone."""
    rows = [
        [
            ", ".join(words.curve(c, has_experiments(record)) for c in group.best.curves),
            group.best.model.upper(),
            f"{words.label(name, e)} {in_words(e, e.unit)}",
            words.remarks(e, group.best.converged),
        ]
        for group in groups
        if group.role == "dissipation"
        for name, e in list(group.best.endpoints.items())[:1]
    ]
    return Table(["Series", "Model", "Estimate (95 % interval)", "Remarks"], rows, "llll").trimmed()


def persistence(record: Record) -> Table:
    """Each half-life against its thresholds. The headline verdict is marked."""
    judgements = record.persistence.judgements if record.persistence else []
    header = ["Half-life", "Criteria for", "P(persistent)", "P(very persistent)"]
    header += ["Optimistic", "Neutral", "Pessimistic", "Relative uncertainty"]
    rows = [
        [
            j.label,
            j.compartment,
            f"{percent(j.probability)} over {exact(j.threshold_d)} d",
            f"{percent(j.very_probability)} over {exact(j.very_threshold_d)} d",
            j.optimistic,
            j.neutral,
            j.pessimistic,
            number(j.relative_uncertainty, 2),
        ]
        for j in judgements
    ]
    return Table(header, rows, "llrrlllr", frozenset(i for i, j in enumerate(judgements) if j.headline))


def comparison(group: Group, statistics: Sequence[str] = ("chi2_error_pct", "sse", "aic", "aicc")) -> Table:
    """Rival models side by side, with the two endpoints that lead. The recommended one is marked."""
    shared = [name for name in group.fits[0].endpoints if all(name in f.endpoints for f in group.fits)][:2]
    first = group.fits[0].endpoints
    titles = {"chi2_error_pct": CHI2, "sse": "SSE", "aic": "AIC", "aicc": "AICc"}
    header = [
        "Model",
        *(words.axis(words.label(name, first[name]), first[name].unit) for name in shared),
        *(titles[key] for key in statistics),
    ]
    rows = [
        [
            fit.model.upper() + ("" if fit.converged else ", not converged"),
            *(in_words(fit.endpoints[name]) + _dagger(fit.endpoints[name]) for name in shared),
            *((number if key == "sse" else decimals)(fit.statistics.get(key)) for key in statistics),
        ]
        for fit in group.fits
    ]
    marked = frozenset([group.fits.index(group.best)] if group.recommendation else [])
    return Table(header, rows, "l" + "r" * (len(header) - 1), marked).trimmed()


def daggers(table: Table) -> str:
    """The footnote that `comparison` may need."""
    return "† Beyond the study's end." if any("†" in cell for row in table.rows for cell in row) else ""


def endpoints(fits: Sequence[Fit]) -> Table:
    return _estimates("Endpoint", {fit.name: (fit, fit.endpoints) for fit in fits})


def parameters(fits: Sequence[Fit]) -> Table:
    """Those that were fitted."""
    free = {fit.name: (fit, {n: p for n, p in fit.parameters.items() if not p.fixed}) for fit in fits}
    return _estimates("Parameter", free)


def fixed(fits: Sequence[Fit]) -> list[str]:
    """The parameters that were not fitted, as `name = value unit`."""
    values = (
        f"{name} = {numbers.with_unit(numbers.exact(p.estimate, digits=5), p.unit)}"
        for fit in fits
        for name, p in fit.parameters.items()
        if p.fixed
    )
    return list(dict.fromkeys(values))


def joint_and_separate(record: Record) -> Table:
    """Each endpoint of the separate fits under that of the joint fit, which is marked."""
    entries = [entry for entries in beside_joint(record).values() for entry in entries]
    rows = [
        [
            words.label(name, e) if fit.role == "mechanistic" else "",
            words.joint_or_alone(fit),
            *_value_and_interval(e),
            words.remarks(e, fit.converged),
        ]
        for fit, name, e in entries
    ]
    marked = frozenset(i for i, (fit, _, _) in enumerate(entries) if fit.role == "mechanistic")
    return Table(["Endpoint", "Fit", "Estimate", "95 % interval", "Remarks"], rows, "llrrl", marked).trimmed()


def goodness(fits: Sequence[Fit]) -> Table:
    """The error level and R² of each series, then of the whole fit with its other statistics."""
    rows = []
    for fit in fits:
        s = fit.statistics
        parts = dict.fromkeys(key[key.index("[") :] for key in s if "[" in key)
        own = [
            [", ".join(map(words.series, part[1:-1].split(","))), *_agreement(s, part), "", "", "", ""]
            for part in parts
        ]
        whole = [exact(s.get("n")), number(s.get("sse")), decimals(s.get("aic")), decimals(s.get("aicc"))]
        own.append(["All data", *_agreement(s, ""), *whole])
        rows += _under_model(fit, own, len(fits) > 1)
    return Table(["Model", "Series", CHI2, "R²", "n", "SSE", "AIC", "AICc"], rows, "llrrrrrr").trimmed()


def correlations(fits: Sequence[Fit]) -> Table:
    """Lower triangles, one under the other."""
    matrices = [(fit, fit.correlation) for fit in fits if fit.correlation and len(fit.correlation.names) > 1]
    width = max((len(c.names) - 1 for _, c in matrices), default=0)
    rows = []
    for fit, c in matrices:
        own = [
            [name, *(f"{c.names[j]}: {decimals(c.matrix[i][j], 2)}" if j < i else "" for j in range(width))]
            for i, name in enumerate(c.names)
        ]
        rows += _under_model(fit, own[1:], len(fits) > 1)
    header = ["Model", "Correlation of", *("" if j else "with" for j in range(width))]
    return Table(header, rows, "ll" + "r" * width).trimmed()


def mixing(fit: Fit) -> Table:
    """How well the sampler covered each endpoint."""
    rows = [
        [
            words.label(name, e),
            number(e.ess, 2),
            decimals(e.rhat, 3),
            "–" if e.mc_error is None else numbers.with_unit(number(e.mc_error, 2), e.unit),
        ]
        for name, e in fit.endpoints.items()
        if e.ess is not None
    ]
    return Table(
        ["Endpoint", "Effective sample size", "R-hat", "Monte Carlo error of the median"], rows, "lrrr"
    )


def _estimates(what: str, by_fit: Mapping[str, tuple[Fit, Mapping[str, Estimate]]]) -> Table:
    header = ["Model", what, "Meaning", "Unit", "Estimate", "95 % interval", "Standard error", "t-test p"]
    header += ["Prior 95 % interval", "Narrowed by", "Remarks"]
    rows = []
    for fit, estimates in by_fit.values():
        own = [
            [
                *([name, e.label] if what == "Parameter" else [words.label(name, e), ""]),
                e.unit.replace(" ", numbers.SPACE) if e.unit != "-" else "",
                estimate(e),
                bounds(e),
                number(e.standard_error, 2),
                numbers.p_value(e.p_value),
                bounds(e.prior) if e.prior else "",
                percent(e.narrowing),
                words.remarks(e),
            ]
            for name, e in estimates.items()
        ]
        rows += _under_model(fit, own, len(by_fit) > 1)
    return Table(header, rows, "llllrrrrrrl").trimmed()


def _value_and_interval(e: Estimate) -> list[str]:
    """A long unit is given once, so that the row fits a terminal."""
    said = e.estimate is not None and len(e.unit) > 4
    return [estimate(e, e.unit), bounds(e, "" if said else e.unit)]


def _under_model(fit: Fit, rows: list[list[str]], named: bool) -> list[list[str]]:
    return [[fit.model.upper() if named and i == 0 else "", *row] for i, row in enumerate(rows)]


def _agreement(statistics: Mapping[str, float | None], part: str) -> list[str]:
    return [decimals(statistics.get(f"chi2_error_pct{part}")), decimals(statistics.get(f"r2{part}"), 3)]


def _dagger(e: Estimate) -> str:
    return "†" if "beyond_study_end" in e.flags else ""
