"""A series in which rules couple more stages than can be merged outright.

Reduced like resources, the constraints of such rules bound poorly and let no partial design dominate another. But the
choices of a cluster of coupled stages that keep its rules are the paths through a small graph. So the cluster becomes
one stage after all, with only those paths as its options that the multipliers on the real limits do not rule out.
"""

from .clusters import Clusters
from .solver import CoupledSolver

__all__ = ["Clusters", "CoupledSolver"]
