"""What the benchmarks share."""

import sys
import time
from pathlib import Path

from invfate.inference.problem import Problem
from invfate.readers.residues import read_residues
from invfate.study.file import read_study
from invfate.study.lab_kbio import coupled, kbio_experiment
from invfate.study.lab_test import lab_test
from invfate.study.solving import Findings

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "tests"))  # the plain solvers that the tests also compare with


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def seconds(work, repeats=5):
    """The best of several runs, after one that fills the caches."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def kbio_problem(config, only=None):
    """The k'bio problem of an example: of the experiment numbered `only`, or of all of them jointly."""
    findings, specs = Findings(), read_study(ROOT / "configs" / f"{config}.toml").experiments
    tests = [lab_test(spec, read_residues(spec.data.file), len(specs) == 1, findings) for spec in specs]
    experiments = [kbio_experiment(test, findings) for test in tests]
    return Problem(coupled(tests, experiments, findings) if only is None else [experiments[only]])
