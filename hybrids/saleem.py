"""Saleem, Dao and Liu (2018): Tables 1 to 8, 10 and 11, run again. Every design here meets every limit."""

from script import flags, show

import reliopt_pymoo as reliopt
from reliopt_pymoo.validation import published

METHODS = {"slsqp": "fmincon", "minimax": "fminimax", "ga": "GA", "ga-slsqp": "hybrid"}
HEADER = ["goal", "from", "objective", "reliability", "cost", "weight", "volume", "feasible", "design"]


def line(goal: str, source: str, design: reliopt.Evaluation) -> list:
    text = " ".join(f"{x['units']:.3g}@{x['reliability']:.4f}" for x in design.design.values())
    figures = design.objective, design.reliability, *design.resources.values()
    return [goal, source, *figures, "yes" if design.feasible else "NO", text]


def method_tables(jobs: int, quick: bool) -> None:
    """As in the paper, the best of ten runs is kept."""
    for number, method in enumerate([*METHODS, *METHODS], 1):
        rows = []
        for entry in (x for x in published() if x.source == "saleem" and x.table.split()[0] == str(number)):
            system, goal = entry.system(), entry.label.partition(",")[0]
            options = {"starts": 1} if method in ("slsqp", "minimax") else {"generations": 20} if quick else {}
            runs = reliopt.study(system, method, 1 if quick else 10, jobs=jobs, **options).runs
            found = [reliopt.evaluate(system, run.design) for run in runs if run.design]
            rows += [line(goal, method, design) for design in sorted(found, key=lambda design: design.loss)[:1]]
            rows.append(line(goal, "the paper", reliopt.evaluate(system, entry.design)))
        show(f"Table {number}: {METHODS[method]}", HEADER, rows)


def against_quy() -> None:
    rows = []
    for entry in (x for x in published() if x.source == "quy"):
        system = entry.system()
        rows.append(line(entry.label, "Quy", reliopt.evaluate(system, entry.design)))
        rows += [line(entry.label, method, reliopt.solve(system, method).best) for method in ("ga-slsqp", "auto")]
    show("Table 10", HEADER, rows)


def design_curves(jobs: int, quick: bool) -> None:
    system = reliopt.load("overspeed", minimize="cost / 400 + weight / 500")
    for title, relax in (
        ("Table 11(a): real counts", True),
        ("Table 11(b): whole counts that meet each target", False),
    ):
        sweep = reliopt.sweep(system, "reliability", f"0.99:0.999:{0.009 if quick else 0.0005}", relax=relax, jobs=jobs)
        show(
            title,
            HEADER,
            [line(str(x), point.status, point.best) for x, point in zip(sweep.values, sweep, strict=True)],
        )


if __name__ == "__main__":
    arguments = flags(__doc__)
    method_tables(arguments.jobs, arguments.quick)
    against_quy()
    design_curves(arguments.jobs, arguments.quick)
