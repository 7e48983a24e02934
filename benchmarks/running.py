"""Running isotypic and its peers as processes, with their time and peak memory."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SCRATCH = ROOT / "target/benchmarks"
THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


class OutOfTime(Exception):
    """A command has used up its processor time."""


@dataclass
class Run:
    result: dict[str, Any]
    megabytes: float
    # Of the whole process.
    wall: float
    cpu: float

    @property
    def elapsed(self) -> float:
        """isotypic's time by the wall clock, without reading files."""
        return float(self.result["seconds"]["total"] - self.result["seconds"]["read"])

    @property
    def seconds(self) -> float:
        """The processor time without reading files, which other jobs disturb far less.

        A peer reports it. isotypic reports the wall clock's, of which it had a known share.
        """
        seconds = self.result["seconds"]
        return self.elapsed * self.cpu / self.wall if isinstance(seconds, dict) else float(seconds)


def measured(
    *words: object, threads: int = 1, limit: int = 0, folder: Path | None = None
) -> tuple[str, Run]:
    """Runs a command for at most `limit` processor seconds. Returns its output and what it used."""
    # OpenBLAS must pick its own best kernels, or a peer would be held back.
    environment = {key: value for key, value in os.environ.items() if "OPENBLAS" not in key}
    environment |= dict.fromkeys(THREAD_SETTINGS, str(threads))
    line = [str(word) for word in words]
    meter = [sys.executable, "-IS", str(ROOT / "benchmarks/meter.py"), str(limit)]
    process = subprocess.run(
        meter + line, capture_output=True, text=True, env=environment, cwd=folder
    )
    output, _, last_line = process.stdout.rstrip().rpartition("\n")
    used = json.loads(last_line or "{}")
    if process.returncode != 0:
        if limit and used.get("cpu", 0) > 0.95 * limit:
            raise OutOfTime
        print(process.stderr[-2000:], end="", file=sys.stderr)
        raise subprocess.CalledProcessError(process.returncode, line)
    return output, Run({}, used["bytes"] / 1e6, used["wall"], used["cpu"])


def run(*words: object, threads: int = 1, limit: int = 0) -> Run:
    """The same for a command that prints one JSON object."""
    output, used = measured(*words, threads=threads, limit=limit)
    return replace(used, result=json.loads(output))


@cache
def command() -> Path:
    """The program that ISOTYPIC names, or else this checkout's, freshly built."""
    if "ISOTYPIC" in os.environ:
        return Path(os.environ["ISOTYPIC"])
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    return ROOT / "target/release/isotypic"


def isotypic(*words: object, threads: int = 1) -> Run:
    return run(command(), *words, "--json", "--threads", threads, threads=threads)


def median_solve(*words: object, threads: int = 1) -> Run:
    """The median of five solves, or fewer if they are long."""
    runs = [isotypic("solve", *words, threads=threads)]
    repeats = 4 if runs[0].cpu < 2 else 2 if runs[0].cpu < 5 else 0
    runs += [isotypic("solve", *words, threads=threads) for _ in range(repeats)]
    runs.sort(key=lambda run: run.seconds if threads == 1 else run.elapsed)
    return runs[len(runs) // 2]


def problem_folder(name: str, size: int | None = None) -> Path:
    """Where a problem of problems.py is. It is written if it is not there yet."""
    folder = SCRATCH / f"{name}{size or ''}"
    if not (folder / "K.mtx").exists():
        script = [sys.executable, ROOT / "benchmarks/problems.py", name, folder]
        subprocess.run([*map(str, script), *([str(size)] if size else [])], check=True)
    return folder


def matrix_files(name: str, size: int | None = None) -> list[object]:
    """The arguments for a problem of problems.py."""
    folder = problem_folder(name, size)
    words: list[object] = [folder / "K.mtx"]
    for flag, file in (("--mass", "M.mtx"), ("--points", "points.txt")):
        if (folder / file).exists():
            words += [flag, folder / file]
    return words


def largest_difference(ours: Run, theirs: Run) -> float:
    """Between two lists of eigenvalues, relative to the largest."""
    a, b = ours.result["eigenvalues"], theirs.result["eigenvalues"]
    if len(a) != len(b):
        return float("inf")
    return float(max(abs(x - y) for x, y in zip(a, b, strict=True)) / max(map(abs, a)))
