import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"

ROOT = Path(__file__).parent.parent
RELIOPT = [sys.executable, "-m", "reliopt_pymoo"]


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    from reliopt_pymoo.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capfd.readouterr())

    return run


def untimed(document):
    """A JSON document without its timings."""
    if isinstance(document, dict):
        return {key: untimed(value) for key, value in document.items() if "seconds" not in key}
    return [untimed(item) for item in document] if isinstance(document, list) else document
