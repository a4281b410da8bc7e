"""The problems of the examples, without their estimators."""

from common import ROOT

from invfate.inference.problem import Problem
from invfate.readers.residues import read_residues
from invfate.study.file import read_study
from invfate.study.lab_kbio import coupled, kbio_experiment
from invfate.study.lab_test import lab_test
from invfate.study.solving import Findings


def kbio_problem(config, only=None):
    """The k'bio problem of an example: of the experiment numbered `only`, or of all of them jointly."""
    findings, specs = Findings(), read_study(ROOT / "configs" / f"{config}.toml").experiments
    tests = [lab_test(spec, read_residues(spec.data.file), len(specs) == 1, findings) for spec in specs]
    experiments = [kbio_experiment(test, findings) for test in tests]
    return Problem(coupled(tests, experiments, findings) if only is None else [experiments[only]])
