"""Progress on standard error: a bar with the time left where the work is counted, and otherwise a line of text."""

import functools
import importlib.util
import shutil
import sys
from collections.abc import Callable
from contextlib import closing
from typing import Any, ParamSpec, TypeVar

from ..clock import Count

_Arguments = ParamSpec("_Arguments")
_Outcome = TypeVar("_Outcome")
_FORMAT = "{percentage:3.0f}% |{bar}| {n_fmt} of {total_fmt} {unit}, {remaining} left"


class ProgressBar:
    """Call it with each line of progress. It leaves nothing behind once it is closed."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._width = 0  # of the line that stands on the screen

    def __call__(self, message: str) -> None:
        if not isinstance(message, Count):
            self._close_bar()
            self._write(message[: shutil.get_terminal_size().columns - 1])
        elif self._bar is None or (self._bar.total, self._bar.unit) != (message.total, message.unit):
            self.close()
            self._bar = _tqdm()(
                total=message.total, initial=message.done, unit=message.unit, leave=False, bar_format=_FORMAT
            )
        else:
            self._bar.update(message.done - self._bar.n)

    def close(self) -> None:
        """Wipes the bar or the line."""
        self._close_bar()
        self._write("")

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None

    def _write(self, line: str) -> None:
        if line or self._width:
            print(f"\r{line.ljust(self._width)}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)


def _in_notebook() -> bool:
    return "ipykernel" in sys.modules


def _tqdm() -> Any:
    """The class of the bar: a widget in a notebook that can show one, and otherwise text."""
    has_widgets = _in_notebook() and importlib.util.find_spec("ipywidgets")
    return importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm


def with_progress_bar(run: Callable[_Arguments, _Outcome]) -> Callable[_Arguments, _Outcome]:
    """Gives a long `run` a bar where its keyword `progress` is True, or is left out in a notebook."""

    @functools.wraps(run)
    def with_bar(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Outcome:
        given = keywords.get("progress")
        if given is not True and not (given is None and _in_notebook()):
            return run(*args, **keywords)
        with closing(ProgressBar()) as keywords["progress"]:
            return run(*args, **keywords)

    return with_bar
