"""A .txw as the sections of a study file. No record that would change the result is passed over."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from invfate import limits
from invfate.errors import InputError, nearest
from invfate.models.forcing import by_month
from invfate.processes.sorption import porosity_from_density
from invfate.readers.toxswa import Line, Txw, met_path, read_met
from invfate.readers.toxswa_substance import (
    RECORDS,
    YES_NO,
    Keys,
    compound_names,
    is_separate,
    read_compounds,
)

# By option: the values that are simulated, the first being the default, and what any other value needs.
_SUPPORTED = {
    "OptFloWat": (("Constant",), "hydrology with a weir"),
    "OptLoa": (("DriftOnly",), "drainage or runoff from another model's files"),
    "OptHyd": (("OnLine", "Automatic"), "hydrology alone, or from a file"),
    "OptTem": (("OnLine", "Automatic"), "temperature alone, or from a file"),
    "OptMetInp": (("Monthly",), "temperature computed from weather data"),
}
_INERT = """
    Location WaterbodyID SedimentTypeID ApplicationScheme CropName CallingProgram CallingProgramVersion
    ModelVersion GUIVersion DBVersion
    TimStpHyd OptTimStp OptCalcStabilityWater OptCalcStabilitySediment MaxTimStpWat MaxTimStpSed TimStpWat
    TimStpSed
    AreaSurPndInp QBasPndInp HgtCrePnd WidCrePnd AreaErsSurPndInp AreaUpsWatCrsInp QBasWatCrsInp SloBotRepCha
    HgtCreRepCha WidCreRepCha LenRepCha WidBotRepCha SloSidRepCha CofRghRef CofVelHea OptUpsInp RatAreaUpsApp
    OptInp WidFldDra WidFldRnf WidFldErs RatInfDir ThiLayErs Soil
    OptDis CofDisPhsInp pH DispersionLength
    OptScreen OptDelOutFiles DateFormat RealFormat DelTimPrn OptOutputDistances OptOutputDepths
    OutputDistances OutputDepths HorVertProfiles OptReport ExposureReport PrintCumulatives TargetPercentile
"""
"""Labels, TOXSWA's own steps and printing, and inputs of options that are refused or not chosen."""
_INERT_NAMES = frozenset(_INERT.lower().split())
_DAY = timedelta(days=1)

Row = dict[str, tuple[Line, int]]


def read_case(txw: Txw) -> tuple[Keys, list[str]]:
    """The whole file, with its .met, and warnings."""
    compounds, sediment = read_compounds(txw), read_sediment(txw)
    _refuse_unsupported(txw)
    start = txw.record("TimStart").moment(0, "TimStart")
    last = txw.record("TimEnd")
    duration = (last.moment(0, "TimEnd") - start) / _DAY + (last.words[0].count("-") == 2)
    if not 0 < duration <= limits.MAX_RUN_DAYS:
        raise last.fault(f"the run lasts {duration:g} days. Let it last up to {limits.MAX_RUN_DAYS:,}.")
    water, warnings = _water(txw), list[str]()
    if any("hydrolysis" in compound for compound in compounds):
        water |= _ph(txw)
    met = met_path(txw)
    monthly = by_month(read_met(met), start, duration, str(met))
    temperature = {"days": [*monthly.days, duration], "values": [*monthly.values, monthly.values[-1]]}
    hourly = txw.has("OptDelTimPrn") and txw.record("OptDelTimPrn").words[0].lower() == "hour"
    case = {
        "system": "ditch",
        "run": {"start": start, "duration_d": duration, "output_step_d": 1 / 24 if hourly else 1.0},
        "water": water,
        "weather": {
            "temperature_c": temperature | {"interpolation": "step"},
            "air_concentration_ug_per_m3": 1e6 * txw.number("ConAir", "g.m-3", 0, 1e3, 0.0),
        },
        "sediment": sediment | _initial_content(txw, sediment),
        "substance": compounds[0],
        "metabolite": compounds[1:],
        "loading": list(_loadings(txw, start, duration, water["length_m"], warnings)),
    }
    thickness = sum(horizon["thickness_m"] for horizon in sediment["horizon"])
    case["output"] = {"sediment_depth_m": min(txw.number("ThiLayTgt", "m", 1e-6, 10, 0.05), thickness)}
    if txw.option("OptUpsInp", YES_NO, "No") == "Yes":
        warnings.append("OptUpsInp is Yes, but at constant flow nothing comes from the upstream catchment.")
    _refuse_unknown(txw)
    return case, warnings


