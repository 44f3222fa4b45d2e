"""Imports run one way, and the public names are the documented ones."""

import ast
import re
from pathlib import Path

from conftest import ROOT

import reliopt_pymoo as reliopt

PACKAGE = Path(reliopt.__file__).parent
LAYERS = [
    "_version",
    "clock",
    "checks",
    "numeric",
    "structure",
    "effort",
    "redundancy",
    "model",
    "analysis",
    "wording",
    "results",
    "files",
    "local",
    "exact",
    "minlp",
    "problems",
    "hybrids",
]
LAYERS += ["runs", "plots", "report", "validation", "cli"]


def test_each_layer_imports_only_those_before_it():
    imports = set()
    for path in PACKAGE.glob("*/**/*.py"):
        layer, *inner = path.relative_to(PACKAGE).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(inner) + 1:
                imports.add((layer, (node.module or node.names[0].name).split(".")[0]))
    assert len(imports) > 30
    assert [(user, used) for user, used in imports if LAYERS.index(used) > LAYERS.index(user)] == []
    assert {user for user, used in imports if used == "validation"} == {"cli"}, "no solver may see a published answer"


def test_every_public_name_loads_and_is_documented():
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    from reliopt_pymoo import hybrids, plots, problems

    for module in (reliopt, hybrids, plots, problems):
        assert [
            name for name in module.__all__ if not getattr(module, name) or not re.search(rf"\b{name}\b", manual)
        ] == []


def test_the_citation_has_this_version():
    assert f"version: {reliopt.__version__}\n" in (ROOT / "CITATION.cff").read_text()
