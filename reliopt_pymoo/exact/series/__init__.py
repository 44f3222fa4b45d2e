"""The search for a series, where every quantity is a plain sum over the stages."""

from .search import SeriesSearch

__all__ = ["SeriesSearch"]
