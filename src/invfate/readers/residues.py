"""Residue tables of degradation studies, with their series named by role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from invfate.arrays import Array
from invfate.errors import InputError
from invfate.observations import Observations
from invfate.readers.grid import listed
from invfate.readers.headers import same_unit
from invfate.readers.options import TableOptions, map_column
from invfate.readers.plausibility import check_replicates, check_residues
from invfate.readers.readings import read_readings
from invfate.readers.roles import BARE_TOTAL, candidates, name_by_role
from invfate.readers.sources import Source
from invfate.readers.sums import RULE, add_up
from invfate.readers.table import Table, assemble, common_unit
from invfate.readers.vocabulary import COMPARTMENTS, PARENT_ROLES, ROLES, meaning

_ROUNDING = 0.02
"""A total agrees with its parts if they differ by less than this share of its largest value."""


class Recovery(NamedTuple):
    """The mass balance, in % of the dose, of each sample that has a whole one."""

    sample: Array
    time: Array
    percent: Array


@dataclass(frozen=True)
class Residues(Table):
    """`derived` gives the parts of each series that was added up rather than read. A fit that takes the
    parts must not take their sum too. `empty` lists the parent's columns that have no values."""

    derived: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    asked: str | None = None
    empty: tuple[str, ...] = ()

    def has(self, *series: str) -> bool:
        """Whether each of these series has values."""
        return all(name in self.observations.series for name in series)

    @property
    def unit(self) -> str:
        """The unit of the residues. That of a temperature beside them is not theirs."""
        residues = {n: u for n, u in self.units.items() if n in ROLES or not meaning(n).is_condition}
        return common_unit(residues)

    @property
    def system(self) -> Literal["oecd308", "oecd309"] | None:
        """The test that the parent's columns suggest."""
        if not self.has("parent_water"):
            return None
        return "oecd308" if self.has("parent_sediment") else "oecd309"

    @property
    def parent(self) -> str:
        """The series that kinetic fits take: the one asked for, else the total, else the only candidate."""
        if self.asked is not None:
            return self.series_for(self.asked)
        rivals = [name for name in ("parent_total", "parent") if self.has(name)]
        if len(rivals) == 2 and _agrees(self.observations, "parent", self.observations.only("parent_total")):
            return "parent_total"
        if not rivals and "parent_total" in self.faults:
            raise InputError(self.faults["parent_total"])
        if not rivals and self.has("parent_water", "parent_sediment"):
            raise InputError(
                f"{self.source}: no row has both a water and a sediment value, so there is no total. Put the "
                "values of one vessel in one row, or choose a series with --series."
            )
        if not rivals and self.empty:
            raise InputError(
                f"{self.source}: column {listed(self.empty)} has no values. Fill it in, or choose a series "
                "with --series."
            )
        known = [*self.observations.names, *self.faults]
        possible = [name for names in candidates(known).values() for name in names]
        if self.has("parent_sediment") and not self.has("parent_total"):  # its water may go by another name
            rivals = [*(rivals or [n for n in possible if not meaning(n).compartment]), "parent_sediment"]
        rivals = rivals or ([BARE_TOTAL] if self.has(BARE_TOTAL) else possible)
        rivals = rivals or [name for name in known if name not in self.derived]
        if len(rivals) == 1 and (rivals[0] in PARENT_ROLES or not meaning(rivals[0]).is_condition):
            return self.series_for(rivals[0])
        headers = [" + ".join(self.origins[name]) for name in rivals]
        raise InputError(
            f"{self.source}: it is not clear which of {listed(headers)} is the parent. Choose a series with "
            f"--series, or say what a column holds with {map_column(self.origins[rivals[0]][0], 'parent')}."
        )

    def recovery(self) -> Recovery | None:
        """The recovery column, or else parent + products + CO2 + NER (+ volatiles).

        None where the table lacks one of these, or is not in per cent of the dose.
        """
        parts = ["recovery"] if self.has("recovery") else _balance_parts(self)
        if not parts:
            return None
        total = add_up(self.observations, parts, "recovery", parts[0])
        total = total.where(~total.censored)
        unit = self.units.get(parts[0], "")
        if not len(total) or not (unit.startswith("%") or (not unit and 50 <= total.value.max() <= 200)):
            return None
        return Recovery(total.sample, total.time, total.value)


