"""What symmetry saves: 110 eigenpairs of the oscillator, and 1000 of the Laplacian in a cube."""

import bisect
from dataclasses import dataclass

from page import figure, table
from running import Run, isotypic

from paper import models
from paper.models import Model
from paper.setting import Setting, require

GROUPS = ("none", "D2h", "Oh")
NAMES = ["Solved by", "Group", "Iterations", "Products", "Seconds", "Memory"]
NAMES += ["Gain", "Gain for an iteration", "Predicted"]


@dataclass
class Published:
    """One of the paper's tables. Each list has the whole problem first, then the subproblems."""

    iterations: list[int]
    products: list[int]
    seconds: list[float]
    # The gain in the time of one iteration, as measured and as predicted.
    measured: float
    predicted: float

    def rows(self) -> list[list[object]]:
        whole, folded = self.seconds[0], sum(self.seconds[1:])
        first = [self.iterations[0], f"{self.products[0]:,}", figure(whole), "", 1, 1, ""]
        work = [span(self.iterations[1:]), f"{sum(self.products[1:]):,}", figure(folded), ""]
        gains = [figure(whole / folded), self.measured, self.predicted]
        return [["the paper", "none", *first], ["the paper", "D2h", *work, *gains]]


TRILINEAR = Published(
    [22, 18, 22, 22, 21, 18, 21, 20, 21],
    [1599, 356, 420, 421, 406, 353, 405, 389, 403],
    [930.39, 8.21, 9.95, 9.83, 9.46, 8.23, 9.44, 9.03, 9.34],
    11.71,
    12.52,
)
TRICUBIC = Published(
    [57, 50, 64, 64, 62, 47, 69, 63, 70],
    [3972, 937, 1156, 1153, 1128, 892, 1215, 1134, 1230],
    [3465.57, 62.75, 77.11, 77.09, 75.25, 59.31, 81.37, 76.12, 82.87],
    6.26,
    7.64,
)


def span(numbers: list[int]) -> str:
    low, high = min(numbers), max(numbers)
    return f"{low}" if low == high else f"{low} to {high}"


def methods(*runs: Run) -> list[str]:
    return sorted({sector["method"] for run in runs for sector in run.result["sectors"]})


def gain_for_an_iteration(whole: Run, folded: Run) -> str:
    """The paper's measure, by the mean time of an iteration summed over the subproblems. Only
    iterations of one method can be compared."""

    def seconds(run: Run) -> float:
        steps = (sector["seconds"] / sector["iterations"] for sector in run.result["sectors"])
        return float(sum(steps) * run.cpu / run.wall)

    is_alike = methods(whole, folded) in (["lobpcg"], ["shift-invert"])
    return figure(seconds(whole) / seconds(folded)) if is_alike else ""


def our_rows(model: Model, count: int) -> list[list[object]]:
    runs = [model.solve(count, "--group", group) for group in GROUPS]
    rows: list[list[object]] = []
    for group, run in zip(GROUPS, runs, strict=True):
        used = run.result["group"]["name"]
        require(used == group.replace("none", "C1"), f"--group {group} used {used}")
        sectors = run.result["sectors"]
        forecast = isotypic("inspect", model.file(), "-k", count, "--group", group).result
        predicted = [forecast["paper_model"]["speedup"], forecast["speedup"]]
        rows.append(
            [
                ", ".join(methods(run)),
                group,
                span([sector["iterations"] for sector in sectors]),
                f"{sum(sector['applications'] for sector in sectors):,}",
                figure(run.seconds),
                f"{run.megabytes:,.0f} MB",
                figure(runs[0].seconds / run.seconds),
                gain_for_an_iteration(runs[0], run),
                "" if group == "none" else "{} (`inspect`: {})".format(*map(figure, predicted)),
            ]
        )
    return rows


def caption(model: Model, count: int) -> str:
    unknowns = (model.order * model.cells - 1) ** 3
    return f"{count} eigenpairs on {model.cells}³ elements, with {unknowns:,} unknowns"


def oscillator(model: Model, published: Published) -> str:
    rows = published.rows() + our_rows(model, 110)
    return f"{caption(model, 110)}:\n\n{table(NAMES, rows)}"


def trilinear(setting: Setting) -> str:
    return oscillator(models.oscillator(17 if setting.quick else 99), TRILINEAR)


def tricubic(setting: Setting) -> str:
    return oscillator(models.oscillator(5 if setting.quick else 25, order=3), TRICUBIC)


def largest_cube(count: int, gigabytes: float | None) -> Model:
    """The finest grid, up to the paper's, whose solve without symmetry is predicted to fit."""

    def is_too_large(cells: int) -> bool:
        file = models.cube(cells).file()
        forecast = isotypic("inspect", file, "-k", count, "--group", "none").result
        if gigabytes is not None and forecast["predicted_bytes"] > 1e9 * gigabytes:
            return True
        return any("too large" in warning for warning in forecast["warnings"])

    # As in the paper, an odd number of cells keeps the nodes off the mirrors of D2h.
    sizes = range(13, 121, 2)
    return models.cube(sizes[max(bisect.bisect(sizes, False, key=is_too_large) - 1, 0)])


def laplacian(setting: Setting) -> str:
    count = 200 if setting.quick else 1000
    model = models.cube(17) if setting.quick else largest_cube(count, setting.gigabytes)
    published: list[object] = ["the paper", "D2h", "", "", "", "", 28.8, "", ""]
    text = f"{caption(model, count)}:\n\n{table(NAMES, [published, *our_rows(model, count)])}"
    finest = models.cube(25 if setting.quick else 119)
    run = finest.solve(1000)
    used = f"{figure(run.seconds)} s and {run.megabytes:,.0f} MB"
    return f"{text}\n\nUnder Oh, {caption(finest, 1000)}, take {used}."
