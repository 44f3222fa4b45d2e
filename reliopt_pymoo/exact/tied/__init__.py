"""A series in which rules tie more slots together than can be merged outright.

Priced like resources, the rows of such rules bound poorly and let no partial design dominate another. But the choices
of a group of tied slots that keep its rules are the paths through a small graph. So the group becomes one slot after
all, with only those paths as its options that the prices on the real limits do not rule out.
"""

from .groups import Groups
from .root import TiedRoot

__all__ = ["Groups", "TiedRoot"]
