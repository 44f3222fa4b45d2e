"""The commands and their flags."""

import argparse
from collections.abc import Sequence
from typing import NoReturn

from .._version import __version__
from ..report.charts import CHARTS
from ..runs.methods import FRONT_METHODS, METHODS
from .values import THE_MEASURE

_SYSTEM = "a system file, a table of parts, a fault tree (.xml), or the name of a built-in problem"
_DESIGN = """\
a result or design file (.json, .toml, .csv, .xlsx), or the design itself: units for each subsystem, with
@reliability where that is chosen and units*part where there are parts, as in 5@0.9,6@0.85 or pump=2*heavy,valve=3.
With mixed standby, 5(2 running). Without it, the system as it stands:
what is installed, or else the fewest units allowed"""

_VARY = """\
or NAME=A,B,C. NAME is a resource or the measure, for its limit; or an input such as pump.mtbf, *.mttr or demand.
A value may carry %% or a unit, or be a factor such as x2"""
_SET = """\
an input, by value or by factor: pump.mtbf=9000, pump/heavy.cost=120, "*.mttr=x2"; a key of the whole system:
mission_time, structure, terminals, demand; or else a default for the subsystems"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"reliopt: {message}. See `{self.prog} --help`.\n")


def parser() -> argparse.ArgumentParser:
    """That of `reliopt`, with one for each command."""
    top = _Parser(
        prog="reliopt",
        description="Design reliable systems: how many units, which ones and how reliable, with proof.",
        epilog="Exit status: 0 with a design, 1 without one or when validation fails, 2 for bad input. Ctrl-C ends a "
        "run with what it has.",
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"reliopt-pymoo {__version__}")
    commands = top.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str, methods: bool = False) -> argparse.ArgumentParser:
        listing = "methods:\n" + "\n".join(f"  {key:10}{method.summary}" for key, method in METHODS.items())
        return commands.add_parser(
            name,
            help=summary,
            description=summary[0].upper() + summary[1:] + ".",
            epilog=listing if methods else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    new = command("new", "write a workbook to start from, with notes on its columns")
    new.add_argument("file", metavar="FILE.xlsx", help="a name that is not in use")

    check = command("check", "say how a system was understood, without solving it")
    _system(check)
    _building_limit(check)
    _output(check, CHARTS["check"])

    solve = command("solve", "find the best design, and prove it", methods=True)
    _system(solve)
    solve.add_argument("--method", default="auto", help="one of those below (default: auto)")
    solve.add_argument("--alternatives", type=int, metavar="K", help="list the K best designs with distinct counts")
    _run(solve)
    _output(solve, CHARTS["solve"])

    evaluate = command("evaluate", "give the figures, slack and importance of a design")
    _system(evaluate)
    evaluate.add_argument("design", nargs="?", metavar="DESIGN", help=_DESIGN)
    _building_limit(evaluate)
    _output(evaluate, CHARTS["evaluate"])

    front = command("front", "find the Pareto front within the limits")
    _system(front, goal=False)
    front.add_argument(
        "--objectives", metavar="A,B", help="two to four (default: reliability or availability, and cost)"
    )
    front.add_argument("--method", default="auto", help=f"{', '.join(FRONT_METHODS)} (default: auto)")
    front.add_argument(
        "--points", type=int, default=100, metavar="N", help="of a front that is not complete (default: 100)"
    )
    choice = front.add_mutually_exclusive_group()
    choice.add_argument("--knee", action="store_true", help="choose the design at the knee")
    choice.add_argument("--weights", metavar="A=W,B=W", help="choose a design by the importance of each objective")
    choice.add_argument("--reference", metavar="A=X,B=X", help="choose the design that best meets these levels")
    _run(front)
    _output(front, CHARTS["front"])

    sweep = command("sweep", "find the optimum for each value of a limit or an input", methods=True)
    _system(sweep)
    sweep.add_argument("--vary", required=True, metavar="NAME=FIRST:LAST:STEP", help=_VARY)
    sweep.add_argument("--method", default="auto", help="one of those below (default: auto)")
    sweep.add_argument("--relax", action="store_true", help="treat the counts as real numbers")
    sweep.add_argument("--fit", action="store_true", help="fit a polynomial to each figure")
    sweep.add_argument("--degree", type=int, metavar="N", help="of those polynomials (default: 3)")
    _run(sweep, "for each point")
    _workers(sweep)
    _output(sweep, CHARTS["sweep"])

    sensitivity = command("sensitivity", "find which inputs matter, and how far each may be wrong", methods=True)
    _system(sensitivity)
    sensitivity.add_argument(
        "--factor", type=float, default=2.0, metavar="F", help="by which each input goes down and up (default: 2)"
    )
    sensitivity.add_argument(
        "--inputs", metavar="A,B", help="such as pump.mtbf,*.mttr (default: all failure data, repair times and costs)"
    )
    sensitivity.add_argument("--method", default="auto", help="one of those below (default: auto)")
    _run(sensitivity, "for each run")
    _workers(sensitivity)
    _output(sensitivity, CHARTS["sensitivity"])

    study = command("study", "compare methods or their options over seeds", methods=True)
    _system(study)
    study.add_argument("--methods", "--method", default="hybrid", metavar="A,B", help="(default: hybrid)")
    study.add_argument("--seeds", type=int, default=10, metavar="N", help="how many, from --seed on (default: 10)")
    study.add_argument("--grid", action="append", default=[], metavar="OPTION=A,B", help="an option to vary; repeat it")
    _run(study, "for each run")
    _workers(study)
    _output(study, CHARTS["study"])

    validate = command("validate", "recompute the published results, and compare ours", methods=True)
    validate.add_argument("--method", default="auto", help="one of those below (default: auto)")
    validate.add_argument("--source", metavar="A,B", help="only these, such as hsieh,wu,quy")
    _run(validate, "for each problem")
    _workers(validate, checkpoint=False)
    _output(validate)

    command("list", "list the built-in problems").add_argument("--json", action="store_true", help="as JSON")
    show = command("show", "print a system as a file to edit, or export its Pyomo model")
    _system(show)
    show.add_argument(
        "--output", metavar="FILE", help=".toml, an Open-PSA fault tree as .xml, or the MINLP as .nl, .gms or .bar"
    )
    command("schema", "print the JSON Schema of system files")
    return top


def _system(command: argparse.ArgumentParser, goal: bool = True) -> None:
    command.add_argument("system", metavar="SYSTEM", help=_SYSTEM)
    group = command.add_argument_group("changes to the system")
    group.add_argument(
        "--limit",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help='set a limit, also as "cost<=100"; none removes it',
    )
    if goal:
        goals = group.add_mutually_exclusive_group()
        goals.add_argument(
            "--maximize", nargs="?", const=THE_MEASURE, metavar="MEASURE", help="reliability or availability"
        )
        goals.add_argument("--minimize", metavar="SUM", help='a resource, or a sum such as "cost/400 + weight/500"')
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=_SET,
    )
    group.add_argument(
        "--pessimistic", type=float, metavar="ALPHA", help="take imprecise data at their worst over this cut"
    )
    group.add_argument("--encoding", help="of a text file that is not Unicode, such as cp1250")
    group.add_argument("--decimal", metavar="MARK", help=". or , where a table leaves that in doubt")
    group.add_argument(
        "--column", action="append", default=[], metavar="OLD=NEW", help="read a table's header as another, or ignore"
    )


def _building_limit(command: argparse.ArgumentParser) -> None:
    command.add_argument("--time-limit", type=float, metavar="SECONDS", help="give up compiling the structure then")


def _run(command: argparse.ArgumentParser, scope: str = "with the best so far") -> None:
    group = command.add_argument_group("the run")
    group.add_argument("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    group.add_argument("--time-limit", type=float, metavar="SECONDS", help=f"stop after this long, {scope}")
    group.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="for the method, as in pop_size=200 or refine=minlp",
    )


def _workers(command: argparse.ArgumentParser, checkpoint: bool = True) -> None:
    group = command.add_argument_group("long runs")
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="worker processes (default: 1)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    if checkpoint:
        group.add_argument("--checkpoint", metavar="FILE", help="keep each finished run here, and resume from it")


def _output(command: argparse.ArgumentParser, charts: Sequence[str] = ()) -> None:
    group = command.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON document and nothing else")
    group.add_argument(
        "--output", action="append", default=[], metavar="FILE", help=".json, .csv, .xlsx, .html or .md; repeat it"
    )
    if charts:
        group.add_argument("--plot", metavar="FILE", help=".png, .svg or .pdf")
        group.add_argument(
            "--chart", metavar="A,B", help=f"what --plot shows: {', '.join(charts)} (default: what applies)"
        )
