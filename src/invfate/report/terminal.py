"""The summary that a fit prints."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import rich.table
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from invfate.inference.result import Fit, Record
from invfate.report import numbers, provenance, tables, words
from invfate.report.outline import Group, groups
from invfate.report.page import Table
from invfate.report.text import encodable


class Line(NamedTuple):
    text: str = ""
    style: str = ""


@dataclass(frozen=True)
class Printout:
    """Lines and tables for a rich console. Their text is never markup, and is fitted to its encoding."""

    blocks: Sequence[Line | Table]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for block in self.blocks:
            if isinstance(block, Line):
                yield Text(encodable(block.text, options.encoding), block.style)
            elif block.rows:
                yield _grid(block, options.encoding)


def summary(record: Record) -> RenderableType:
    """The endpoints with their intervals, the verdict, the other fits, and how the data were read."""
    return Printout([*_endpoints(record), *_verdict(record), *_fits(record), *_data(record)])


def plain_summary(record: Record) -> str:
    """The endpoints, the verdict and the warnings, as text without styles."""
    warnings = [Line(f"Warning: {warning}") for warning in words.warnings(record)]
    text = io.StringIO()
    console = Console(file=text, width=80, color_system=None, force_jupyter=False, force_terminal=False)
    console.print(Printout([*_endpoints(record), *_verdict(record), *warnings]))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def _endpoints(record: Record) -> Iterator[Line | Table]:
    yield Line(record.title, "bold")
    yield Line()
    yield tables.headline(record)
    if not record.converged:
        yield Line(words.NOT_CONVERGED, "bold red")


def _verdict(record: Record) -> Iterator[Line | Table]:
    if record.persistence:
        yield Line()
        yield Line(record.persistence.verdict, "bold")
        rows = [
            [j.label, j.neutral, f"{numbers.percent(j.probability)} over {numbers.exact(j.threshold_d)} d"]
            for j in record.persistence.judgements
        ]
        if len(rows) > 1:
            yield Table(["Half-life", "Verdict", "Probability"], rows, "llr")


def _fits(record: Record) -> Iterator[Line | Table]:
    """Dissipation is of little weight and gets only a line for each series."""
    every = groups(record)
    for group in every:
        if group.role == "dissipation":
            continue
        yield Line()
        yield Line(words.heading(group, record), "bold")
        if group.role == "separate":
            yield tables.joint_and_separate(record)
        elif len(group.fits) > 1:
            yield from _rivals(group)
        else:
            yield from _single(group.best, record)
        if group.recommendation and (nafta := group.recommendation.nafta):
            yield Line(f"NAFTA representative half-life: {numbers.in_words(nafta, nafta.unit)}.")
    dissipation = tables.dissipation(every, record)
    if dissipation.rows:
        yield from (Line(), Line("Dissipation, which is not degradation", "bold"), dissipation)


def _rivals(group: Group) -> Iterator[Line | Table]:
    table = tables.comparison(group, ("chi2_error_pct", "aicc"))
    yield table
    chosen = f"Recommended: {group.best.model.upper()}." if group.recommendation else ""
    yield Line(f"In brackets: 95 % interval. {tables.daggers(table)} {chosen}".replace("  ", " "))


def _single(fit: Fit, record: Record) -> Iterator[Line | Table]:
    """What the headline leaves out. Of a water body that includes the parameters that the user freed."""
    free = {n: p for n, p in fit.parameters.items() if not p.fixed and not n.startswith("sigma")}
    estimates = (free if record.kind == "field" else {}) | fit.endpoints
    shown = [e for name, e in record.endpoints.items() if e.fit == fit.name]
    shown_values = {(e.estimate, e.lower, e.upper) for e in shown}
    yield tables.brief(
        {n: e for n, e in estimates.items() if (e.estimate, e.lower, e.upper) not in shown_values}
    )
    yield Line(words.convergence(fit), "" if fit.converged else "bold red")


def _data(record: Record) -> Iterator[Line]:
    for data in record.data:
        yield Line()
        yield Line(f"Columns of {data.source}: {', '.join(provenance.columns(data))}.")
        yield Line(f"Not used: {', '.join(data.unused) or 'none'}.")
    if record.assumptions:
        yield Line(f"Assumed inputs: {len(record.assumptions)}, listed in the report.")


def _grid(table: Table, encoding: str) -> rich.table.Table:
    grid = rich.table.Table(box=None, pad_edge=False, header_style="underline")
    for title, side in zip(table.header, table.align, strict=True):
        grid.add_column(
            Text(encodable(title, encoding)), justify="right" if side == "r" else "left", overflow="fold"
        )
    for index, row in enumerate(table.rows):
        cells = (Text(encodable(cell, encoding)) for cell in row)
        grid.add_row(*cells, style="bold" if index in table.marked else None)
    return grid
