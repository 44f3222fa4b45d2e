"""The report of a front."""

from dataclasses import replace

from ...checks.errors import listed
from ...results.front import Front
from ...wording.cells import Cell, evenly
from ...wording.quantities import Wording
from ...wording.rounding import counted
from ..document import Report, Section, Table, Tone
from . import decision
from .common import DETAILS, MOST_POINTS, NO_FIGURES, caveats
from .comparison import designs_table
from .of_design import featured_sections
from .uncertainty import uncertainty_sentences

_POINTS_IN_BRIEF = 25


def front_report(front: Front, brief: bool = False) -> Report:
    """It features the chosen design, or else the knee."""
    words, sections = Wording(front.system), caveats(front)
    if not front.points:
        verdict = "No design meets the limits" if front.proved else "No design found"
        return Report(front.system.name, verdict, "bad", front.notes, NO_FIGURES, sections)
    featured = front.chosen or front.choose()
    name = "The chosen design" if front.chosen else "The best balance (the knee)"
    place = front.place_of(featured)
    label = "It" if len(front) == 1 else name if place is None else f"{name}, design {place + 1:,},"
    works = decision.performance(featured, words, featured.standing)
    opening = [_extent(front, words), f"{label} has {decision.what_is_fitted(featured, words)}; it {works}."]
    opening += uncertainty_sentences(featured, words)
    sections.append(
        _front_section(replace(front, chosen=featured), words, place, _POINTS_IN_BRIEF if brief else MOST_POINTS)
    )
    if front.chosen or not brief:
        sections += featured_sections(name, featured, words, brief)
    rows: list[tuple[str, Cell]] = [("objectives", ", ".join(front.objectives)), ("points", len(front))]
    rows.append(("hypervolume", front.hypervolume))
    sections.append(Section(DETAILS, tables=[Table(DETAILS, (), rows)], kind="details"))
    kind = "The complete front" if front.exact else "Proved points" if front.proved else "A front without proof"
    verdict = f"{kind}: {counted(len(front), 'design')}"
    tone: Tone = "good" if front.proved else "fair"
    return Report(front.system.name, verdict, tone, [*opening, *front.notes], NO_FIGURES, sections)


def _extent(front: Front, words: Wording) -> str:
    proof = "it is proved that the list is complete" if front.exact else "none is proved unbeaten"
    if front.proved and not front.exact:
        proof = "each is proved unbeaten, and there may be more between them"
    if len(front) == 1:
        return f"One design is the best {'' if front.exact else 'found '}in {listed(front.objectives)} at once."
    spans = []
    for name, column in zip(front.objectives, front.F.T, strict=True):
        ends = sorted(
            (front.points[column.argmin()], front.points[column.argmax()]), key=lambda x: words.value(x, name)
        )
        low, high = words.apart(ends, name)
        spans.append(f"{name} ({low} to {high})")
    return f"These {len(front):,} designs trade {spans[0]} against {listed(spans[1:])}; {proof}."


def _front_section(front: Front, words: Wording, featured: int | None, most: int) -> Section:
    places = sorted({*evenly(range(len(front)), most), featured or 0})
    designs = {at + 1: front.points[at] for at in places}
    note = f"{len(places):,} of {len(front):,} designs are shown; CSV and JSON have them all."
    names = list(dict.fromkeys([*front.objectives, *words.stated]))
    table = designs_table("Front", designs, words, names, note=note * (len(places) < len(front)))
    charts = ["front", *["parallel"] * (len(front.objectives) > 2)]
    return Section("Front", tables=[table], charts=charts, subject=front, kind="front")
