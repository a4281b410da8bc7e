"""Whole commands as a user runs them: wall time and peak memory. Needs a Unix."""

import os
import subprocess
import sys
import tempfile
import time

from common import ROOT, table

FITS = {
    "a bare table, four models": "datasets/api8_oecd308.csv",
    "API8, OECD 308": "configs/api8_oecd308.toml",
    "joint 308 and 309, with the separate fits": "configs/joint_308_309.toml",
    "chlorpyrifos ditch 6": "configs/chlorpyrifos_ditch6.toml",
}


def measure(arguments, **environment):
    """Seconds and megabytes. A fit that does not converge fails the benchmark."""
    start, command = time.perf_counter(), [sys.executable, "-m", "invfate", *arguments]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(
        subprocess.Popen(command, cwd=ROOT, env=os.environ | environment, **quiet).pid, 0
    )
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main():
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        commands = {"`--help`": ["--help"]}
        commands |= {
            title: ["fit", path, "--out", f"{scratch}/out", "--force"] for title, path in FITS.items()
        }
        for number, (title, arguments) in enumerate(commands.items()):
            cache = {"NUMBA_CACHE_DIR": f"{scratch}/cache{number}"}
            first = measure(arguments, **cache)
            later = min(measure(arguments, **cache) for _ in range(3))
            rows.append([title, f"{later[0]:.2f}", f"{later[1]:.0f}", f"{first[0]:.1f}"])
    table(["command", "seconds", "MB", "seconds the first time, with compilation"], rows)


if __name__ == "__main__":
    main()
