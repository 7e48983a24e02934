"""Time and memory on `well`, against the number of unknowns N and of eigenvalues k."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from page import Page, table

from comparison.contest import Case, Contest, Outcome
from comparison.tables import PEERS

BY_SIZE = {side**3: Case("well", 20, side) for side in (12, 18, 27, 40, 60)}
BY_COUNT = {count: Case("well", count, 24) for count in (1, 4, 16, 64, 256)}
OURS = {"isotypic": "k-", "isotypic, --group none": "k--"}

Curves = dict[str, dict[int, Outcome]]


def measure(contest: Contest, cases: dict[int, Case]) -> Curves:
    curves: Curves = defaultdict(dict)
    solvers = PEERS
    for x, case in cases.items():
        ours = case.solve()
        for name, run in zip(OURS, (ours, contest.without_symmetry(case, ours)), strict=True):
            curves[name][x] = Outcome(name, run)
        outcomes = contest.peers(solvers, case, ours)
        for outcome in outcomes:
            curves[outcome.solver][x] = outcome
        # Each step at least doubles a peer's time.
        solvers = [o.solver for o in outcomes if o.run and o.run.seconds < contest.limit / 2]
    return curves


def finished(curve: dict[int, Outcome], only_faulty: bool = False) -> np.ndarray:
    """Rows of x, seconds and megabytes."""
    rows = [
        (x, outcome.run.seconds, outcome.run.megabytes)
        for x, outcome in curve.items()
        if outcome.run and (outcome.fault or not only_faulty)
    ]
    return np.reshape(rows, (-1, 3))


def exponent(curve: dict[int, Outcome]) -> str:
    """Of the time, over the last three points."""
    x, seconds, _ = np.log(finished(curve)[-3:]).T
    return f"{np.polyfit(x, seconds, 1)[0]:.1f}" if len(x) > 1 else ""


def section(contest: Contest, page: Page) -> str:
    sweeps = {"N, for k = 20": BY_SIZE, "k, for N = 13,824": BY_COUNT}
    results = {label: measure(contest, cases) for label, cases in sweeps.items()}
    styles = OURS | {solver: f"C{index}-" for index, solver in enumerate(PEERS)}
    drawing = Figure(figsize=(8.5, 6.5), layout="constrained")
    columns = drawing.subplots(2, 2, sharex="col", sharey="row").T
    for (time, memory), (label, curves) in zip(columns, results.items(), strict=True):
        for name, style in styles.items():
            x, seconds, megabytes = finished(curves[name]).T
            time.loglog(x, seconds, style, marker=".", label=name)
            memory.loglog(x, megabytes, style, marker=".")
            x, seconds, _ = finished(curves[name], only_faulty=True).T
            time.loglog(x, seconds, style.rstrip("-") + "x", markersize=9)
        memory.set_xlabel(label)
    columns[0][0].set_ylabel("processor seconds")
    columns[0][1].set_ylabel("peak memory, MB")
    drawing.legend(*columns[0][0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    rows = [
        [label[0], *(exponent(curves[name]) for name in styles)]
        for label, curves in results.items()
    ]
    plot = page.plot("growth.svg", drawing, "Time and memory against N and k")
    return f"{plot}\n\n{table(['Time as a power of', *styles], rows)}"
