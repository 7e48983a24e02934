"""Plane waves at Γ in a cubic crystal: all of its symmetry against none.

    python benchmarks/plane_waves.py [BINARY] [--threads N] [--only NAME]

Both sides are this program, with the same threads and tolerance. The time is the processor's, for
the whole run. The potentials differ in how many Fourier terms they have, which decides whether
they are applied as sparse rows, or else as dense sectors with symmetry and by transforms without.
"""

import argparse
import math
import os
import sys
import tempfile
from pathlib import Path

import running
from page import figure, table

COUNT = 200
CUTOFF = 530  # 51,000 plane waves
TARGET = 10
AGREEMENT = 1e-9

SUM = "(cos(x) + cos(y) + cos(z))"
POTENTIALS = {
    # Two shells of terms, as in an empirical pseudopotential.
    "shells": f"-4*{SUM} + 3*cos(x)*cos(y)*cos(z)",
    # A smooth well on each site.
    "wells": f"-30*exp({SUM} - 3)",
    # A narrow one, whose terms reach as far as the basis does.
    "narrow": f"-300*exp(20*({SUM} - 3))",
}


def problem(potential: str) -> str:
    edge = [0, 2 * math.pi]
    return f"""count = {COUNT}
[domain]
box = {[edge] * 3}
[operator]
potential = "{potential}"
[grid]
method = "pw"
cutoff = {CUTOFF}
"""


def main() -> int:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("binary", nargs="?", help="default: this checkout's")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--only", choices=POTENTIALS)
    options = parser.parse_args()
    if options.binary:
        os.environ["ISOTYPIC"] = options.binary
    rows, status = [], 0
    for name in [options.only] if options.only else POTENTIALS:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / f"{name}.toml"
            file.write_text(problem(POTENTIALS[name]))
            folded, whole = (
                running.isotypic("solve", file, "--group", group, threads=options.threads)
                for group in ("auto", "none")
            )
        difference = running.largest_difference(folded, whole)
        times = map(figure, (folded.cpu, whole.cpu, whole.cpu / folded.cpu))
        size, group = f"{folded.result['unknowns']:,}", folded.result["group"]["name"]
        rows.append([name, size, group, *times, f"{difference:.0e}"])
        if difference > AGREEMENT or whole.cpu < TARGET * folded.cpu:
            status = 1
    names = ["Potential", "Waves", "Group", "With symmetry", "Without", "Ratio", "Difference"]
    print(table(names, rows))
    return status


if __name__ == "__main__":
    sys.exit(main())
