"""To which subproblem each of the lowest eigenfunctions belongs: the square and the oscillator.

Each ν is found from the eigenvector and the paper's characters, and the label that isotypic prints
must then be that irrep's. Within one level of the exact problem the order means nothing.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
from page import table

from paper import groups, models
from paper.groups import Group
from paper.models import Model
from paper.setting import Setting, require

Levels = list[list[int]]

SQUARE = [[1], [4, 2], [3]]
SQUARE_IN_FULL = [["A1"], ["E", "E"], ["B2"]]
OSCILLATOR = [
    (groups.D2H, [[1], [8, 6, 7], [3, 4, 2, 1, 1, 1]]),
    (groups.D4, [[1], [3, 5, 5], [5, 5, 4, 1, 2, 1]]),
    (groups.D2D, [[1], [5, 5, 2], [4, 5, 5, 1, 2, 1]]),
]
OSCILLATOR_IN_FULL = [["A1g"], ["T1u"] * 3, ["T2g"] * 3 + ["A1g", "Eg", "Eg"]]


def by_level(found: list, expected: list[list], what: str) -> list[str]:
    """Cuts a list into the expected levels, and checks each."""
    rest = iter(found)
    levels = [[next(rest) for _ in level] for level in expected]
    same = [sorted(level) for level in levels] == [sorted(level) for level in expected]
    require(same, f"{what} has {levels}, not {expected}")
    return [" ".join(map(str, level)) for level in levels]


def in_subgroup(model: Model, group: Group, paper: Levels) -> list[list[str]]:
    what = f"the {model.name} under {group.name}"
    with tempfile.TemporaryDirectory() as folder:
        flags = [*group.flags(), "--out", folder, "--vectors"]
        result = model.solve(sum(map(len, paper)), *flags).result
        numbers = [group.irrep_of(vector) for vector in np.load(Path(folder) / "vectors.npy")]
    require(result["group"]["name"] == group.name, f"{what} is called {result['group']['name']}")
    require(None not in numbers, f"an eigenvector of {what} belongs to no one irrep")
    names = [group.labels[number - 1] for number in numbers if number]
    require(result["irreps"] == names, f"{what} is labelled {result['irreps']}, not {names}")
    named = [[group.labels[number - 1] for number in level] for level in paper]
    return [
        [group.name, "ν, paper", *(" ".join(map(str, level)) for level in paper)],
        ["", "ν, ours", *by_level(numbers, paper, what)],
        ["", "label", *by_level(names, named, what)],
    ]


def in_full_group(model: Model, name: str, expected: list[list[str]]) -> list[str]:
    result = model.solve(sum(map(len, expected))).result
    require(result["group"]["name"] == name, f"the {model.name} has {result['group']['name']}")
    return [name, "label", *by_level(result["irreps"], expected, f"the {model.name} under {name}")]


def square(_setting: Setting) -> str:
    model = models.square(cells=15, order=4)
    values = np.array(model.solve(4).result["eigenvalues"]) / math.pi**2
    error = np.abs(values - [0.5, 1.25, 1.25, 2]).max()
    require(error < 1e-8, f"the square's eigenvalues over π² are {values}")
    rows = [
        ["", "λ / π², exact", "1/2", "5/4, twice", "2"],
        ["", "λ / π², ours", *(f"{value:.9f}" for value in values[[0, 1, 3]])],
        *in_subgroup(model, groups.SQUARE, SQUARE),
        in_full_group(model, "C4v", SQUARE_IN_FULL),
    ]
    return table(["Group", "", "u1", "u2, u3", "u4"], rows)


def oscillator(setting: Setting) -> str:
    model = models.oscillator(21 if setting.quick else 41)
    rows = [row for group, paper in OSCILLATOR for row in in_subgroup(model, group, paper)]
    rows.append(in_full_group(model, "Oh", OSCILLATOR_IN_FULL))
    return table(["Group", "", "λ = 1.5", "λ = 2.5", "λ = 3.5"], rows)