def read_residues(source: Source, options: TableOptions | None = None, series: str | None = None) -> Residues:
    """Read a residue table, and add the totals and pools that it lacks.

    `series`, a header or a role, is the one that `.parent` gives.
    """
    options = options or TableOptions()
    found = read_readings(source, options)
    named = name_by_role(found)
    empty = [m.reading.column.header for m in named if m.series in PARENT_ROLES and not m.reading.has_values]
    table = Residues(**vars(assemble(found, named, options)), asked=series, empty=tuple(empty))
    table = _with_products(table)
    table = _with_parent_total(_bare_total_settled(table))
    if series is not None:
        table.series_for(series)
    parents = [name for name in table.observations.names if name in PARENT_ROLES]
    parents = [name for name in parents if name not in table.derived]
    unit = table.units[parents[0]] if parents else ""
    slips = check_residues(table.source, table.observations.only(*parents[:1] if not unit else parents), unit)
    slips += check_replicates(table.source, table.observations.only(*parents[:1]))
    slips += [f"{table.source}: column {listed(empty)} has no values, and was left out."] if empty else []
    slips += _passed_over(table, options) if series is None else []
    return replace(table, warnings=(*table.warnings, *slips))


def _passed_over(table: Residues, options: TableOptions) -> list[str]:
    """Warn of a column that may be the parent too, or its part in the sediment."""
    if not any(table.has(role) for role in ("parent", "parent_total")):
        return []
    water_alone = table.derived.get("parent_total") == ("parent_water",)
    names = [name for found in candidates(list(table.observations.names)).values() for name in found]
    return [
        f"{table.source}: column {listed(table.origins[name])} was not taken as the parent, nor as a part of "
        f"it. If it is one, say which with {map_column(table.origins[name][0], 'ROLE')}."
        for name in names
        if name not in options.columns.values()
        and ("parent" in meaning(name).compound.split() or (water_alone and not meaning(name).compartment))
    ][:5]


def _with_sum(table: Residues, name: str, parts: Sequence[str], lead: str | None = None) -> Residues:
    """The table with one more series, unless it has that already."""
    parts = [part for part in parts if table.has(part)]
    if table.has(name) or not parts:
        return table
    units = [table.units[part] for part in parts]
    origins = tuple(header for part in parts for header in table.origins[part])
    if not all(same_unit(max(units), unit) for unit in units):
        fault = (
            f"{table.source}: {listed(origins)} are in different units ({listed(units)}), so they cannot be "
            f"added up to {name}. Convert them to % of the dose, or choose one series with --series."
        )
        return replace(table, faults={**table.faults, name: fault})
    total = add_up(table.observations, parts, name, lead)
    if not len(total):
        return table
    notes = [f"{name} is {' + '.join(parts)}."]
    first = table.observations.only(parts[0])
    if name == "parent_total" and (lost := np.unique(first.time[~np.isin(first.sample, total.sample)])).size:
        days = ", ".join(f"{day:g}" for day in lost[:20])
        notes.append(f"A sample without a sediment value has no total: day {days}.")
    whole = len(total) * len(parts) == len(table.observations.only(*parts))
    if len(parts) > 1 and (not whole or table.observations.only(*parts).censored.any()):
        notes += [RULE] if RULE not in table.notes else []
    return replace(
        table,
        observations=Observations.join([table.observations, total]),
        units={**table.units, name: max(units)},
        origins={**table.origins, name: origins},
        derived={**table.derived, name: tuple(parts)},
        notes=(*table.notes, *notes),
    )


def _with_products(table: Residues) -> Residues:
    """Pools from the named products. Any other compound of a compartment is one, once the parent is known."""
    has_parent = any(table.has(role) for role in PARENT_ROLES)
    named = {name: meaning(name) for name in table.observations.names if name not in (*ROLES, BARE_TOTAL)}
    products = {
        name: said.compartment
        for name, said in named.items()
        if said.is_product or (has_parent and said.compartment and said.compound and not said.is_condition)
    }
    for part in COMPARTMENTS[:2]:
        table = _with_sum(table, f"products_{part}", [name for name in products if products[name] == part])
    table = _with_sum(table, "products_total", [name for name in products if products[name] == "total"])
    if table.has("products_water", "products_sediment") or not table.has("parent_sediment"):
        table = _with_sum(table, "products_total", ["products_water", "products_sediment"])
    return _with_sum(table, "products_total", [name for name in products if not products[name]])


