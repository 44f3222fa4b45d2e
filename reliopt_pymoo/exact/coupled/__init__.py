"""A series in which rules couple more slots than can be merged outright.

Priced like resources, the rows of such rules bound poorly and let no partial design dominate another. But the choices
of a cluster of coupled slots that keep its rules are the paths through a small graph. So the cluster becomes one slot
after all, with only those paths as its options that the prices on the real limits do not rule out.
"""

from .clusters import Clusters
from .root import CoupledRoot

__all__ = ["Clusters", "CoupledRoot"]
