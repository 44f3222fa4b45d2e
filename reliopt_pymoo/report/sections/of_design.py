"""The reports of one design: as the answer of a run, or as it was given."""

from decimal import ROUND_CEILING, Context

from ...model.system import System
from ...results.assessment import Assessment
from ...results.result import Result
from ...wording.cells import Cell, Probability, Rough
from ...wording.gains import ceiling_keys
from ...wording.quantities import WEIGHTED_TOTAL, Wording
from ..document import Report, Section, Table, Tone
from . import decision, weak_points, what_if
from .bill import bill_section
from .common import DETAILS, NO_FIGURES, caveats
from .comparison import designs_table
from .life_cycle import life_cycle_section
from .uncertainty import asked_confidence, uncertainty_section, uncertainty_sentences

_VERDICTS: dict[str, tuple[str, Tone]] = {
    "optimal": ("Proved best", "good"),
    "feasible": ("Meets the limits, not proved best", "fair"),
    "infeasible": ("No design meets the limits", "bad"),
    "unknown": ("No design found", "bad"),
}
_BETTER = {
    "reliability": "is more reliable",
    "availability": "is more available",
    "unreliability": "is more reliable",
    "unavailability": "is more available",
    "cost": "costs less",
    "life_cycle_cost": "costs less over its life",
    "pfd": "has a lower PFD",
    "satisfy": "satisfies the goals better",
    "attain": "comes closer to the targets",
}
_STATUS = {
    "optimal": "optimal: no better design exists",
    "feasible": "feasible: meets every limit, not proved best",
    "infeasible": "infeasible: no design meets the limits",
    "unknown": "unknown: no design within the limits was found",
}


def objective_cell(system: System, value: float | None) -> Cell:
    """An objective with the digits that comparing solvers takes."""
    return Probability(value) if value is not None and system.goal.kind == "maximize" else value


def design_sections(design: Assessment, words: Wording, brief: bool, title: str, sheet: str) -> list[Section]:
    """The diagram, the bill under `title` or on its `sheet`, and where the design is weak."""
    return [
        Section("Diagram", charts=["diagram"], subject=design),
        decision.upgrades_section(design),
        bill_section(design, words, title, sheet, brief),
        life_cycle_section(design, words),
        decision.standing_section(design, words),
        uncertainty_section(design, words),
        weak_points.weak_points(design, words, brief),
    ]


def further_sections(design: Assessment, words: Wording, brief: bool) -> list[Section]:
    """What it delivers, and how its figures move with time and with imprecise data."""
    life = [] if brief else [weak_points.life_section(design, words)]
    return [weak_points.capacity_section(design, words), *life, *weak_points.imprecision_sections(design, words)]


def featured_sections(title: str, design: Assessment, words: Wording, brief: bool) -> list[Section]:
    """One design of many in full, under a `title`."""
    return [
        Section(title, tables=[decision.key_figures(design, words, title)], kind="part"),
        *design_sections(design, words, brief, "What to fit", "Chosen design"),
        *further_sections(design, words, brief),
    ]


def assessment_report(design: Assessment, brief: bool = False) -> Report:
    """Of a design that the user gave."""
    words, system = Wording(design.system), design.system
    broken, limited = decision.breaches(design), bool(system.limits or system.hardware.rules.texts)
    judgement = f"; it breaks {broken}" if broken else "; it meets every limit" * limited
    opening = [
        f"This design has {decision.what_is_fitted(design, words)}.",
        f"The system {decision.performance(design, words, design.standing)}{judgement}.",
        *uncertainty_sentences(design, words),
    ]
    sections = [*caveats(design), *design_sections(design, words, brief, "What is fitted", "Design")]
    sections += further_sections(design, words, brief=False)
    sections.append(
        Section("For the reliability engineer", tables=[weak_points.importance_table(design)], kind="details")
    )
    verdict = "Breaks a limit" if broken else "Meets the limits" if limited else ""
    return Report(
        system.name, verdict, "bad" if broken else "good", opening, decision.key_figures(design, words), sections
    )


