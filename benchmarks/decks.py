"""Steel parts as decks that both isotypic and CalculiX read.

    python benchmarks/decks.py NAME FILE [--size N] [--digits D]

The deck ends before its step, which states how many modes are wanted.
"""

import argparse
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import steel_bracket
from steel_bracket import DENSITY, POISSON, YOUNG

# A node of a regular mesh, counted in half elements along the radius, the rim and the axis.
Index = tuple[int, int, int]

CORNERS = [(i, j, k) for k in (0, 2) for i, j in ((0, 0), (2, 0), (2, 2), (0, 2))]
RING = [(corner, (corner + 1) % 4) for corner in range(4)]
EDGES = RING + [(a + 4, b + 4) for a, b in RING] + [(corner, corner + 4) for corner in range(4)]
BRICK = np.array(CORNERS + [np.add(CORNERS[a], CORNERS[b]) // 2 for a, b in EDGES])
SPOKES, BLADES = 12, 36
# In metres.
BORE, RIM, THICKNESS = 0.1, 0.4, 0.04


@dataclass
class Part:
    element_type: str
    places: np.ndarray
    # These and the sets count nodes from 0.
    elements: np.ndarray
    held: Iterable[int]
    # The two cut faces of a cyclic sector.
    faces: list[list[int]] = field(default_factory=list)


def bricks(cells: Iterable[Index], around: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the nodes, and the 20-node bricks, of a mesh that closes after `around`."""
    indices = 2 * np.array(list(cells))[:, None] + BRICK
    indices[..., 1] %= 2 * around
    nodes, elements = np.unique(indices.reshape(-1, 3), axis=0, return_inverse=True)
    return nodes, elements.reshape(-1, len(BRICK))


def cylindrical(radius: np.ndarray, angle: np.ndarray, height: np.ndarray) -> np.ndarray:
    return np.c_[radius * np.cos(angle), radius * np.sin(angle), height]


def bracket(n: int = 32) -> Part:
    """The bracket of problems.py, held at its bolts."""
    places, elements = steel_bracket.mesh(100 / n)
    held = np.flatnonzero(~steel_bracket.is_free(places))
    # Gmsh lists the last two edges the other way round.
    return Part("C3D10", places / 1000, elements[:, [*range(8), 9, 8]], held)


def wheel(n: int = 6) -> Part:
    """A whole wheel with twelve spokes, n elements wide, that is held at its bore. D12h."""
    radial, around, axial = 4 * n, 2 * n * SPOKES, n
    grid = itertools.product(range(radial), range(around), range(axial))
    cells = ((i, j, k) for i, j, k in grid if j % (2 * n) < n or not n <= i < radial - n // 2)
    nodes, elements = bricks(cells, around)
    i, j, k = (nodes / [2 * radial, 2 * around, 2 * axial]).T
    places = cylindrical(BORE + (RIM - BORE) * i, math.tau * j, THICKNESS * k)
    return Part("C3D20", places, elements, np.flatnonzero(i == 0))


def blisk(n: int = 3) -> Part:
    """One sector of a disc with 36 blades. They are twisted and curved, so it has only C36."""
    disc, radial, around, axial = 4 * n, 9 * n, 2 * n, n + 1
    grid = itertools.product(range(radial), range(around), range(axial))
    cells = ((i, j, k) for i, j, k in grid if i < disc or j in (n - 1, n))
    nodes, elements = bricks(cells, around * BLADES)
    i, j, k = (nodes / [2 * radial, 2 * around, 2 * axial]).T
    angle = math.tau / BLADES * (j + 0.5 * i * (k - 0.5) + 0.3 * i**2)
    places = cylindrical(BORE + (RIM - BORE) * i, angle, THICKNESS * k)
    # CalculiX refuses a node that is both held and tied.
    low, high = (np.flatnonzero((j == side) & (i > 0)).tolist() for side in (0, 1))
    return Part("C3D20", places, elements, np.flatnonzero(i == 0), [low, high])


PARTS: dict[str, Callable[..., Part]] = {"bracket": bracket, "wheel": wheel, "blisk": blisk}


def lines(part: Part, digits: int) -> Iterator[str]:
    yield "*NODE"
    for number, place in enumerate(part.places, 1):
        # CalculiX reads only the first 20 characters of a number.
        yield f"{number}, " + ", ".join(f"{x:.{digits - 1}e}" for x in place)
    yield f"*ELEMENT, TYPE={part.element_type}, ELSET=BODY"
    for number, nodes in enumerate(part.elements + 1, 1):
        words = [str(word) for word in (number, *nodes)]
        yield ",\n".join(", ".join(words[first : first + 16]) for first in range(0, len(words), 16))
    for name, members in zip(("HELD", "LOW", "HIGH"), (part.held, *part.faces), strict=False):
        yield f"*NSET, NSET={name}"
        yield from (str(node + 1) for node in members)
    yield f"*MATERIAL, NAME=STEEL\n*ELASTIC\n{YOUNG:g}, {POISSON}\n*DENSITY\n{DENSITY}"
    yield "*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL\n*BOUNDARY\nHELD, 1, 3"
    if part.faces:
        yield "*SURFACE, NAME=FIRST, TYPE=NODE\nLOW\n*SURFACE, NAME=SECOND, TYPE=NODE\nHIGH"
        yield "*TIE, NAME=CUT, CYCLIC SYMMETRY, POSITION TOLERANCE=1e-6\nFIRST, SECOND"
        yield f"*CYCLIC SYMMETRY MODEL, N={BLADES}, TIE=CUT\n0, 0, 0, 0, 0, 1"


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a part as a deck.")
    parser.add_argument("name", choices=PARTS)
    parser.add_argument("file", type=Path)
    parser.add_argument("--size", type=int)
    parser.add_argument("--digits", type=int, default=14, help="of the coordinates")
    options = parser.parse_args()
    part = PARTS[options.name](*([] if options.size is None else [options.size]))
    options.file.parent.mkdir(parents=True, exist_ok=True)
    options.file.write_text("\n".join(lines(part, options.digits)) + "\n", encoding="ascii")


if __name__ == "__main__":
    main()
