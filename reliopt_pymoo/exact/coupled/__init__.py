"""Dantzig-Wolfe decomposition of a discrete system into *clusters* of stages that are in series with one another.

A search of the whole would multiply the choices of all clusters. But under multipliers on the limits each cluster has a
score of its own. So it becomes one stage, whose options are only those of its choices, or *paths*, that the multipliers
do not rule out. What is left is a plain series.

- `factor.py` has the cluster of a small diagram, such as trains under a vote, that is too large to merge outright.
- `graph.py` has the cluster of stages in series that rules couple. Treated like resources, the constraints of those
  rules would bound poorly, and let no partial design dominate another.
- `clusters.py` finds them, and `solver.py` finds the multipliers.
"""

from .solver import discrete_solver

__all__ = ["discrete_solver"]
