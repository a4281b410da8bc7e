"""How a series of a water body is named: `variable`, `variable[M1]`, `variable[3]`, `variable[M1,3]`."""

import re
from collections.abc import Collection, Sequence

from invfate.errors import InputError, nearest
from invfate.models.base import Output

COMMON_UNITS = {
    "mass_water": "g",
    "mass_sediment": "g",
    "water_pct": "%",
    "sediment_pct": "%",
    "conc_dissolved": "ug/L",
    "conc_water": "ug/L",
    "conc_total": "ug/L",
    "conc_pore_water": "ug/L",
    "content_sediment": "mg/kg",
}
"""Variables that mean the same in every water body.

`conc_water` is what an unfiltered sample holds: dissolved and on suspended solids. `conc_total` and
`mass_water` also count what is sorbed to anything else in the water layer.
"""


def variable_of(series: str) -> str:
    """The name without its qualifiers."""
    return series.partition("[")[0].strip().lower()


def parse_series(
    series: str, variables: Collection[str], compounds: Sequence[str], segments: int = 1
) -> Output:
    """The output that `series` names, in any letter case.

    Without a compound it is the parent's (the first), and without a segment the whole system's.
    `variable[M1][3]` is the same as `variable[M1,3]`, and needs no quotes in a CSV file.
    """
    variable = variable_of(series)
    if variable not in variables:
        raise InputError(f"The model has no variable '{series}'. {nearest(variable, variables)}")
    names = {name.casefold(): name for name in compounds}
    qualifiers = [word.strip() for word in re.split(r"[\[\],]", series)[1:] if word.strip()]
    numbers = [int(word) for word in qualifiers if word.isdecimal()]
    words = [word for word in qualifiers if not word.isdecimal()]
    if len(numbers) > 1 or len(words) > 1:
        raise InputError(f"'{series}' can name one compound and one segment, as in {variable}[M1,3].")
    if words and words[0].casefold() not in names:
        raise InputError(f"'{series}' names no known compound. Choose from: {', '.join(compounds)}.")
    if numbers and not 1 <= numbers[0] <= segments:
        raise InputError(f"'{series}' names segment {numbers[0]}, but they count from 1 to {segments}.")
    compound = names[words[0].casefold()] if words else compounds[0]
    return Output(compound, variable, numbers[0] if numbers and segments > 1 else None)
