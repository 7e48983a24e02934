"""The tables of times and memory."""

import math

import running
from page import figure, table
from running import ROOT

from comparison.contest import AGREEMENT, Case, Contest, cost, quickest

PEERS = ["arpack", "superlu", "cholmod", "slepc", "slepc-mumps", "primme", "primme-amg"]

# Each with the peers that may be fastest on it.
FULL_SIZE = {
    "well": (Case("well", 200), ["slepc-mumps", "primme"]),
    "sphere": (Case("sphere", 400), ["cholmod"]),
    "spins": (Case("spins", 50), ["slepc"]),
    "nut": (Case("nut", 100), ["cholmod", "slepc-mumps"]),
    "dot": (Case("dot", 100), ["cholmod", "superlu"]),
    "tilted": (Case("tilted", 200), ["slepc-mumps", "primme"]),
    "bracket": (Case("bracket", 20), ["cholmod"]),
    "graph": (Case("graph", 20), ["cholmod"]),
}
SMALLER = [
    Case("well", 100, 24),
    Case("sphere", 100, 36),
    Case("spins", 50, 16),
    Case("nut", 50, 6),
    Case("dot", 50, 64),
    Case("tilted", 100, 24),
]
# What the case is, how we are called (None for the command), and the peers that suit it.
UNFAVOURABLE = [
    ("A tiny matrix", Case("tilted", 5, 4), "isotypic-python", ["lapack", "arpack"]),
    ("One eigenvalue, no symmetry", Case("tilted", 1), None, ["arpack", "slepc", "primme"]),
    ("Six eigenvalues, no symmetry", Case("tilted", 6), None, ["arpack", "slepc", "primme"]),
    ("One eigenvalue, and a search", Case("spins", 1), None, ["arpack", "slepc", "primme"]),
    ("One eigenvalue in the plane", Case("dot", 1), None, ["superlu", "primme-amg"]),
    ("Only `matvec`", Case("tilted", 6, 24), "isotypic-matvec", ["arpack"]),
]


def ratio(slow: float, fast: float) -> str:
    return figure(slow / fast) if math.isfinite(slow + fast) else ""


def fastest(contest: Contest, names: list[str]) -> str:
    rows = []
    for name in filter(FULL_SIZE.__contains__, names):
        case, solvers = FULL_SIZE[name]
        runs = {name: case.solve()}
        peer = quickest(contest.peers(solvers, case, runs[name], timed=False))
        if name == "well":
            runs["well, problem file"] = running.median_solve(ROOT / "examples/well.toml")
        for label, ours in runs.items():
            difference = running.largest_difference(ours, peer.run or runs[name])
            if difference > AGREEMENT:
                contest.disagreements.append(f"{label}: the eigenvalues differ by {difference}")
            problem = [label, f"{ours.result['unknowns']:,}", case.count]
            times = [cost(ours), f"{peer.solver}: {peer}", ratio(peer.seconds, ours.seconds)]
            agreement = f"{difference:.0e}" if peer.run else ""
            rows.append([*problem, ours.result["group"]["name"], *times, agreement])
    head = ["Problem", "Unknowns", "k", "Group", "isotypic", "Peer", "Times faster", "Difference"]
    return table(head, rows)


def every_peer(contest: Contest) -> str:
    columns = []
    for case in SMALLER:
        ours = case.solve()
        whole = contest.without_symmetry(case, ours)
        outcomes = contest.peers(PEERS, case, ours)
        best = quickest(outcomes).seconds
        columns.append(
            [
                f"{ours.result['unknowns']:,}, {case.count}",
                cost(ours),
                cost(whole),
                *(f"**{outcome}**" if outcome.seconds == best else outcome for outcome in outcomes),
                ratio(best, ours.seconds),
                ratio(best, whole.seconds),
                ratio(whole.seconds, ours.seconds),
            ]
        )
    gains = ["Gain over the fastest", "by the solver", "by symmetry"]
    labels = ["Unknowns, k", "isotypic", "with `--group none`", *PEERS, *gains]
    return table(["", *(case.name for case in SMALLER)], zip(labels, *columns, strict=True))


def losses(contest: Contest) -> str:
    rows = []
    for what, case, call, solvers in UNFAVOURABLE:
        run = case.solve()
        ours = contest.peer(call, case, run, contest.limit).seconds if call else run.seconds
        peer = quickest(contest.peers(solvers, case, run))
        problem = f"{case.name}, N = {run.result['unknowns']:,}, k = {case.count}"
        times = [f"{figure(ours)} s", f"{peer.solver}: {figure(peer.seconds)} s"]
        rows.append([what, problem, *times, ratio(ours, peer.seconds)])
    return table(["Case", "Problem", "isotypic", "Fastest peer", "Our time over theirs"], rows)
