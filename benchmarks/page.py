"""Markdown tables and plots, and their places in the pages under docs/."""

import argparse
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from running import ROOT, SCRATCH


def table(names: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)


def figure(number: float) -> str:
    """Two or three significant digits, without an exponent."""
    if number < 0.1:
        return f"{number:.{4 if number < 0.01 else 3}f}"
    return f"{number:,.{2 if number < 3 else 1 if number < 30 else 0}f}"


def parser(usage: str | None, sections: Iterable[str]) -> argparse.ArgumentParser:
    """The arguments of a script that makes the sections of a page."""
    parser = argparse.ArgumentParser(usage=usage)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections))
    parser.add_argument("--write", action="store_true", help="put the results in the docs")
    return parser


class Page:
    """Prints sections. With `write`, each also replaces the text between its markers in the page:
    `<!-- NAME -->` and `<!-- /NAME -->`."""

    def __init__(self, name: str, write: bool) -> None:
        self.path, self.write = ROOT / "docs" / name, write

    def make(self, sections: Mapping[str, Callable[[], str]], chosen: Sequence[str]) -> None:
        """Makes the chosen sections, or all of them."""
        if unknown := [name for name in chosen if name not in sections]:
            raise SystemExit(f"no section {unknown[0]}: there are {', '.join(sections)}")
        for name in chosen or sections:
            self.show(name, sections[name]())

    def show(self, name: str, text: str) -> None:
        print(f"## {name}\n\n{text}\n", flush=True)
        if self.write:
            place = re.compile(f"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
            page = self.path.read_text(encoding="utf-8")
            page = place.sub(lambda found: f"{found[1]}\n{text}\n\n{found[2]}", page)
            self.path.write_text(page, encoding="utf-8")

    def plot(self, name: str, drawing: Any, caption: str) -> str:
        """Saves a matplotlib figure, and returns the Markdown that shows it."""
        import matplotlib

        path = (self.path.parent if self.write else SCRATCH) / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}):
            drawing.savefig(path, metadata={"Date": None})
        return f"![{caption}]({name if self.write else path})"
