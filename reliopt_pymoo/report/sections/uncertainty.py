"""What uncertain failure data do to a design."""

from ...model.evaluation import Evaluation
from ...model.measure import DOWNTIME
from ...results.assessment import Assessment
from ...wording.cells import Cell, Shown
from ...wording.quantities import Wording
from ...wording.rounding import about, as_written, chance, percent
from ..document import Section, Table

_CERTAIN = 0.9995  # a sample cannot tell a probability above this from 1


def asked_confidence(words: Wording) -> str:
    """` with a confidence of 90%`, or nothing."""
    confidence = words.system.confidence
    return f" with a confidence of {as_written(100 * confidence)}%" if confidence else ""


def confidence_of(design: Evaluation) -> Shown | None:
    """The chance that it meets its limit on the measure, on its true side of the confidence that is asked for."""
    if design.uncertainty is None or (found := design.uncertainty.confidence) is None:
        return None
    if not 1 - _CERTAIN < found < _CERTAIN:
        return Shown(found, "over 99.9%" if found > 0.5 else "under 0.1%")
    asked = design.system.confidence or 0.0
    shown = min(round(found, 3), round(asked - 0.001, 3)) if found < asked else max(round(found, 3), asked)
    return Shown(found, f"{as_written(100 * shown)}%")


def uncertainty_sentences(design: Evaluation, words: Wording) -> list[str]:
    """The one that an opening ends with, if any rate is uncertain."""
    if (found := design.uncertainty) is None:
        return []
    name = words.system.measure.names[-1]
    low, high = _risk(found.p5, name, words, bare=True), _risk(found.p95, name, words)
    sure = confidence_of(design)
    meets = f", and it meets the limit on its {words.measure} with a probability of {sure}" if sure is not None else ""
    return [f"Given the uncertain failure data, its {name} lies between {low} and {high} nine times in ten{meets}."]


def uncertainty_cells(design: Evaluation, words: Wording) -> dict[str, Cell]:
    """For a table of many designs, by their headers."""
    if design.uncertainty is None:
        return {}
    name, confidence = words.system.measure.names[-1], confidence_of(design)
    cells: dict[str, Cell] = {f"95th percentile of {name}": _risk(design.uncertainty.p95, name, words, bare=True)}
    return cells if confidence is None else cells | {"confidence": confidence}


def _risk(failure: float, name: str, words: Wording, bare: bool = False) -> Shown:
    """A probability of failure as the figure `name`, of which less is better."""
    if name != DOWNTIME and words.floor:
        return chance(failure)
    value = about(failure * words.system.measure.scale(name))
    return value if bare else Shown(value, words.with_unit(name, value.text))


def uncertainty_section(design: Assessment, words: Wording) -> Section:
    """Its percentiles, beside the point value that the rest of the report gives."""
    title, found = "If the failure data are uncertain", design.uncertainty
    if found is None:
        return Section(title)
    name = words.system.measure.names[-1]
    failures = {"at the mean rates": design.failure, "mean": found.mean}
    failures |= {"5th percentile": found.p5, "median": found.p50, "95th percentile": found.p95}
    rows: list[list[Cell]] = [
        [label, _risk(failure, name, words, bare=True), percent(1 - failure, failure) if words.floor else None]
        for label, failure in failures.items()
    ]
    table = Table(title, ("figure", words.header(name), words.measure), rows, sheet="Uncertainty")
    return Section(title, tables=[table.without_blank_columns()], charts=["uncertainty"], subject=design)
