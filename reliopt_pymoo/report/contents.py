"""Which report each kind of outcome gets."""

from functools import singledispatch

from ..results.assessment import Assessment
from ..results.front import Front
from ..results.outcome import Form, Outcome
from ..results.result import Result
from ..results.sensitivity import Sensitivity
from ..results.study import Study
from ..results.sweep import Sweep
from .document import Report
from .notebook import report_html
from .sections.of_design import assessment_report, opening_of, result_report
from .sections.of_front import front_report
from .sections.of_sensitivity import sensitivity_report
from .sections.of_study import study_report
from .sections.of_sweep import sweep_report
from .terminal import report_text


@singledispatch
def report_of(outcome: Outcome, brief: bool = False) -> Report:
    """What is said of an outcome to people.

    Args:
        outcome: One of a kind that is registered with this function.
        brief: Leave out what takes further runs or many rows, as the terminal does.
    """
    raise TypeError(f"a {type(outcome).__name__} has no report")


report_of.register(Assessment, assessment_report)
report_of.register(Result, result_report)
report_of.register(Front, front_report)
report_of.register(Sweep, sweep_report)
report_of.register(Sensitivity, sensitivity_report)
report_of.register(Study, study_report)


def render(outcome: Outcome, form: Form) -> str:
    """How an outcome prints."""
    if form == "opening" and isinstance(outcome, Result):
        return " ".join(opening_of(outcome))
    report = report_of(outcome, brief=True)
    return report_html(report) if form == "html" else report_text(report)
