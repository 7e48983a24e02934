"""The paper's groups, with its axes and its numbering ν of the irreps.

The axes c and d are the diagonals of the xz plane, and e and f those of the yz plane.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from running import SCRATCH


def half_turn(*axis: int) -> Any:
    return 2 * np.outer(axis, axis) // np.dot(axis, axis) - np.eye(3, dtype=int)


E = np.eye(3, dtype=int)
C2X, C2Y, C2Z = half_turn(1, 0, 0), half_turn(0, 1, 0), half_turn(0, 0, 1)
C2C, C2D = half_turn(1, 0, 1), half_turn(-1, 0, 1)
C2E, C2F = half_turn(0, 1, 1), half_turn(0, -1, 1)
C4Y = np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]])


@dataclass
class Group:
    name: str
    operations: list[Any]
    # The characters of Γ(1), Γ(2), ... on the operations.
    characters: list[list[int]]
    # Their Mulliken labels.
    labels: list[str]

    def flags(self) -> list[str | Path]:
        """The arguments that make isotypic use this very group."""
        path = SCRATCH / f"paper/{self.name}.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        tables = (f"[[generator]]\nmatrix = {matrix.tolist()}\n" for matrix in self.operations[1:])
        path.write_text("".join(tables))
        return ["--generators", path]

    def irrep_of(self, vector: Any) -> int | None:
        """The ν whose projection leaves a function on a cubic grid as it is, if there is one."""
        dimension = len(self.operations[0])
        side = round(len(vector) ** (1 / dimension))
        grid = vector.reshape((side,) * dimension, order="F")
        doubled = 2 * np.indices(grid.shape).reshape(dimension, -1, order="F") - (side - 1)
        images = [grid[tuple((matrix @ doubled + side - 1) // 2)] for matrix in self.operations]
        for number, row in enumerate(self.characters, start=1):
            projection = row[0] / len(row) * np.dot(row, images)
            if np.linalg.norm(projection - vector) < 1e-10 * np.linalg.norm(vector):
                return number
        return None


SQUARE = Group(
    "C2v",
    [np.diag(signs) for signs in ((1, 1), (1, -1), (-1, 1), (-1, -1))],
    [[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -1, 1, -1]],
    ["A1", "B1", "A2", "B2"],
)

D2 = [[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]]
D2H = Group(
    "D2h",
    [sign * turn for sign in (1, -1) for turn in (E, C2X, C2E, C2F)],
    [row + [parity * entry for entry in row] for parity in (1, -1) for row in D2],
    ["Ag", "B3g", "B1g", "B2g", "Au", "B3u", "B1u", "B2u"],
)

FOURFOLD = [
    [1, 1, 1, 1, 1, 1, 1, 1],
    [1, 1, -1, -1, 1, 1, -1, -1],
    [1, 1, 1, 1, -1, -1, -1, -1],
    [1, 1, -1, -1, -1, -1, 1, 1],
    [2, -2, 0, 0, 0, 0, 0, 0],
]
D4 = Group("D4", [E, C2Y, C4Y, C4Y.T, C2X, C2Z, C2C, C2D], FOURFOLD, ["A1", "B1", "A2", "B2", "E"])
D2D = Group(
    "D2d", [E, C2Y, -C4Y, -C4Y.T, -C2X, -C2Z, C2C, C2D], FOURFOLD, ["A1", "B2", "A2", "B1", "E"]
)
