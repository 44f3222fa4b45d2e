"""Matplotlib plots. Each function draws on the axes that it is given, or on new ones, and returns them."""

from .designs import plot_alpha_cuts, plot_capacity, plot_importance, plot_life, plot_network, plot_satisfaction
from .diagram import plot_diagram
from .fronts import plot_front, plot_parallel
from .runs import plot_convergence, plot_diversity, plot_effects, plot_outcomes, plot_spread
from .sensitivity import plot_tornado
from .sweeps import plot_curve, plot_trade_off
from .uncertainty import plot_uncertainty

__all__ = [
    "plot_alpha_cuts",
    "plot_capacity",
    "plot_convergence",
    "plot_curve",
    "plot_diagram",
    "plot_diversity",
    "plot_effects",
    "plot_front",
    "plot_importance",
    "plot_life",
    "plot_network",
    "plot_outcomes",
    "plot_parallel",
    "plot_satisfaction",
    "plot_spread",
    "plot_tornado",
    "plot_trade_off",
    "plot_uncertainty",
]
