"""Reading back the JSON document of a result."""

import math
from collections.abc import Mapping
from typing import Any

from ..checks.errors import InputError
from ..model.evaluation import evaluated
from ..model.system import System
from .assessment import Assessment
from .corrections import without_stale_claims
from .findings import Headroom, NextStep, Remedy, Stage, Upgrade, Worth


def stored_fields(system: System, document: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of the `Result` of a `system` that a `document` stands for. Each design is evaluated again."""

    def design(entry: Mapping[str, Any] | None) -> Assessment | None:
        if not entry or not entry.get("design"):
            return None
        return Assessment.of(evaluated(system, entry["design"], document["method"] != "relaxed"))

    best = design(document)
    if stale := without_stale_claims(system, document):
        document = stale
        if best and best.feasible:
            document["status"] = "feasible"
        elif best:
            best, document["closest"] = None, {"design": document["design"]}
    elif best and not (
        best.feasible and math.isclose(best.objective, document["objective"], rel_tol=1e-9, abs_tol=1e-12)
    ):
        raise InputError(
            "the stored result is not of this system: its design no longer gives its figures. Solve again."
        )
    upgrade = document.get("upgrade", {})
    better, steps = design(upgrade), document.get("next_steps", {})
    return {
        **{key: document[key] for key in ("method", "seed", "status", "bound", "gap", "reason", "options")},
        "best": best,
        "stages": [Stage(**stage) for stage in document["stages"]],
        "alternatives": list(filter(None, map(design, document.get("alternatives", [])))),
        "closest": design(document.get("closest")),
        "remedies": {name: Remedy(**entry) for name, entry in document.get("remedies", {}).items()},
        "conflicting_rules": document.get("conflicting_rules", ()),
        "conflict_with_limits": document.get("conflict_with_limits", False),
        "run_warnings": list(document.get("warnings", ())),
        "answers": {
            "worth": {name: Worth(**entry) for name, entry in document.get("worth", {}).items()},
            "next_steps": {name: NextStep(x["needed"], design(x), x["proved"]) for name, x in steps.items()},
            "upgrade": better and Upgrade(upgrade["resource"], better, upgrade["proved"]),
            "headroom": _headroom(system, document["headroom"]) if "headroom" in document else None,
        },
    }


def _headroom(system: System, entry: Mapping[str, Any]) -> Headroom:
    counts = {name: entry["design"][name] for name in entry["subsystems"]}
    ceilings = {
        name: {f"max_{key}": own[key] for key in ("units", "spares") if key in own} for name, own in counts.items()
    }
    roomy = system.with_keys(ceilings)
    return Headroom(entry["subsystems"], evaluated(roomy, entry["design"]))
