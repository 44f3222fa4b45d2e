"""pymoo algorithms: the two hybrids, a plain GA, and the methods of the five papers."""

from .annealing import GAThenAnnealing, SimulatedAnnealing
from .evolution import EvolutionStrategy
from .genetic import GeneticAlgorithm
from .gradient import LagrangeMultipliers, Minimax, MultistartSLSQP
from .hybrid_ga import GAThenSLSQP, HybridGA
from .hybrid_nsga2 import HybridNSGA2
from .papers import FMGA, MahatoGA, MoriGA, NgnassiGA

__all__ = [
    "FMGA",
    "EvolutionStrategy",
    "GAThenAnnealing",
    "GAThenSLSQP",
    "GeneticAlgorithm",
    "HybridGA",
    "HybridNSGA2",
    "LagrangeMultipliers",
    "MahatoGA",
    "Minimax",
    "MoriGA",
    "MultistartSLSQP",
    "NgnassiGA",
    "SimulatedAnnealing",
]
