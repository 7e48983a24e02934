"""The errors of the oscillator's first three levels with trilinear elements, which fall as h²."""

import numpy as np
from matplotlib.figure import Figure
from page import table

from paper import groups, models
from paper.setting import Setting, require

# The paper's names for the errors, with the place of each eigenvalue and its exact value.
LEVELS = {"e1": (0, 1.5), "e2": (1, 2.5), "e5": (4, 3.5)}


def section(setting: Setting) -> str:
    grids = [models.oscillator(n) for n in ((13, 19, 27) if setting.quick else (13, 21, 35, 57))]
    places, exact = map(list, zip(*LEVELS.values(), strict=True))

    def errors(*flags: object) -> np.ndarray:
        values = np.array([grid.solve(10, *flags).result["eigenvalues"] for grid in grids])
        return np.asarray(values[:, places] - exact)

    in_d4, in_oh = errors(*groups.D4.flags()), errors()
    h = np.array([grid.spacing for grid in grids])
    rates = np.diff(np.log(in_d4), axis=0) / np.diff(np.log(h))[:, None]
    require(np.all(np.abs(rates - 2) < 0.15), f"the errors fall at the rates {rates}, not 2")

    drawing = Figure(figsize=(5.5, 3.8), layout="constrained")
    axes = drawing.subplots()
    for name, column in zip(LEVELS, in_d4.T, strict=True):
        axes.loglog(h, column, "o-", markerfacecolor="none", markersize=8, label=f"{name}, D4")
    axes.loglog(np.repeat(h, len(LEVELS)), in_oh.ravel(), "k+", label="Oh")
    axes.loglog(h, 0.06 * h**2, "k--", linewidth=1, label="slope 2")
    axes.set_xticks(h, [f"{spacing:.2f}" for spacing in h])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="h", ylabel="error of the eigenvalue")
    axes.legend()

    rate_cells = ["", *(", ".join(f"{rate:.2f}" for rate in row) for row in rates)]
    rows = [
        [grid.cells, f"{grid.spacing:.3f}", *(f"{e:.2e}" for e in d4), cell, f"{apart:.0e}"]
        for grid, d4, cell, apart in zip(
            grids, in_d4, rate_cells, np.abs(in_d4 - in_oh).max(axis=1), strict=True
        )
    ]
    plot = setting.page.plot("convergence.svg", drawing, "Errors against h")
    return plot + "\n\n" + table(["Cells", "h", *LEVELS, "Rates", "D4 against Oh"], rows)
