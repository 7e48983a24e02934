"""What calling from Python costs over the command line, on the problem `well`.

    python benchmarks/python_overhead.py [--command PATH] [--threads N] [--repeats N]

The command's time is what it reports for finding the symmetry and solving. Python's is the whole
call, with its conversions. The runs alternate, and the fastest of each counts.
"""

import argparse
import os
import time
from collections.abc import Callable

import numpy as np
import running
import scipy.io

import isotypic

COUNT, TOLERANCE = 200, 1e-8


def timed(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description="Time Python against the command line.")
    parser.add_argument("--command", help="default: this checkout's")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = str(options.threads)
    if options.command:
        os.environ["ISOTYPIC"] = options.command

    def command(*words: object) -> float:
        return running.isotypic("solve", *words, "-k", COUNT, threads=options.threads).elapsed

    folder, file = running.problem_folder("well"), running.ROOT / "examples/well.toml"
    K, points = scipy.io.mmread(folder / "K.mtx").tocsr(), np.loadtxt(folder / "points.txt")
    spectrum = isotypic.solve(K, count=COUNT, points=points)

    def eigsh(tol: float) -> object:
        return isotypic.eigsh(
            K, COUNT, which="SA", tol=tol, return_eigenvectors=False, points=points
        )

    runs: dict[str, Callable[[], float]] = {
        "command, file": lambda: command(file),
        "solve, file": lambda: timed(lambda: isotypic.solve(file)),
        "command, matrix": lambda: command(*running.matrix_files("well")),
        "solve, matrix": lambda: timed(lambda: isotypic.solve(K, None, COUNT, points)),
        "eigsh, matrix": lambda: timed(lambda: eigsh(TOLERANCE)),
        "eigsh with tol=0, matrix": lambda: timed(lambda: eigsh(0)),
        "unfolding all vectors, matrix": lambda: timed(spectrum.vectors),
    }
    rounds = [[run() for run in runs.values()] for _ in range(options.repeats)]
    best = dict(zip(runs, np.min(rounds, axis=0), strict=True))
    for label, seconds in best.items():
        ratio = seconds / best[f"command, {label.split(', ')[-1]}"]
        print(f"{label:30} {seconds:7.3f} s {ratio:6.2f}")


if __name__ == "__main__":
    main()
