"""No module imports itself by way of others, not even inside a function or for its types alone."""

import ast
import graphlib
from pathlib import Path

import pytest

import reliopt_pymoo

PACKAGE = Path(reliopt_pymoo.__file__).parent


def imports_of(package):
    """For each module, as a tuple of names, the modules of the package that it imports anywhere in its text."""
    files = {path.relative_to(package.parent).with_suffix("").parts: path for path in package.rglob("*.py")}
    modules = {parts: parts[:-1] if parts[-1] == "__init__" else parts for parts in files}
    known, graph = set(modules.values()), {}
    for parts, path in files.items():
        used = graph[modules[parts]] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                used |= {tuple(alias.name.split(".")) for alias in node.names} & known
            elif isinstance(node, ast.ImportFrom):
                base = (*(parts[: -node.level] if node.level else ()), *filter(None, (node.module or "").split(".")))
                used |= {(*base, x.name) if (*base, x.name) in known else base for x in node.names} & known
    return graph


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return [".".join(module[1:]) for module in reversed(error.args[1])]
    return []


def test_the_package_has_no_import_circle():
    graph = imports_of(PACKAGE)
    assert sum(map(len, graph.values())) > 5 * len(graph) / 2
    assert circle_in(graph) == []


@pytest.mark.parametrize(
    "back", ["def f():\n    from ..a import x", "if TYPE_CHECKING:\n    from .. import a", "import p.a"]
)
def test_a_hidden_circle_is_found(tmp_path, back):
    (tmp_path / "p" / "b").mkdir(parents=True)
    (tmp_path / "p" / "a.py").write_text("from .b import y")
    (tmp_path / "p" / "b" / "__init__.py").write_text(back)
    assert set(circle_in(imports_of(tmp_path / "p"))) == {"a", "b"}
