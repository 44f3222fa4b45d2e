"""The search for a series, where every quantity is a plain sum over the slots."""

from .search import SeriesSearch

__all__ = ["SeriesSearch"]
