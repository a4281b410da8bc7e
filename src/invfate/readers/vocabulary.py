"""The words that residue tables use for compounds, compartments and bookkeeping."""

import re
from typing import NamedTuple

from invfate.readers.headers import words

COMPARTMENTS = ("water", "sediment", "total")
ROLES = (
    "parent",
    *(f"{compound}_{part}" for compound in ("parent", "products") for part in COMPARTMENTS),
    "co2",
    "ner",
    "recovery",
)


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_WATER = _set("water w wat aq aqueous supernatant wasser wasserphase eau")
_SEDIMENT = _set("sediment sediments sed s sédiment")
_TOTAL = _set("total tot t ts system sys whole entire sum gesamt gesamtsystem summe")
_PARENT = _set("parent p ai active ingredient test item substance unchanged wirkstoff")
_PRODUCTS = _set("products product metabolites metabolite mets tp tps transformation degradation degradates")
_VALUE = _set(
    "value values residue residues conc concentration amount measured measurement observed result obs"
)
_FILLER = _VALUE | _set(
    "phase layer column in the of and all overlying surface extract extracts extractable extractables extracted "
    "compound mass remaining 14c"
)
_SHORT = {
    f"{letter}{suffix}": f"{compound} {part}"
    for letter, compound in (("p", "parent"), ("m", "products"))
    for suffix, part in (("w", "w"), ("s", "s"), ("sed", "s"), ("t", "t"), ("ts", "t"), ("tot", "t"))
} | {"tpw": "products w", "cw": "w", "cs": "s", "csed": "s"}
_WHOLE = {
    "co2": r"(14 ?c? ?)?(co ?2|carbon dioxide)|minerali[sz](ation|ed)",
    "ner": r"ners?|bound|(non|not|un) ?extract(able|ables|ed)",
    "recovery": r"recovery|recovered|(material )?balance|total radioactivity|wiederfindung",
}
_AROUND_WHOLE = _set("total sum residue residues cumulative evolved trapped mass in of sediment as")
_CONDITIONS = _set(
    "ph temp temperature redox eh oxygen o2 do toc doc oc moisture biomass depth volume weight dose lod loq "
    "pore conductivity n count se sem cv rsd min max error radioactivity volatile volatiles ln log fitted "
    "predicted residual column ner bound co2 recovery"
)
_PRODUCT_NAME = re.compile(
    r"(tp|m|met|metabolite|product|degradate|unknown|unk|u|[abc]) ?\d+[a-z]?|metabolite .+"
)

LABELS = _set("rep repl replicate replicates replication vessel flask")
"""Columns that tell the vessels of one sampling time apart."""
IDENTIFIERS = _set("sample id no nr number code index unnamed row 0")
NAMES = _set(
    "name compound analyte substance variable series chemical component compartment phase matrix medium"
)
"""Columns of a long table that say what a value is of."""
EXPERIMENTS = NAMES | _set(
    "soil system sediment study dataset experiment trial site location treatment group"
)
"""Columns whose different entries mean different experiments, not replicates."""


class Meaning(NamedTuple):
    """`compound` is a role's first part, a name in lower case, or empty if the header gives none."""

    compound: str
    compartment: str

    @property
    def role(self) -> str | None:
        if self.compound in _WHOLE:
            return self.compound
        if self.compound == "products":
            return f"products_{self.compartment or 'total'}"
        if self.compound == "parent" or (not self.compound and self.compartment):
            return f"parent_{self.compartment}".rstrip("_")
        return None

    @property
    def is_condition(self) -> bool:
        """A pH, a temperature or a statistic: no compound."""
        return not _CONDITIONS.isdisjoint(self.compound.split())

    @property
    def is_product(self) -> bool:
        """Named as products are: M1, TP01, Metabolite A."""
        return bool(_PRODUCT_NAME.fullmatch(self.compound))


def meaning(name: str) -> Meaning:
    """What a header, without its unit, says was measured and where."""
    said = " ".join(
        _SHORT.get(word, word) for word in words(re.sub(r"\ba\. ?[is]\.", "parent", name))
    ).split()
    for role, pattern in _WHOLE.items():
        outside = words(re.sub(r"\(.*?\)", " ", name))
        for variant in (said, outside):
            if re.fullmatch(pattern, " ".join(w for w in variant if w not in _AROUND_WHOLE)) or re.fullmatch(
                pattern, " ".join(variant)
            ):
                return Meaning(role, "")
    water, sediment, total = (not part.isdisjoint(said) for part in (_WATER, _SEDIMENT, _TOTAL))
    compartment = "total" if water and sediment else "water" if water else "sediment" if sediment else ""
    rest = [word for word in said if word not in _WATER | _SEDIMENT | _TOTAL | _FILLER]
    if not rest and total and water != sediment:
        return Meaning("radioactivity", compartment)  # "Total water" is parent and products together
    compartment = compartment or ("total" if total else "")
    if rest and set(rest) <= _PARENT:
        return Meaning("parent", compartment)
    if rest and (set(rest) <= _PRODUCTS or (rest == ["m"] and compartment)):
        return Meaning("products", compartment)
    if "parent" in rest and len(rest) == 2 and re.search(r"\(.*\)", name):
        named = Meaning(next((word for word in rest if word != "parent"), ""), compartment)
        return named if named.is_condition else Meaning("parent", compartment)  # "Atrazine (parent)"
    return Meaning(" ".join(rest), compartment)


def is_bare_total(name: str) -> bool:
    """`Total` or `Sum`, which can be the parent in the whole system or the whole mass balance."""
    return set(words(name)) - _FILLER <= {"total", "tot", "sum", "gesamt", "summe"}


def is_value_header(name: str) -> bool:
    """The column of a long table that holds the numbers. A bare unit has an empty name."""
    return set(words(name)) <= _VALUE
