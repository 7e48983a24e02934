"""isotypic against itself and against the machine: more tables of docs/benchmarks.md.

    python benchmarks/scaling.py [SECTION ...] [--write]

symmetry  the gain over --group none, as measured and as inspect predicts it
threads   two threads against one, across sectors and within one
size      reading and the search for symmetry at ten times the unknowns
kernels   the hot loops against the memory's bandwidth and the rate of a matrix product
"""

import subprocess

import page
import running
from comparison.contest import AGREEMENT
from comparison.tables import FULL_SIZE
from page import figure, table
from running import ROOT, isotypic, median_solve


def symmetry() -> str:
    rows = []
    for name, (case, _) in FULL_SIZE.items():
        inspection = isotypic("inspect", *case.arguments()).result
        folded = whole = case.solve()
        if inspection["group"]["order"] > 1:
            whole = case.solve("--group", "none")
        if running.largest_difference(folded, whole) > AGREEMENT:
            raise SystemExit(f"{name}: the eigenvalues differ with and without symmetry")
        gain, predicted = whole.seconds / folded.seconds, inspection["speedup"]
        times = (f"{figure(run.seconds)} s" for run in (folded, whole))
        rows.append([name, *times, *map(figure, (gain, predicted, predicted / gain))])
    names = ["Problem", "With symmetry", "Without", "Gain", "Predicted", "Predicted over measured"]
    return table(names, rows)


def threads() -> str:
    well, rows = ROOT / "examples/well.toml", []
    cases: dict[str, list[object]] = {
        "Laplacian, k = 1000, Oh": [ROOT / "examples/laplacian-1000.toml"],
        "well, k = 1500, Oh": [well, "-k", 1500],
        "well, k = 100, no symmetry": [well, "-k", 100, "--group", "none"],
    }
    for label, words in cases.items():
        one, two = (median_solve(*words, threads=count) for count in (1, 2))
        times = (f"{run.elapsed:.1f} s" for run in (one, two))
        rows.append([label, *times, f"{one.elapsed / two.elapsed:.2f}", f"{two.megabytes:.0f} MB"])
    return table(["Problem", "One thread", "Two threads", "Ratio", "Peak memory"], rows)


def size() -> str:
    files, rows = [running.matrix_files("well"), running.matrix_files("well", 103)], []
    for label, used in (("with points", None), ("from the matrix alone", 1)):
        # The sizes alternate, so that both meet the same load.
        rounds = [[isotypic("inspect", *words[:used]).cpu for words in files] for _ in range(5)]
        small, large = (sorted(times)[2] for times in zip(*rounds, strict=True))
        rows.append([label, f"{small:.2f} s", f"{large:.2f} s", f"{large / small:.1f}"])
    return table(["Reading and search", "110,592 unknowns", "1,092,727 unknowns", "Ratio"], rows)


def kernels() -> str:
    command = ["cargo", "run", "--quiet", "--release", "--example", "kernels"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8").strip()


def main() -> None:
    sections = {"symmetry": symmetry, "threads": threads, "size": size, "kernels": kernels}
    options = page.parser(__doc__, sections).parse_args()
    page.Page("benchmarks.md", options.write).make(sections, options.sections)


if __name__ == "__main__":
    main()
