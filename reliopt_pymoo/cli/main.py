"""Runs a command: progress and warnings to standard error, the outcome to standard output and to files."""

import argparse
import atexit
import contextlib
import gc
import io
import os
import shlex
import shutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..checks.errors import InputError, InputWarning, RunError
from ..results.tables import printable
from . import commands
from .arguments import parser

_CLEAR_LINE = "\r\x1b[K"


def main(argv: Sequence[str] | None = None) -> int:
    # The arrays are small, so more threads only add start-up time and fight with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:
        # Importing SciPy and leaving it behind makes the collector walk every object many times, for nothing.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = parser().parse_args(words)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = _warn
            _check_files(arguments)
            if arguments.command in commands.TEXTS:
                _print(commands.TEXTS[arguments.command](arguments))
                return 0
            return _run(arguments, shlex.join(["reliopt", *words]))
    except InputError as error:
        _tell(str(error))
        return 2
    except RunError as error:
        _tell(str(error))
        return 1
    except KeyboardInterrupt:
        _tell("interrupted before there was a result.")
        return 1


def _run(arguments: argparse.Namespace, command: str) -> int:
    from ..report.output import json_text, save

    # Some solvers print, and with --json nothing else may reach standard output.
    with contextlib.redirect_stdout(sys.stderr):
        outcome, succeeded = commands.RUNS[arguments.command](arguments, _progress if sys.stderr.isatty() else None)
        text = json_text(outcome) if arguments.json else str(outcome)
    if sys.stderr.isatty():
        sys.stderr.write(_CLEAR_LINE)
    _print(text)
    for path in arguments.output:
        save(outcome, path, command=command)
    if plot := getattr(arguments, "plot", None):
        if succeeded:
            save(outcome, plot, charts=arguments.chart)
        else:
            _tell(f"there is no design to plot, so {plot} was not written.")
    return 0 if succeeded else 1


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


def _warn(message: Warning | str, *rest: Any, **more: Any) -> None:
    _tell(f"warning: {message}")


def _progress(message: str) -> None:
    print(_CLEAR_LINE + message[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
