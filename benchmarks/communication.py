"""The paper's table of communication, from runs of the oscillator under Open MPI's mpirun."""

import os
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
import page
from paper import models
from paper.setting import require
from running import Run, run

# Partners, bytes for one product, and seconds, by ranks and group.
PUBLISHED = {
    (8, "D2h"): (0.0, 0, 0.0),
    (8, "none"): (1.75, 134_560, 8.93),
    (16, "D2h"): (1.0, 19_608, 0.2),
    (16, "none"): (1.88, 145_451, 10.36),
}
NAMES = ["Ranks", "Group", "Partners", "The paper's", "Bytes for one vector", "The paper's"]
NAMES += ["MB in all", "Seconds waiting", "The paper's", "MB in reductions"]


def solve(binary: Path, ranks: int, model: models.Model, count: int, group: str) -> Run:
    """Solves on ranks of one thread, and checks every eigenvalue."""
    launcher = ["mpirun", "--oversubscribe", "-n", ranks]
    if os.geteuid() == 0:
        launcher.append("--allow-run-as-root")
    words = ["solve", model.file(), "-k", count, "--group", group, "--json", "--threads", 1]
    done = run(*launcher, binary, *words)
    found, exact = done.result["eigenvalues"], model.eigenvalues(count)
    is_right = len(found) == count and np.allclose(found, exact, models.AGREEMENT, 0)
    require(is_right, f"the eigenvalues on {ranks} ranks under {group} are not the exact ones")
    return done


def bytes_per_vector(rank: dict[str, Any]) -> float:
    """What a rank sends for one product with one vector in double precision."""
    return float(mean(sector["bytes_per_vector"] for sector in rank["sectors"]))


def table(binary: Path, quick: bool) -> str:
    model, count = models.oscillator(49 if quick else 99), 20 if quick else 110
    rows, sent = [], {}
    for size in (8, 16):
        for group in ("none", "D2h", "Oh"):
            ranks = solve(binary, size, model, count, group).result["ranks"]
            ranks = [rank for rank in ranks if rank["sectors"]]
            operator = [rank["traffic"]["operator"] for rank in ranks]
            reductions = [rank["traffic"]["reductions"] for rank in ranks]
            sent[size, group] = mean(map(bytes_per_vector, ranks))
            published = PUBLISHED.get((size, group))
            theirs = [f"{number:,}" for number in published] if published else [""] * 3
            partners = mean(len(tally["partners"]) for tally in operator)
            row = [
                size,
                group,
                f"{partners:.2f}",
                theirs[0],
                f"{sent[size, group]:,.0f}",
                theirs[1],
            ]
            row += [f"{mean(tally['bytes'] for tally in operator) / 1e6:,.0f}"]
            row += [f"{mean(tally['seconds'] for tally in operator):.2f}", theirs[2]]
            rows.append([*row, f"{mean(tally['bytes'] for tally in reductions) / 1e6:.1f}"])
    require(sent[8, "D2h"] == 0, "eight ranks should each hold a whole sector of D2h")
    require(3 * sent[16, "D2h"] < sent[16, "none"], "D2h should save most bytes on 16 ranks")
    return page.table(NAMES, rows)
