"""The progress bar, in a script and in a notebook."""

import re
import sys
import time

import reliopt_pymoo as reliopt
from reliopt_pymoo import clock
from reliopt_pymoo.runs.progress import ProgressBar


def test_a_bar_tells_the_time_left_and_wipes_itself(capsys):
    bar = ProgressBar()
    bar("compiling")
    bar(clock.Count(2, 10, "runs"))
    time.sleep(0.15)  # tqdm draws at most ten times a second
    bar(clock.Count(5, 10, "runs"))
    bar.close()
    drawn = capsys.readouterr().err
    assert re.search(r"compiling.* 50% \|.*\| 5 of 10 runs, \d\d:\d\d left", drawn, re.DOTALL)
    assert not drawn.rstrip("\r").rpartition("\r")[2].strip()


def test_only_a_notebook_gets_a_bar_unasked(capsys, monkeypatch):
    def drawn(**keywords):
        reliopt.study("mori-2", "exact", 2, **keywords)
        return "of 3 runs" in capsys.readouterr().err

    monkeypatch.setattr(clock, "_SECONDS_BETWEEN_REPORTS", -1)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    assert (drawn(), drawn(progress=True)) == (False, True)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    assert (drawn(), drawn(progress=False)) == (True, False)
