"""What a release offered is still offered: its names, parameters, flags and JSON fields."""

import importlib
import inspect
import json
import re

import pytest
from conftest import ROOT
from surface import MODULES, surface

RELEASES = sorted((ROOT / "tests").glob("format-*/surface.json"))


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


@pytest.mark.parametrize("kind", ["flags", "fields", "choices"])
def test_nothing_is_gone(kind, released, now):
    assert sorted(set(released[kind]) - set(now[kind])) == []


def test_every_released_call_still_binds(released, now):
    for name, before in released["parameters"].items():
        after = now["parameters"][name]
        in_order = [[x for x, kind, _ in own if kind == "POSITIONAL_OR_KEYWORD"] for own in (before, after)]
        assert in_order[1][: len(in_order[0])] == in_order[0], name
        taken = [{kind if kind.startswith("VAR") else x for x, kind, _ in own} for own in (before, after)]
        assert taken[0] <= taken[1], name
        needed = [{x for x, _, required in own if required} for own in (before, after)]
        assert needed[1] <= needed[0], name


@pytest.mark.parametrize("suffix", MODULES)
def test_every_public_name_has_a_docstring_with_its_parameters(suffix, now):
    module, undocumented = importlib.import_module("reliopt_pymoo" + suffix), []
    for name in set(module.__all__) - {"__version__"}:
        thing = getattr(module, name)
        text = inspect.getdoc(thing) or ""
        text += inspect.getdoc(module.Part) if name == "Subsystem" else ""
        parameters = now["parameters"][f"{module.__name__}.{name}"]
        undocumented += [name] * (not text)
        undocumented += [f"{name}({x})" for x, _, _ in parameters if not re.search(rf"\b{x}\b", text)]
    assert sorted(undocumented) == []