def _refuse_unsupported(txw: Txw) -> None:
    asked = [
        (txw.record(name), need)
        for name, (values, need) in _SUPPORTED.items()
        if txw.has(name) and txw.record(name).words[0].lower() not in map(str.lower, values)
    ]
    asked += [
        (txw.record(f"OptTraWatPho_{name}"), "radiation, which a monthly .met does not have")
        for name in compound_names(txw)
        if is_separate(txw, name, "Pho")
    ]
    if asked:
        options = "; ".join(f"{r.words[1]} = {r.words[0]} (line {r.number}: {need})" for r, need in asked)
        raise InputError(
            f"{txw.path} needs what invfate does not simulate from a .txw: {options}. Describe the ditch "
            "in a study file, which takes measured depth, discharge, loads and radiation, and can take "
            f'[substance] and [sediment] from this file with from_txw = "{txw.path.name}".'
        )


def _refuse_unknown(txw: Txw) -> None:
    for name, line in txw.unused():
        stem = name.lower().partition("_")[0]
        if name.lower() in _INERT_NAMES or stem == "print" or ("_" in name and _is_switched_off(stem)):
            continue
        hint = nearest(stem, RECORDS | _INERT_NAMES | txw.used)
        raise line.fault(
            f"invfate does not know {name}, which might change the result. Remove it if it does not."
            + (f" {hint}" if hint.startswith("Did") else "")
        )


def _is_switched_off(stem: str) -> bool:
    """A compound's record that was not read belongs to a process or a compound that is not simulated."""
    return stem in RECORDS or "pho" in stem or stem == "radgloref"


def refuse_unknown_of_compounds(txw: Txw) -> None:
    """For a study file that takes only the compounds: call it once they have been read."""
    names = {name.lower() for name in compound_names(txw)}
    for name, line in txw.unused():
        stem, _, compound = name.lower().partition("_")
        if compound in names and stem != "print" and not _is_switched_off(stem):
            raise line.fault(
                f"invfate does not know {name}, which might change the result. Remove it if not."
            )


def _cell(row: Row, name: str, lower: float, upper: float) -> float:
    line, index = row[name]
    return line.value(index, name, lower, upper)


def _count(row: Row, name: str, upper: int) -> int:
    line, index = row[name]
    return line.whole(index, name, 1, upper)


def _water(txw: Txw) -> Keys:
    table = txw.table("WaterBody")
    rows = table.rows({"Len": "m", "NumSeg": "-", "WidWatSys": "m", "SloSidWatSys": "-", "DepWatDefPer": "m"})
    if len(rows) != 1:
        raise table.head.fault(f"table WaterBody has {len(rows)} rows. Give one: the ditch is uniform.")
    txw.record("OptFloWat")
    depth, segments = txw.number("DepWat", "m", 1e-3, 100), _count(rows[0], "NumSeg", limits.MAX_GRID_CELLS)
    water = {
        "length_m": _cell(rows[0], "Len", 1e-3, 1e6),
        "segments": segments,
        "bottom_width_m": _cell(rows[0], "WidWatSys", 1e-3, 1e4),
        "side_slope": _cell(rows[0], "SloSidWatSys", 0, 100),
        "exchange_depth_m": _cell(rows[0], "DepWatDefPer", 0, depth),
        "depth_m": depth,
        "velocity_m_per_d": txw.number("VelWatFlwBas", "m.d-1", -1e6, 1e6),
        "suspended_solids_mg_per_l": txw.number("ConSus", "g.m-3", 0, 1e6),
        "suspended_organic_matter": txw.number("CntOmSusSol", "g.g-1", 0, 1),
        "macrophytes_g_per_m2": txw.number("AmaMphWatLay", "g.m-2", 0, 1e5),
    }
    kind = txw.option("OptWaterSystemType", ("Pond", "WaterCourse"), "WaterCourse")
    if kind == "Pond" and segments > 1:
        raise txw.record("OptWaterSystemType").fault(
            f"a Pond is well mixed, but NumSeg is {segments}. Make NumSeg 1, or choose WaterCourse."
        )
    if segments > 1 and txw.option("OptDis", ("Input", "Fischer")) == "Input":
        water["dispersion_m2_per_d"] = txw.number("CofDisPhsInp", "m2.d-1", 0, 1e8)
    return water


def _numbered(
    txw: Txw, name: str, columns: dict[str, str], count: int, optional: tuple[str, ...] = ()
) -> list[Row]:
    """The rows of a table whose first column counts from 1 to `count`, in that order."""
    table, counter = txw.table(name), next(iter(columns))
    rows = sorted(table.rows(columns, optional), key=lambda row: _count(row, counter, count))
    if [_count(row, counter, count) for row in rows] != list(range(1, count + 1)):
        raise table.head.fault(f"table {name} needs one row for each {counter} from 1 to {count}.")
    return rows


def _ph(txw: Txw) -> Keys:
    rows = _numbered(txw, "pH", {"Month": "", "pH": "", "Ampl": ""}, 12)
    return {
        "ph": [_cell(row, "pH", 0, 14) for row in rows],
        "ph_amplitude": [_cell(row, "Ampl", 0, 9) for row in rows],
    }


