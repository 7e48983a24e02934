"""The numerical section of Fang, Gao and Zhou (arXiv:1207.1854), with our figures beside theirs.

    python benchmarks/reproduce.py [SECTION ...] [--quick] [--write] [--mpi-binary PATH]
                                   [--pseudo FOLDER] [--memory GB]

A wrong label or value ends the run with status 1. A time never does. docs/paper.md explains the
results.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import page
from paper import convergence, cost, gaps, labels, nanodiamonds
from paper.setting import Setting


def communication(setting: Setting) -> str:
    if setting.mpi_binary is None:
        return "Skipped: it needs `--mpi-binary`, a program built with `--features mpi`."
    from communication import table

    return str(table(setting.mpi_binary, setting.quick)).strip()


SECTIONS: dict[str, Callable[[Setting], str]] = {
    "square": labels.square,
    "labels": labels.oscillator,
    "convergence": convergence.section,
    "trilinear": cost.trilinear,
    "tricubic": cost.tricubic,
    "laplacian": cost.laplacian,
    "gaps": gaps.section,
    "communication": communication,
    "nanodiamonds": nanodiamonds.section,
}


def main() -> None:
    parser = page.parser(__doc__, SECTIONS)
    parser.add_argument("--quick", action="store_true", help="small problems, to check the answers")
    parser.add_argument("--mpi-binary", type=Path, metavar="PATH", help="built with --features mpi")
    parser.add_argument(
        "--memory", type=float, metavar="GB", help="for the Laplacian [default: all that is free]"
    )
    parser.add_argument("--pseudo", type=Path, metavar="FOLDER", help="for the nanodiamonds")
    options = parser.parse_args()
    if options.write and options.quick:
        parser.error("the docs hold the full size: leave out --quick or --write")
    target = page.Page("paper.md", options.write)
    setting = Setting(options.quick, target, options.memory, options.mpi_binary, options.pseudo)
    sections = {name: partial(section, setting) for name, section in SECTIONS.items()}
    chosen = options.sections or list(sections)
    if options.write and options.mpi_binary is None and "communication" in chosen:
        # The page keeps the table that it has.
        print(f"## communication\n\n{communication(setting)}\n")
        chosen.remove("communication")
    if chosen:
        target.make(sections, chosen)


if __name__ == "__main__":
    main()
