"""The former name of `incumbents`."""

from .incumbents import Incumbents as Pool

__all__ = ["Pool"]
