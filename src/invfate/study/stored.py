"""A result as result.json and posterior files, and back. Both are plain data: nothing in them is run."""

import json
import logging
import math
import re
import tempfile
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from invfate import limits
from invfate.errors import InputError
from invfate.inference.result import FORMAT, Draws, Outcome, Record
from invfate.readers.places import on_disk
from invfate.readers.text import decode, read_bytes

RECORD = "result.json"
POSTERIOR = "posterior.nc"
MANIFEST = ".invfate-files"
"""Lists the files that were written. A later run removes only these, whatever else the folder holds."""

_POSTERIORS = "posterior_files"
"""The entry of `settings` that names the file with each fit's draws."""
_POSTERIOR_NAME = re.compile(r"posterior(-\d+)?\.nc")


def stored_files(outcome: Outcome) -> dict[str, bytes]:
    """The files that `load` reads. The headline fit has posterior.nc, and further fits posterior-2.nc on."""
    names = {fit: f"posterior-{n}.nc" if n > 1 else POSTERIOR for n, fit in enumerate(outcome.draws, 1)}
    content = outcome.record.model_dump()
    if names:
        content["settings"][_POSTERIORS] = names
    files = {name: _netcdf(outcome.draws[fit]) for fit, name in names.items()}
    return files | {RECORD: (_json(content) + "\n").encode(errors="replace")}


def _netcdf(draws: Draws) -> bytes:
    from invfate.inference.arviz_io import write_posterior

    with tempfile.TemporaryDirectory(prefix="invfate-") as scratch:
        write_posterior(draws, Path(scratch, POSTERIOR))
        return Path(scratch, POSTERIOR).read_bytes()


def _json(value: Any, indent: str = "\n") -> str:
    """Strict JSON with a line for each key, and a list of numbers on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        items = (f"{inner}{_json(str(key))}: {_json(item, inner)}" for key, item in value.items())
        return f"{{{','.join(items)}{indent}}}"
    if isinstance(value, list | tuple):
        if any(isinstance(item, dict | list | tuple) for item in value):
            return f"[{','.join(inner + _json(item, inner) for item in value)}{indent}]"
        return f"[{', '.join(map(_json, value))}]"
    if isinstance(value, float):
        return repr(float(value)) if math.isfinite(value) else "null"
    return json.dumps(value, ensure_ascii=False, default=to_jsonable_python)


def record_path(folder: str | PathLike[str]) -> Path:
    """The result.json of a folder. The file itself may be named instead."""
    given = Path(folder)
    if given.suffix.lower() == ".json" and not on_disk(given).is_dir():
        return given
    if not on_disk(given).is_dir():
        raise InputError(f"{given} is not a folder. Name the folder that `invfate fit` wrote.")
    if not on_disk(given / RECORD).exists():
        inside = sorted(path.parent for path in given.glob(f"[!.]*/{RECORD}"))
        mend = f"Name one of its results, such as {inside[0]}." if inside else ""
        raise InputError(f"{given} has no {RECORD}. {mend or 'Name the folder that `invfate fit` wrote.'}")
    return given / RECORD


def load_record(folder: str | PathLike[str]) -> Record:
    """All that a report needs. No posterior file is opened."""
    return _read(record_path(folder))[0]


def load(folder: str | PathLike[str]) -> Outcome:
    """A saved result, with its posterior draws. The inputs of the fit are not needed."""
    path = record_path(folder)
    record, names = _read(path)
    if lost := [name for name in names.values() if not on_disk(path.with_name(name)).is_file()]:
        logging.getLogger("invfate").warning(
            "%s is missing, so the result was opened without its posterior draws.", path.with_name(lost[0])
        )
        return Outcome(record)
    if not names:
        return Outcome(record)
    from invfate.inference.arviz_io import read_posterior

    return Outcome(
        record, {fit: read_posterior(on_disk(path.with_name(name))) for fit, name in names.items()}
    )


def _read(path: Path) -> tuple[Record, dict[str, str]]:
    text, _ = decode(read_bytes(path, limits.MAX_RESULT_BYTES), str(path))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not JSON at line {getattr(error, 'lineno', 1)}") from None
    stated = content.get("format") if isinstance(content, dict) else None
    if type(stated) is not int or stated < 1:
        raise InputError(f"{path} is not a result of invfate. Name the folder that `invfate fit` wrote.")
    if stated > FORMAT:
        raise InputError(
            f"{path} has format {stated}, from a newer invfate. This version reads up to format {FORMAT}. "
            "Upgrade with `pip install --upgrade invfate`."
        )
    try:
        record = Record.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        raise _damaged(path, f"{'.'.join(map(str, first['loc']))}: {first['msg'].lower()}") from None
    names = record.settings.pop(_POSTERIORS, {})
    if not isinstance(names, dict) or not all(_POSTERIOR_NAME.fullmatch(str(n)) for n in names.values()):
        raise _damaged(path, f"settings.{_POSTERIORS} does not name posterior files")
    return record, names


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(f"{path} is damaged ({reason}). Restore it from a copy, or run the fit again.")
