"""A dossier on one core and on two, and its rerun: the whole command, with its start and its reports.

The studies are synthetic residue tables, each fitted with four kinetic models. Run this on an idle machine.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

STUDIES = 40


def write_dossier(folder, studies):
    folder.mkdir()
    random, days = np.random.default_rng(1), np.repeat([0, 1, 3, 7, 14, 28, 56, 100], 2)
    for number in range(studies):
        fast, slow, share = random.uniform([0.1, 0.005, 0.2], [0.5, 0.03, 0.8])
        values = 100 * (share * np.exp(-fast * days) + (1 - share) * np.exp(-slow * days))
        values *= random.lognormal(0, 0.03, len(days))
        rows = "".join(f"{day},{value:.2f}\n" for day, value in zip(days, values, strict=True))
        (folder / f"study{number}.csv").write_text(f"time,parent\n{rows}")
    return folder


def fit(dossier, out, jobs):
    """Seconds on the clock, and every result.json."""
    command = [sys.executable, "-m", "invfate", "fit", str(dossier), "--out", str(out), "--jobs", str(jobs)]
    start = time.perf_counter()
    ended = subprocess.run(command, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if ended.returncode not in (0, 3):
        sys.exit(ended.stderr)
    return seconds, {path.parent.name: path.read_bytes() for path in out.glob("*/result.json")}


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tenth, whole = (
            write_dossier(folder / "tenth", STUDIES // 10),
            write_dossier(folder / "whole", STUDIES),
        )
        fit(tenth, folder / "warm", 1)  # fills the caches of compiled code and fonts
        runs = {
            "one core": fit(whole, folder / "one", 1),
            "two cores": fit(whole, folder / "two", 2),
            "rerun, nothing changed": fit(whole, folder / "two", 2),
            "a tenth, one core": fit(tenth, folder / "few", 1),
        }
    serial, expected = runs["one core"]
    print("| Run | Studies | Time (s) | One core's time over this | Identical results |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, (seconds, results) in runs.items():
        same = sum(_numbers(result) == _numbers(expected[study]) for study, result in results.items())
        print(f"| {name} | {len(results)} | {seconds:.1f} | {serial / seconds:.2f} | {same} |")


def _numbers(result):
    """A result names the folder of its table, which is all that differs for the tenth."""
    return result.replace(b"tenth", b"whole")


if __name__ == "__main__":
    main()
