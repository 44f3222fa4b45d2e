"""Stored results of systems whose model has been corrected since. They open, but their claims no longer hold."""

from collections.abc import Mapping
from typing import Any

from ..checks.errors import listed, warn
from ..model.arrays.blocks import Unit
from ..model.system import System

_CORRECTED_IN = (0, 3)
_CLAIMS = ("remedies", "worth", "next_steps", "headroom", "alternatives")


def _correction(unit: Unit) -> str | None:
    if unit.life.repaired and unit.life.timed and unit.life.items > 1:
        return "the items of a unit go on failing while it is down"
    if unit.redundancy.standby == "best" and unit.keys.get("common_cause"):
        return "a common cause strikes cold spares too"
    return None


def without_stale_claims(system: System, document: Mapping[str, Any]) -> dict[str, Any] | None:
    """A stored result with its designs but no proof, if the release that wrote it misjudged this system."""
    release = tuple(int(number) for number in str(document.get("version", "0.1")).split(".")[:2])
    corrections = dict.fromkeys(filter(None, map(_correction, system.hardware.units)))
    if release >= _CORRECTED_IN or not corrections:
        return None
    reason = f"it was stored before the model was corrected, so that {listed(corrections)}"
    warning = f"The figures of this result were computed again, and it has no proof: {reason}. Solve again."
    warn(warning)
    kept = {key: value for key, value in document.items() if key not in _CLAIMS}
    warnings = [*document.get("warnings", ()), warning]
    return kept | {"status": "unknown", "bound": None, "gap": None, "reason": reason, "warnings": warnings}