def _parent_parts(table: Residues) -> list[str]:
    if table.has("parent_water"):
        return [name for name in ("parent_water", "parent_sediment") if table.has(name)]
    return []


def _with_parent_total(table: Residues) -> Residues:
    """A given total is kept, with a warning where it is not the sum of its parts."""
    parts = _parent_parts(table)
    if not table.has("parent_total") or len(parts) < 2:
        return _with_sum(table, "parent_total", parts, "parent_water")
    if _agrees(table.observations, "parent_total", add_up(table.observations, parts, "", parts[0])):
        return table
    warning = (
        f"{table.source}: column {listed(table.origins['parent_total'])} was taken as the total system, but "
        "it is not water + sediment in every row. Check the three columns."
    )
    return replace(table, warnings=(*table.warnings, warning))


def _agrees(observations: Observations, name: str, total: Observations) -> bool:
    """Whether a series equals `total` in every sample that has both."""
    given = observations.only(name)
    given, total = given.where(~given.censored), total.where(~total.censored)
    _, here, there = np.intersect1d(given.sample, total.sample, return_indices=True)
    return bool(
        np.all(np.abs(given.value[here] - total.value[there]) <= _ROUNDING * given.value.max(initial=0))
    )


def _balance_parts(table: Residues) -> list[str]:
    """The series of a whole mass balance, the parent first, or none if the table lacks one."""
    parent = _parent_parts(table) or ["parent"]
    parent = ["parent_total"] if table.has("parent_total") else parent
    volatiles = [name for name in table.observations.names if "volatile" in meaning(name).compound]
    parts = [*parent, "products_total", "co2", "ner", *volatiles]
    same = all(same_unit(table.units.get(parts[0], ""), table.units.get(part, "")) for part in parts)
    return parts if table.has(*parts) and same else []


def _bare_total_settled(table: Residues) -> Residues:
    """`Total` is the parent's if it is water + sediment, and the recovery if it is the sum of everything."""
    if not table.has(BARE_TOTAL):
        return table
    observations, parts = table.observations, _parent_parts(table)
    others = [name for name in observations.names if name != BARE_TOTAL and name not in table.derived]
    others = [
        name
        for name in others
        if name in ROLES or not meaning(name).is_condition or "volatile" in name.lower()
    ]
    stated = table.has("parent_total") or (table.has("parent") and not parts)
    if not stated and (
        not parts or _agrees(observations, BARE_TOTAL, add_up(observations, parts, "", parts[0]))
    ):
        lone = not parts and candidates(list(observations.names))
        return table if lone else _renamed(table, "parent_total")
    everything = [name for name in others if not (name.endswith("_total") and table.has(name[:-5] + "water"))]
    balance = add_up(observations, everything, "")
    could_be = (table.has("co2") or table.has("ner")) and not table.has("recovery")
    if could_be and len(balance) and _agrees(observations, BARE_TOTAL, balance):
        return _renamed(table, "recovery")
    if stated:
        return table
    header = table.origins[BARE_TOTAL][0]
    raise InputError(
        f"{table.source}: column '{header}' is neither {' + '.join(parts)} nor the whole mass balance. Say "
        f"what it is with {map_column(header, 'parent_total')}, or `recovery` or `ignore` in place of "
        "`parent_total`."
    )


def _renamed(table: Residues, role: str) -> Residues:
    def renamed(name: str) -> str:
        return role if name == BARE_TOTAL else name

    observations, headers = table.observations, table.origins[BARE_TOTAL]
    return replace(
        table,
        observations=replace(
            observations, series=np.where(observations.series == BARE_TOTAL, role, observations.series)
        ),
        columns={h: r.replace(BARE_TOTAL, role) if h in headers else r for h, r in table.columns.items()},
        units={renamed(name): unit for name, unit in table.units.items()},
        origins={renamed(name): origin for name, origin in table.origins.items()},
    )
