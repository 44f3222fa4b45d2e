"""Writes the parts of the manual that follow from the code: its tables, its gallery and its pictures."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
