"""Values below a limit of detection or quantification, made ready for a fit."""

from dataclasses import replace

import numpy as np

from invfate.errors import InputError
from invfate.observations import Observations


def with_known_limits(data: Observations) -> tuple[Observations, list[str]]:
    """A limit that is not stated can be no higher than the smallest value that was quantified."""
    unknown = data.censored & np.isnan(data.value)
    if not unknown.any():
        return data, []
    values, said = data.value.copy(), []
    for name in data.where(unknown).names:
        quantified = data.value[(data.series == name) & ~data.censored & (data.value > 0)]
        if not len(quantified):
            values[unknown & (data.series == name)] = 0.0
            said.append(f"'{name}' was never quantified, and its limit is not stated: it was taken as zero.")
            continue
        values[unknown & (data.series == name)] = quantified.min()
        said.append(
            f"'{name}' has values below a limit that is not stated. They were taken as below "
            f"{quantified.min():g}, "
            "its smallest quantified value. Give the limit with --lod or --loq (`lod`, `loq` in a "
            "study file)."
        )
    return replace(data, value=values, censored=data.censored & ~(unknown & (values == 0))), said


def focus_substituted(data: Observations, lod: float | None, loq: float | None) -> Observations:
    """The substitution rules of FOCUS (2006).

    A value between the two limits becomes their mean, and a non-detect half of its limit.
    Of the non-detects before the first detection and after the last, only those of the nearest time are kept.
    """
    if np.isnan(data.value).any():
        raise InputError(
            "FOCUS's substitution needs the limits. Give them with --lod and --loq (`lod`, `loq` in "
            "a study file)."
        )
    between = data.censored & (data.value > (lod or np.inf)) & (data.value == loq)
    values = np.where(
        between, (data.value + (lod or 0)) / 2, np.where(data.censored, data.value / 2, data.value)
    )
    keep = ~data.censored | between
    for name in data.names:
        own = data.series == name
        days, detected = np.unique(data.time[own]), data.time[own & keep]
        if len(detected):
            first, last = np.searchsorted(days, [detected.min(), detected.max()])
            keep |= own & np.isin(data.time, days[max(first - 1, 0) : last + 2])
    return replace(data, value=values, censored=np.zeros(len(data), dtype=bool)).where(keep)