def read_sediment(txw: Txw) -> Keys:
    """The horizons with their layers, and the seepage."""
    profile = txw.table("SedimentProfile")
    horizons: list[Keys] = [
        {
            "thickness_m": _cell(row, "ThiHor", 1e-6, 10),
            "layers": _count(row, "NumLay", limits.MAX_GRID_CELLS),
        }
        for row in profile.rows({"ThiHor": "m", "NumLay": ""})
    ]
    if not horizons:
        raise profile.head.fault("table SedimentProfile is empty. Give a row for each horizon.")
    given = txw.option("OptSedProperties", ("Input", "Calc"), "Input") == "Input"
    columns = {"Nr": "", "Rho": "kg.m-3", "CntOm": "kg.kg-1", "ThetaSat": "m3.m-3", "CofDifRel": "-"}
    rows = _numbered(
        txw, "SedimentProperties", columns, len(horizons), () if given else ("ThetaSat", "CofDifRel")
    )
    for horizon, row in zip(horizons, rows, strict=True):
        density, organic = _cell(row, "Rho", 10, 3000), _cell(row, "CntOm", 0, 1)
        horizon |= {"bulk_density_kg_per_m3": density, "organic_matter": organic}
        if given:
            horizon |= {
                "porosity": _cell(row, "ThetaSat", 1e-3, 0.999),
                "tortuosity": _cell(row, "CofDifRel", 0, 1),
            }
        elif porosity_from_density(density, organic) < 1e-3:
            raise row["Rho"][0].fault(
                f"a Rho of {density:g} kg/m3 leaves no pores. Give the dry bulk density."
            )
    seepage = txw.number("FlwWatSpg", "m3.m-2.d-1", -1, 1, 0.0)
    if seepage or "dispersionlength" in txw.tables:
        rows = _numbered(txw, "DispersionLength", {"Nr": "", "LenDisSedLiq": "m"}, len(horizons))
        for horizon, row in zip(horizons, rows, strict=True):
            horizon["dispersion_length_m"] = _cell(row, "LenDisSedLiq", 0, 10)
    return {"horizon": horizons, "seepage_m_per_d": seepage, "face_mean": "toxswa"}


def _initial_content(txw: Txw, sediment: Keys) -> Keys:
    """With the concentration in upward seepage: both are of the case, and not of its sediment."""
    keys: Keys = {"seepage_concentration_ug_per_l": 1e3 * txw.number("ConWatSpg", "g.m-3", 0, 1e6, 0.0)}
    table = txw.table("CntSysSedIni", required=False)
    if not table.lines:
        return keys
    table.head.require_unit(" ".join(table.head.words).partition("(")[2].rstrip(")"), "mg.kg-1", table.name)
    if table.head.words[1].lower() == "horizon":
        rows = _numbered(txw, table.name, {"Nr": "", "CntSysSedIni": ""}, len(sediment["horizon"]))
        for horizon, row in zip(sediment["horizon"], rows, strict=True):
            horizon["initial_content_mg_per_kg"] = _cell(row, "CntSysSedIni", 0, 1e6)
        return keys
    rows = table.rows({"z": "m", "CntSysSedIni": "mg.kg-1"})
    points = [
        {"depth_m": _cell(r, "z", 0, 10), "content_mg_per_kg": _cell(r, "CntSysSedIni", 0, 1e6)} for r in rows
    ]
    return keys | {"initial_profile": points}


def _loadings(
    txw: Txw, start: datetime, duration: float, length: float, warnings: list[str]
) -> Iterator[Keys]:
    if initial := txw.number("ConSysWatIni", "g.m-3", 0, 1e6, 0.0):
        yield {"concentration_ug_per_l": 1e3 * initial}
    for line in txw.table("Loadings", required=False).lines:
        if len(line.words) != 5 or line.words[1].lower() != "drift":
            raise line.fault("write a loading as '01-May-1990-09h00 drift DEPOSIT FROM TO', in mg/m2 and m.")
        day = (line.moment(0, "the date") - start) / _DAY
        deposit = line.value(2, "the deposit (mg/m2)", 0, 1e6)
        ends = (
            line.value(3, "the start of the stretch (m)", 0, length),
            line.value(4, "its end (m)", 0, 1e6),
        )
        if deposit and ends[1] > length:
            warnings.append(f"The loading on line {line.number} is cut off at the ditch's end, {length:g} m.")
            ends = ends[0], length
        if deposit and day < 0:
            raise line.fault(
                "this loading comes before TimStart. Give its real date, or start the run earlier."
            )
        if deposit and ends[0] >= ends[1]:
            raise line.fault("the stretch of this loading has no length. Let it end after its start.")
        if deposit and day > duration:
            warnings.append(f"The loading on line {line.number} comes after TimEnd, and has no effect.")
        elif deposit:
            yield {"day": day, "drift_mg_per_m2": deposit, "from_m": ends[0], "to_m": ends[1]}
