"""The examples of the README and the manual are run, and their links are followed."""

import json
import re
import shlex
import shutil
import tomllib

import pytest
from conftest import ROOT

import reliopt_pymoo as reliopt
from reliopt_pymoo.runs.methods import METHODS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(language):
    return pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, language)], ids=lambda x: x.name)


@pages_with("python")
def test_python_examples_print_what_their_comments_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(blocks(page, "python"))
    exec(code, {})
    promised = re.findall(r"^print\(.*[,.].*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    assert capsys.readouterr().out.splitlines()[: len(promised)] == promised


@pages_with("sh")
def test_commands_run_and_print_what_is_shown(page, cli, tmp_path):
    shutil.copytree(ROOT / "problems", tmp_path / "problems")
    printed = ""
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("reliopt "):
            ran = cli(*shlex.split(line, comments=True)[1:])
            assert (ran.code, ran.err) == (int("exits 1" in line), ""), line
            printed += ran.out
    assert all(shown in printed for shown in blocks(page, "text"))


def test_the_files_that_are_shown_are_real(tmp_path):
    (shown,) = blocks(ROOT / "docs" / "tutorial.md", "toml")
    assert tomllib.loads(shown) == tomllib.loads((ROOT / "problems" / "pumping-station.toml").read_text())
    examples = ("system-file.md", "toml", {}), ("tables.md", "csv", {"mission_time": 100}), ("safety.md", "csv", {})
    for page, kind, changes in examples:
        (tmp_path / f"example.{kind}").write_text(blocks(ROOT / "docs" / page, kind)[0])
        assert reliopt.solve(reliopt.load(tmp_path / f"example.{kind}", **changes), "exact").status == "optimal"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text(encoding="utf-8"))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_links_lead_somewhere_and_every_method_is_described():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            assert not anchor or anchor in anchors(path), (page.name, anchor)
    described = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    assert [name for name in METHODS if f"| `{name}` |" not in described] == []


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "<!-- generated" in page.read_text("utf-8")], ids=lambda x: x.name
)
def test_the_generated_parts_are_those_of_the_declarations(page, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from manual.pages import refreshed

    assert refreshed(page.read_text("utf-8")) == page.read_text("utf-8"), "run make manual"


@pytest.mark.parametrize("path", sorted((ROOT / "docs" / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(path, tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    monkeypatch.chdir(tmp_path)
    plt.close("all")
    cells = [cell for cell in json.loads(path.read_text("utf-8"))["cells"] if cell["cell_type"] == "code"]
    exec("\n".join("".join(cell["source"]) for cell in cells), {})
    assert plt.get_fignums() and not any(cell["outputs"] for cell in cells)
    plt.close("all")
