"""Many searches of one system that differ only in their goal and limits: the points of a front or of a sweep."""

from .prover import Answer, Neighbours

__all__ = ["Answer", "Neighbours"]
