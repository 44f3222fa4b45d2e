"""Runs a command: progress and warnings to standard error, the outcome to standard output and to files."""

import argparse
import atexit
import contextlib
import gc
import io
import os
import shlex
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, InputWarning, RunError, warn
from ..runs.progress import ProgressBar
from ..wording.cells import printable
from . import commands
from .arguments import parser

_CLEAR_LINE = "\r\x1b[K"


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command in `argv`, by default that of the process, and gives its exit status."""
    # The arrays are small, so more threads only add start-up time and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:
        # Importing SciPy and leaving it behind makes the collector walk every object many times, for nothing.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = parser().parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What `show` sends to a file is TOML, which is UTF-8 whatever the machine's code page.
        is_file = arguments.command == "show" and not sys.stdout.isatty()
        sys.stdout.reconfigure(encoding="utf-8" if is_file else None, errors="backslashreplace")
    shown = _Warnings(held=arguments.command in commands.RUNS and not arguments.json and _one_screen())
    try:
        with warnings.catch_warnings(), contextlib.closing(shown):
            warnings.simplefilter("always", InputWarning)
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = shown.add
            _check_files(arguments)
            _warn_of_repeated_flags(words, arguments)
            if arguments.command in commands.TEXTS:
                _print(commands.TEXTS[arguments.command](arguments))
                return 0
            return _run(arguments, shlex.join(["reliopt", *words]), shown)
    except InputError as error:
        _tell(str(error))
        return 2
    except RunError as error:
        _tell(str(error))
        return 1
    except KeyboardInterrupt:
        _tell("interrupted before there was a result.")
        return 1


def _warn_of_repeated_flags(words: Sequence[str], arguments: argparse.Namespace) -> None:
    """Of a flag that takes one value, argparse keeps the last in silence."""
    for flag, times in Counter(word.partition("=")[0] for word in words if word.startswith("--")).items():
        value = getattr(arguments, flag[2:].replace("-", "_"), None)
        if times > 1 and isinstance(value, str | float | int) and value is not True:
            warn(f"{flag} is given {times} times, and only the last counts: {value}. Give it once.")


class _Warnings:
    """Writes each warning to standard error once. Those that are `held` wait, since the outcome may show them."""

    def __init__(self, held: bool) -> None:
        self.held, self.waiting, self.known = held, list[str](), set[str]()

    def add(self, message: Warning | str, *rest: Any, **more: Any) -> None:
        if (text := str(message)) not in self.known:
            self.known.add(text)
            self.waiting.append(text)
        if not self.held:
            self.close()

    def settle(self, of_outcome: Sequence[str]) -> None:
        """Takes the warnings of an outcome that is about to be printed."""
        for text in of_outcome:
            self.add(text)
        self.waiting = [text for text in self.waiting if text not in of_outcome]
        self.close()

    def close(self) -> None:
        while self.waiting:
            _tell(f"warning: {self.waiting.pop(0)}")


def _one_screen() -> bool:
    """Whether standard output and standard error lead to the same place."""
    try:
        return (sys.stdout.isatty() and sys.stderr.isatty()) or _is_one_file(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError):
        return False


def _is_one_file(first: int, second: int) -> bool:
    return os.fstat(first).st_ino != 0 and os.path.sameopenfile(first, second)  # Windows numbers no pipe


def _run(arguments: argparse.Namespace, command: str, shown: _Warnings) -> int:
    from ..report.output import json_text, save

    # Some solvers print, and with --json nothing else may reach standard output.
    with contextlib.redirect_stdout(sys.stderr), contextlib.closing(ProgressBar()) as bar:
        outcome, succeeded = commands.RUNS[arguments.command](arguments, bar if sys.stderr.isatty() else None)
        text = json_text(outcome) if arguments.json else str(outcome)
    shown.settle(outcome.warnings)
    writes = [partial(_print, text)]
    writes += [partial(save, outcome, path, command=command) for path in getattr(arguments, "output", ())]
    if plot := getattr(arguments, "plot", None):
        drawn = partial(save, outcome, plot, charts=arguments.chart)
        writes.append(drawn if succeeded else partial(_tell, f"there is no design to plot, so {plot} was not written."))
    failed = [write for write in writes if not _written(write)]
    return 2 if failed else 0 if succeeded else 1


def _written(write: Callable[[], None]) -> bool:
    try:
        write()
    except InputError as error:
        _tell(str(error))
        return False
    return True


def _check_files(arguments: argparse.Namespace) -> None:
    """Before the run, so that none is lost to a mistyped name, and no input is written over."""
    outputs, plot = getattr(arguments, "output", None) or [], getattr(arguments, "plot", None)
    if getattr(arguments, "chart", None) and not plot:
        raise InputError("--chart says what --plot shows. Add --plot FILE.")
    written = [outputs] if isinstance(outputs, str) else [*outputs, *filter(None, [plot])]
    if not written:
        return
    from ..files.atomic import check_writable
    from ..files.systems import files_read
    from ..report.charts import check_charts
    from ..report.output import check_suffix

    inputs = [getattr(arguments, key, None) for key in ("design", "checkpoint")]
    read = [*(Path(name) for name in inputs if name), *(files_read(arguments.system) if "system" in arguments else [])]
    for name in written:
        if arguments.command != "show":
            check_suffix(Path(name), picture=name is plot)
        check_writable(Path(name))
        if os.path.realpath(name) in map(os.path.realpath, read):
            raise InputError(f"{name} is an input of this command, and would be written over. Choose another name.")
    if plot:
        check_charts(arguments.command, arguments.chart)


def _print(text: str) -> None:
    try:
        print(text, end="\n" if text else "", flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InputError(f"standard output cannot be written: {error.strerror}.") from None


def _tell(message: str) -> None:
    print(f"{_CLEAR_LINE if sys.stderr.isatty() else ''}reliopt: {printable(message)}", file=sys.stderr)
