"""Structures that come from elsewhere, with subsystems of their own."""

from collections.abc import Mapping
from typing import Any

from ...checks.errors import InputError
from .entries import Description, Entries
from .graph import with_graph


def with_imports(subsystems: Entries, keys: Mapping[str, Any]) -> Description:
    """The `subsystems` and `keys` of a system, with its fault tree or graph written out."""
    if "fault_tree" in keys and "graph" in keys:
        raise InputError("fault_tree and graph are both given, but a system has one structure. Keep one.")
    if "fault_tree" in keys:
        from .fault_tree import with_fault_tree  # most systems need no XML

        return with_fault_tree(subsystems, keys)
    if "top_gate" in keys:
        raise InputError('top_gate chooses a gate of a fault tree. Add fault_tree = "plant.xml", or remove it.')
    return with_graph(subsystems, keys)
