"""Installs the package into an empty environment, and uses it from another folder.

    python .ci/check_package.py wheel sdist git

The wheel is installed beside the oldest dependencies that pyproject.toml allows, and runs the tests that lean on them.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LIBRARY_TESTS = ["hybrids", "minlp", "plots", "files", "structure", "report", "redundancy", "runs/test_front.py"]


def run(*command: str | Path, cwd: Path) -> str:
    done = subprocess.run(command, cwd=cwd, text=True, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"{done.stdout}\nfailed: {' '.join(map(str, command))}")
    return done.stdout


def requirements(kind: str, folder: Path) -> list[str]:
    if kind == "git":
        return [f"git+{ROOT.as_uri()}"]
    run(sys.executable, "-m", "build", f"--{kind}", "--outdir", folder / "dist", ROOT, cwd=folder)
    (built,) = (folder / "dist").iterdir()
    if kind == "sdist":
        return [str(built)]
    names = zipfile.ZipFile(built).namelist()
    strays = [name for name in names if not name.startswith(("reliopt_pymoo/", "reliopt_pymoo-"))]
    if strays or "reliopt_pymoo/py.typed" not in names:
        sys.exit(f"the wheel must hold reliopt_pymoo alone, with py.typed; it also holds {strays}")
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [
        str(built),
        "pytest",
        "jsonschema",
        "networkx",
        "playwright",
        "pandas",
        *(requirement.replace(">=", "==") for requirement in declared),
    ]


def check(kind: str, folder: Path) -> None:
    venv.create(folder / "venv", with_pip=True)
    tools = folder / "venv" / "bin"
    run(tools / "python", "-m", "pip", "install", "--quiet", *requirements(kind, folder), cwd=folder)
    result = json.loads(run(tools / "reliopt", "solve", "overspeed", "--json", "--output", "report.html", cwd=folder))
    if (result["status"], round(result["reliability"], 10)) != ("optimal", 0.9999546747):
        sys.exit(f"{kind}: overspeed gave {result['status']}, {result['reliability']}")
    if kind == "wheel":
        print(run(tools / "pytest", "-q", *(ROOT / "tests" / name for name in LIBRARY_TESTS), cwd=folder))
    print(f"{kind}: installed, and solved overspeed")


if __name__ == "__main__":
    for kind in sys.argv[1:] or ["wheel", "sdist", "git"]:
        with tempfile.TemporaryDirectory() as folder:
            check(kind, Path(folder))
