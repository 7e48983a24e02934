"""Runs PySCF on a molecule, and prints one JSON object in hartree and bohr.

    python benchmarks/dft_pyscf.py FILE.xyz BASIS [forces]

It uses PBE, the GTH pseudopotentials that are built into isotypic, and density fitting.
"""

import json
import sys
import time
from typing import Any

from pyscf import dft, gto

# All-electron sets have tighter Gaussians than this, in 1/bohr², which pseudo-orbitals do not need.
TIGHTEST = 60.0
# The count, the least exponent and the ratio.
EVEN_TEMPERED = (11, 0.04, 2.0)


def basis(name: str, symbol: str) -> Any:
    """PySCF's own set, or for `unc-NAME` the primitives of that one without the tightest.

    `even-NAME` has even-tempered s and p functions, and the polarisation functions of NAME.
    """
    kind, _, source = name.partition("-")
    if kind not in ("unc", "even"):
        return name
    shells = gto.uncontract(gto.basis.load(source, symbol))
    if kind == "unc":
        return [shell for shell in shells if shell[1][0] < TIGHTEST]
    momenta = [0] if symbol == "H" else [0, 1]
    even = gto.expand_etbs([(momentum, *EVEN_TEMPERED) for momentum in momenta])
    return even + [shell for shell in shells if shell[0] not in momenta]


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    file, name, *forces = sys.argv[1:]
    start = time.process_time()
    symbols = set(gto.M(atom=file, verbose=0).elements)
    sets = {symbol: basis(name, symbol) for symbol in symbols}
    molecule = gto.M(atom=file, basis=sets, pseudo="gth-pbe", verbose=0, max_memory=6000)
    method = dft.RKS(molecule, xc="pbe").density_fit(auxbasis="def2-universal-jfit")
    method.conv_tol = 1e-7
    result = {"energy": method.kernel(), "functions": int(molecule.nao)}
    if not method.converged:
        sys.exit("PySCF did not converge")
    result["energy_seconds"] = time.process_time() - start
    if forces:
        result["forces"] = (-method.nuc_grad_method().kernel()).tolist()
    print(json.dumps({**result, "seconds": time.process_time() - start}))


if __name__ == "__main__":
    main()
