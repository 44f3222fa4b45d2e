"""Each example system with its question, its answer and its diagram."""

import textwrap
from functools import cache
from pathlib import Path

import reliopt_pymoo as reliopt

from . import ROOT

EXAMPLES = sorted((ROOT / "problems").glob("*.toml"))
_WIDTH = 120


@cache
def solved(path: Path) -> reliopt.Result:
    return reliopt.solve(path, "exact")


def _entry(path: Path) -> str:
    """The first line of an example is a comment that asks its question."""
    question, result = path.read_text(encoding="utf-8").splitlines()[0].removeprefix("# "), solved(path)
    parts = [
        f"## {result.system.name}",
        f"**{question}**",
        f"    reliopt solve problems/{path.name}",
        textwrap.fill(result.decision, _WIDTH),
        f"![The design of: {result.system.name}](pictures/{path.stem}.svg)",
    ]
    return "\n\n".join(parts)


def gallery() -> str:
    return "\n\n".join(map(_entry, EXAMPLES))
