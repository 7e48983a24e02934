"""isotypic against its peers on one thread each: the tables and the plot of docs/benchmarks.md.

    python benchmarks/compare.py [SECTION ...] [--write] [--only PROBLEM] [--limit SECONDS]
                                 [--pseudo FOLDER]

fastest   the problems at full size, each against the peer that is fastest on it
decks     three decks against CalculiX, with reading and assembly
peers     smaller ones against every peer, and what symmetry and the solver each gain
growth    time and memory against N and k
losses    where a peer is faster
dft       a molecule against a DFT code; FOLDER is as for dft.py

The exit status is 1 if any answers disagree.
"""

import sys
from functools import partial
from pathlib import Path

import page
from comparison import calculix, growth, molecule, tables
from comparison.contest import Contest

SECTIONS = ("fastest", "decks", "peers", "growth", "losses", "dft")


def main() -> None:
    parser = page.parser(__doc__, SECTIONS)
    names = list(tables.FULL_SIZE | calculix.RACES)
    parser.add_argument("--only", action="append", choices=names, help="in `fastest` and `decks`")
    parser.add_argument("--limit", type=int, default=20, help="for a peer, except in `fastest`")
    parser.add_argument("--pseudo", type=Path, metavar="FOLDER")
    options = parser.parse_args()
    if options.write and options.only:
        parser.error("--write would drop the rows that --only leaves out")
    target, contest = page.Page("benchmarks.md", options.write), Contest(options.limit)
    sections = {
        "fastest": partial(tables.fastest, contest, options.only or names),
        "decks": partial(calculix.section, contest, options.only or names),
        "peers": partial(tables.every_peer, contest),
        "growth": partial(growth.section, contest, target),
        "losses": partial(tables.losses, contest),
        "dft": partial(molecule.section, contest, options.pseudo),
    }
    target.make(sections, options.sections)
    if contest.disagreements:
        sys.exit("\n".join(contest.disagreements))


if __name__ == "__main__":
    main()
