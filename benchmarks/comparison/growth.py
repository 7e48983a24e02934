"""Time and memory on `well`, against the number of unknowns N and of eigenvalues k."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from page import Page, table
from running import Run

from comparison.contest import Case, Contest
from comparison.tables import PEERS

BY_SIZE = {side**3: Case("well", 20, side) for side in (12, 18, 27, 40, 60)}
BY_COUNT = {count: Case("well", count, 24) for count in (1, 4, 16, 64, 256)}
OURS = {"isotypic": "k-", "isotypic, --group none": "k--"}

Curves = dict[str, dict[int, Run]]


def measure(contest: Contest, cases: dict[int, Case]) -> Curves:
    curves: Curves = defaultdict(dict)
    solvers = PEERS
    for x, case in cases.items():
        ours = case.solve()
        for name, run in zip(OURS, (ours, contest.without_symmetry(case, ours)), strict=True):
            curves[name][x] = run
        outcomes = contest.peers(solvers, case, ours)
        for outcome in outcomes:
            if outcome.run and not outcome.fault:
                curves[outcome.solver][x] = outcome.run
        # Each step at least doubles a peer's time.
        solvers = [o.solver for o in outcomes if o.run and o.run.seconds < contest.limit / 2]
    return curves


def exponent(curve: dict[int, Run]) -> str:
    """Of the time, over the last three points."""
    last = list(curve)[-3:]
    if len(last) < 2:
        return ""
    return f"{np.polyfit(np.log(last), np.log([curve[x].seconds for x in last]), 1)[0]:.1f}"


def section(contest: Contest, page: Page) -> str:
    sweeps = {"N, for k = 20": BY_SIZE, "k, for N = 13,824": BY_COUNT}
    results = {label: measure(contest, cases) for label, cases in sweeps.items()}
    styles = OURS | {solver: f"C{index}-" for index, solver in enumerate(PEERS)}
    drawing = Figure(figsize=(8.5, 6.5), layout="constrained")
    columns = drawing.subplots(2, 2, sharex="col", sharey="row").T
    for (time, memory), (label, curves) in zip(columns, results.items(), strict=True):
        for name, style in styles.items():
            x, runs = list(curves[name]), curves[name].values()
            time.loglog(x, [run.seconds for run in runs], style, marker=".", label=name)
            memory.loglog(x, [run.megabytes for run in runs], style, marker=".")
        memory.set_xlabel(label)
    columns[0][0].set_ylabel("processor seconds")
    columns[0][1].set_ylabel("peak memory, MB")
    drawing.legend(handles=list(columns[0][0].lines), loc="outside upper center", ncols=4)
    rows = [
        [label[0], *(exponent(curves[name]) for name in styles)]
        for label, curves in results.items()
    ]
    plot = page.plot("growth.svg", drawing, "Time and memory against N and k")
    return f"{plot}\n\n{table(['Time as a power of', *styles], rows)}"
