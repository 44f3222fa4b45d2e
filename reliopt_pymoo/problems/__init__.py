"""Systems as pymoo problems."""

from .problem import SystemProblem, get_problem

__all__ = ["SystemProblem", "get_problem"]
