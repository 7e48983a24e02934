"""Times QuSpin on the lowest levels of a lattice model, and prints one JSON object.

    python benchmarks/lattice_peer.py ring|square|hubbard SIZE COUNT

QuSpin is used as an expert would. Momentum, the mirrors that keep it, spin flip and particle-hole
symmetry are declared. One block of each equivalent set is solved, and its levels are repeated. A
block is asked for a few levels, and for more only while they all lie among the lowest. The time
includes the bases and the matrices.
"""

import itertools
import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from quspin.basis import spin_basis_general, spinful_fermion_basis_general
from quspin.operators import hamiltonian
from scipy.sparse.linalg import eigsh

TOLERANCE = 1e-8
# Smaller blocks are solved densely.
DENSE = 500


@dataclass(frozen=True)
class Block:
    repeats: int
    is_real: bool
    # For each symmetry, its permutation and its quantum number.
    maps: dict[str, tuple[Any, int]]

    def split(self, name: str, permutation: Any) -> list["Block"]:
        return [replace(self, maps=self.maps | {name: (permutation, q)}) for q in (0, 1)]


@dataclass(frozen=True)
class Model:
    terms: list[Any]
    basis: Callable[..., Any]
    blocks: list[Block]


class Torus:
    def __init__(self, width: int, height: int) -> None:
        x, y = np.divmod(np.arange(width * height), height)

        def site(x: Any, y: Any) -> Any:
            return x % width * height + y % height

        axes = 1 + (height > 1)
        self.lengths = (width, height)[:axes]
        self.steps = (site(x + 1, y), site(x, y + 1))[:axes]
        self.mirrors = (site(-x, y), site(x, -y))[:axes]
        self.diagonal = site(y, x) if width == height else None
        self.bonds = [bond for step in self.steps for bond in enumerate(step.tolist())]

    def blocks(self) -> Iterator[Block]:
        for k in itertools.product(*(range(length // 2 + 1) for length in self.lengths)):
            if self.diagonal is None or k[0] >= k[1]:
                yield from self.blocks_at(k)

    def blocks_at(self, k: tuple[int, ...]) -> Iterator[Block]:
        moves = {f"t{axis}": (self.steps[axis], q) for axis, q in enumerate(k)}
        mirrored = [axis for axis, q in enumerate(k) if 2 * q % self.lengths[axis] == 0]
        star = 2 ** (len(k) - len(mirrored))
        for parities in itertools.product((0, 1), repeat=len(mirrored)):
            chosen = zip(mirrored, parities, strict=True)
            mirrors = {f"p{axis}": (self.mirrors[axis], parity) for axis, parity in chosen}
            block = Block(star, star == 1, moves | mirrors)
            if self.diagonal is None:
                yield block
            elif k[0] == k[1] and len(set(parities)) < 2:
                yield from block.split("diagonal", self.diagonal)
            elif k[0] != k[1] or parities == (0, 1):
                yield replace(block, repeats=2 * star)


def heisenberg(width: int, height: int) -> Model:
    sites, torus = width * height, Torus(width, height)
    strengths = {"zz": 1.0, "+-": 0.5, "-+": 0.5}
    terms = [[name, [[J, i, j] for i, j in torus.bonds]] for name, J in strengths.items()]
    blocks = list(torus.blocks())
    if sites % 2 == 0:
        blocks = [half for block in blocks for half in block.split("flip", -1 - np.arange(sites))]

    def basis(**maps: Any) -> Any:
        return spin_basis_general(sites, Nup=(sites + 1) // 2, pauli=0, **maps)

    return Model(terms, basis, blocks)


def hubbard(sites: int) -> Model:
    """The half-filled ring with U = 4. The down spins are a second set of sites."""
    torus, modes = Torus(sites, 1), np.arange(2 * sites)
    directed = [pair for bond in torus.bonds for pair in (bond, bond[::-1])]
    hops = [[-1.0, i + spin, j + spin] for i, j in directed for spin in (0, sites)]
    terms = [["+-", hops], ["nn", [[4.0, i, i + sites] for i in range(sites)]]]
    blocks = []
    for block in torus.blocks():
        both = {name: (np.r_[p, p + sites], q) for name, (p, q) in block.maps.items()}
        for half in replace(block, maps=both).split("flip", np.roll(modes, sites)):
            blocks += half.split("holes", -1 - modes)

    def basis(**maps: Any) -> Any:
        filling = (sites // 2, sites // 2)
        return spinful_fermion_basis_general(sites, Nf=filling, simple_symm=False, **maps)

    return Model(terms, basis, blocks)


def lowest(matrix: Any, count: int) -> Any:
    if matrix.shape[0] <= max(DENSE, 2 * count):
        return np.linalg.eigvalsh(matrix.toarray())[:count]
    return np.sort(eigsh(matrix, count, which="SA", tol=TOLERANCE, return_eigenvectors=False))


def solve(model: Model, count: int) -> Any:
    found: dict[int, Any] = {}
    unfinished: dict[int, Any] = {}

    def extend(index: int, matrix: Any, wanted: int) -> Any:
        found[index], unfinished[index] = lowest(matrix, wanted), matrix
        repeated = [np.repeat(values, model.blocks[i].repeats) for i, values in found.items()]
        levels = np.sort(np.concatenate(repeated))[:count]
        for i in list(unfinished):
            is_beyond = len(levels) == count and found[i][-1] >= levels[-1]
            if is_beyond or len(found[i]) == unfinished[i].shape[0]:
                del unfinished[i]
        return levels

    first = math.ceil(count / sum(block.repeats for block in model.blocks)) + (count > 1)
    unchecked = {"check_symm": False, "check_herm": False, "check_pcon": False}
    for index, block in enumerate(model.blocks):
        basis, kind = model.basis(**block.maps), np.float64 if block.is_real else np.complex128
        if basis.Ns:
            matrix = hamiltonian(model.terms, [], basis=basis, dtype=kind, **unchecked).tocsr()
            levels = extend(index, matrix, first)
    while unfinished:
        index = min(unfinished, key=lambda i: found[i][-1])
        levels = extend(index, unfinished[index], 2 * len(found[index]))
    return levels


def main() -> None:
    # The symmetries commute within each block, and exp(i pi) leaves rounding.
    warnings.filterwarnings("ignore", "using non-commuting symmetries")
    warnings.filterwarnings("ignore", "attempting to use real type")
    name, size, count = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    model = hubbard(size) if name == "hubbard" else heisenberg(size, 1 if name == "ring" else size)
    start = time.process_time()
    values = solve(model, count)
    print(json.dumps({"seconds": time.process_time() - start, "eigenvalues": values.tolist()}))


if __name__ == "__main__":
    main()
