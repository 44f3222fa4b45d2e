"""Writes report.md beside this script: every published design, recomputed and set against ours."""

from pathlib import Path

import reliopt_pymoo as reliopt

HEAD = """# Published results, recomputed

Written by `python validation/write_report.py`. [docs/validation.md](../docs/validation.md) explains the columns and
the verdicts.

"""

if __name__ == "__main__":
    path, validation = Path(__file__).with_name("report.md"), reliopt.validate()
    reliopt.save(validation, path)
    path.write_text(HEAD + path.read_text(encoding="utf-8").removeprefix("# Validation\n\n"), encoding="utf-8")
    raise SystemExit(not validation.passed)
