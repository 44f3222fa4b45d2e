"""The Lagrangian dual, which `local.lagrangian` solves."""

from ..local.lagrangian import Dual as Pricing
from ..local.lagrangian import first_minima
from ..local.lagrangian import solve_dual as best_prices

__all__ = ["Pricing", "best_prices", "first_minima"]
