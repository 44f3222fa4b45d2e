"""The report of a study."""

from ...results.study import Study
from ...wording.cells import Cell, Rough
from ..document import Report, Table
from .common import plain_report
from .of_design import objective_cell


def study_report(study: Study, brief: bool = False) -> Report:
    """The objective, the work, the outcomes and the effects, with the digits that comparing solvers takes."""
    system = study.system
    optimum = "none proved" if study.optimum is None else objective_cell(system, study.optimum)
    quality, work = [], []
    for label, row in zip(study.groups, study.summary(), strict=True):
        rate = None if row["success_rate"] is None else f"{row['success_rate']:.0%}"
        figures = [objective_cell(system, row[key]) for key in ("best", "mean", "worst")]
        quality.append((label, f"{row['feasible']} of {row['runs']}", *figures, _rough(row["deviation"]), rate))
        reach = row["mean_evaluations_to_optimum"]
        spent = round(row["mean_evaluations"]), _rough(row["mean_seconds"])
        work.append((label, *spent, reach and round(reach), _rough(row["mean_seconds_to_optimum"])))
    outcomes = []
    for row in study.outcomes():
        totals = [(row["resources"] or {}).get(name) for name in system.totals]
        objective = objective_cell(system, row["objective"])
        outcomes.append((row["method"], row["units"] or "no design", objective, *totals, row["frequency"]))
    effects = [
        (" × ".join(x.factors), _rough(x.effect), x.degrees_of_freedom, _rough(x.f_ratio), _rough(x.p_value))
        for x in study.effects
    ]
    tables = [
        Table("Objective", ("method", "feasible", "best", "mean", "worst", "deviation", "success"), quality),
        Table("Mean work", ("method", "evaluations", "seconds", "evaluations to optimum", "seconds to optimum"), work),
        Table("Outcomes", ("method", "units", "objective", *system.totals, "frequency"), outcomes),
        Table("Factorial effects", ("factors", "effect", "degrees of freedom", "F", "p"), effects),
    ]
    summary = Table(system.name, (), [("goal", system.goal.text), ("proved optimum", optimum)])
    return plain_report(study, summary, [table for table in tables if table.rows])


def _rough(value: float | None) -> Cell:
    return None if value is None else Rough(value)
