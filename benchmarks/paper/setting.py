"""What every section is told, and how it reports a wrong answer."""

from dataclasses import dataclass
from pathlib import Path

from page import Page


@dataclass
class Setting:
    quick: bool
    page: Page
    gigabytes: float | None
    mpi_binary: Path | None
    pseudo: Path | None


def require(holds: object, failure: str) -> None:
    if not holds:
        raise SystemExit(f"wrong: {failure}")
