"""Designs in words: what one fits, and how two differ."""

import math
from collections.abc import Mapping
from typing import Any

from ..checks.errors import listed
from ..model.evaluation import Evaluation
from ..model.system import System
from ..redundancy.models import DECISIONS
from .rounding import number, percent

Entry = Mapping[str, Any]

MOST_NAMED = 12
_MOST_CHANGES, _MOST_COUNTS = 6, 30
_RELIABILITY_NOISE = 1e-4  # a variable reliability has changed once its complement moves by this share


def fitting(entry: Entry) -> str:
    """What one subsystem has: `3`, `2 × heavy + 1 × light`, `4 (2 running)`."""
    if not entry["units"]:
        return "none"
    parts = " + ".join(f"{number(count)} × {part}" for part, count in entry.get("parts", {}).items())
    decided = ", ".join(decisions(entry))
    return (parts or str(number(entry["units"]))) + f" ({decided})" * bool(decided)


def in_full(design: Evaluation) -> str:
    """Each fitted subsystem by name: `2 × pump (heavy), 3 × valve`."""
    fitted = [(name, entry) for name, entry in design.design.items() if entry["units"]]
    items = []
    for name, entry in fitted[:MOST_NAMED]:
        for part, count in (entry.get("parts") or {"": entry["units"]}).items():
            remark = ", ".join(filter(None, [part, *decisions(entry)]))
            items.append(f"{number(count)} × {name}" + f" ({remark})" * bool(remark))
    more = f" and {len(fitted) - MOST_NAMED:,} more" * (len(fitted) > MOST_NAMED)
    return ", ".join(items) + more or "nothing"


def decisions(entry: Entry) -> list[str]:
    """What one subsystem decides besides its units, such as `2 spares`. That all its units run goes without saying."""
    taken = [(decision, entry[name]) for name, decision in DECISIONS.items() if name in entry]
    return [decision.phrase(x) for decision, x in taken if not (decision.of_units and x >= entry["units"])]


def changes(before: Evaluation, after: Evaluation) -> dict[str, tuple[str, str]]:
    """For each subsystem with other units, what it had and what it has."""
    found = {}
    for (name, old), new in zip(before.design.items(), after.design.values(), strict=True):
        if old != new and (pair := (fitting(old), fitting(new)))[0] != pair[1]:
            found[name] = pair
    return found


def regraded(before: Evaluation, after: Evaluation) -> dict[str, tuple[str, str]]:
    """For each subsystem with the same units at another variable reliability, those two."""
    measure, found = before.system.measure.name, {}
    for (name, old), new in zip(before.design.items(), after.design.values(), strict=True):
        was, now = old.get(measure, 1.0), new.get(measure, 1.0)
        if not math.isclose(1 - was, 1 - now, rel_tol=_RELIABILITY_NOISE) and fitting(old) == fitting(new):
            found[name] = percent(was, extra=1).text, percent(now, extra=1).text
    return found


def upgrades(standing: Evaluation, design: Evaluation) -> dict[str, tuple[str, str]]:
    """Both kinds of change."""
    return changes(standing, design) | regraded(standing, design)


def changes_text(before: Evaluation, after: Evaluation) -> str:
    """`pump from 2 to 3 and valve from 1 × gate to 1 × ball`."""
    moves = [f"{name} from {old} to {new}" for name, (old, new) in changes(before, after).items()]
    if moves:
        return listed(moves, _MOST_CHANGES)
    return f"the same units, of another {before.system.measure.name}" if regraded(before, after) else "the same design"


def design_text(design: Evaluation) -> str:
    """The counts of a design on one line, in the order of the subsystems: `3, 2*A+1*C, 0`."""
    entries = design.design.values()
    texts = [
        "+".join(f"{n:.6g}*{part}" for part, n in x.get("parts", {}).items()) or f"{x['units']:.6g}" for x in entries
    ]
    return ", ".join(texts[:_MOST_COUNTS] + ["..."] * (len(texts) > _MOST_COUNTS))


def event_labels(system: System) -> dict[str, str]:
    """What the code of each event stands for. In a fault tree, every subsystem is such an event."""
    blocks = (block for block in system.hardware.blocks if block.event or system.from_fault_tree)
    return {block.name: text for block in blocks if isinstance(text := block.units[0].keys.get("description"), str)}