def result_report(result: Result, brief: bool = False) -> Report:
    """Of a run of `solve`."""
    words, sections = Wording(result.system), caveats(result)
    (verdict, tone), figures = _VERDICTS[result.status], NO_FIGURES
    if result.headroom and result.status in ("optimal", "infeasible"):
        keys = ceiling_keys(result.system, result.headroom.design, result.headroom.subsystems)
        verdict, tone = f"{verdict} within the default {keys}", "fair" if result.best else "bad"
    if best := result.best:
        figures = decision.key_figures(best, words)
        sections += design_sections(best, words, brief, "What to fit", "Design")
        sections += [] if brief else [what_if.trade_off_section(result, words)]
        sections += [what_if.next_step_section(result, words), _alternatives(result, words)]
        sections += further_sections(best, words, brief)
    elif closest := result.closest:
        lines = [f"It breaks {decision.breaches(closest)}.", *result.hints]
        title = "The closest design"
        sections.append(Section(title, lines, tables=[decision.key_figures(closest, words, title)], kind="part"))
        sections += design_sections(closest, words, brief, "What the closest design fits", "Closest design")
    sections.append(_details(result, brief))
    return Report(result.system.name, verdict, tone, opening_of(result), figures, sections)


def opening_of(result: Result) -> list[str]:
    """The decision in two sentences; or why there is none, and the way out."""
    words = Wording(result.system)
    if best := result.best:
        works = decision.performance(best, words, best.standing)
        sentences = [decision.what_to_fit(best, words), f"With that the system {works}; {_proof(result, words)}."]
        sentences += uncertainty_sentences(best, words)
        return sentences + [f"No proof: {result.reason}."] * bool(result.reason and result.status != "optimal")
    if result.status == "unknown":
        cause = f" ({result.reason})" if result.reason else ""
        return [
            f"No design within the limits was found, but one may exist{cause}.",
            "Give it more time." if result.method in ("auto", "exact") else "The method auto can settle that.",
        ]
    if result.conflicting_rules and not result.conflict_with_limits:
        return result.conflicts
    sentences = [
        f"It is proved that no design meets all the limits{asked_confidence(words)}{_proviso(result)}.",
        *result.conflicts,
    ]
    return sentences + list(filter(None, [what_if.remedies_text(result, words)]))


def _proviso(result: Result) -> str:
    return ", unless it has more units than a default allows" * bool(result.headroom)


def _proof(result: Result, words: Wording) -> str:
    goal, limited = result.system.goal, bool(result.system.limits)
    better = _BETTER.get(words.goal if goal.kind in ("maximize", "minimize") else goal.kind, f"has less {words.goal}")
    if words.goal == WEIGHTED_TOTAL and result.best:
        better = f"has a lower total of {words.formula} than its {words.of(result.best, words.goal)}"
    if result.status == "optimal":
        rivals = (
            f" that meets the limits{asked_confidence(words)}" if result.system.confidence else " within the limits"
        )
        return f"it is proved that no design{rivals * limited} {better}{_proviso(result)}"
    if result.bound is None or result.gap is None:
        return "the design is the best found, but is not proved best"
    if goal.kind == "maximize":
        risk = "downtime" if result.system.measure.repairable else "chance of failure"
        most = Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(100 * float(result.gap)))
        room = f"could cut the {risk} by at most {most:f}%" if most < 100 else "may be far better"
    else:
        room = f"could at best reach a {words.goal} of {words.bound(result.bound)}"
    return f"the design is not proved best, and another {room}"


def _alternatives(result: Result, words: Wording) -> Section:
    title = "Alternatives"
    if not result.alternatives:
        return Section(title)
    names = list(dict.fromkeys([words.goal, *words.quantities]))
    table = designs_table(title, dict(enumerate(result.alternatives, 1)), words, names, against=result.best)
    doubt = ["They are the best that the run met, and are not proved the next best."]
    return Section(title, doubt if result.reason or result.status != "optimal" else [], tables=[table])


def _details(result: Result, brief: bool) -> Section:
    system = result.system
    rows: list[tuple[str, Cell]] = [("status", _STATUS[result.status]), ("goal", system.goal.text)]
    figures = {
        "objective": objective_cell(system, result.objective),
        "bound": objective_cell(system, result.bound),
        "gap": None if result.gap is None else Rough(result.gap),
        "no proof": result.reason,
    }
    rows += [(name, value) for name, value in figures.items() if value is not None]
    stages = [(x.method, objective_cell(system, x.objective), x.evaluations, Rough(x.seconds)) for x in result.stages]
    tables = [Table(DETAILS, (), rows), Table("Stages", ("stage", "objective", "evaluations", "seconds"), stages)]
    if result.best and not brief:
        tables.append(weak_points.importance_table(result.best))
    charts = ["convergence", *["network"] * (result.method == "ngnassi")]
    return Section(DETAILS, tables=tables, charts=charts, subject=result, kind="details")
