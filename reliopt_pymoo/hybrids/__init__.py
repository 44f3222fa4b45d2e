"""pymoo algorithms: the two hybrids, a plain GA, and the methods of the five papers.

To follow a generation of `HybridGA`, read `base` (pymoo's hooks), `memetic` (the generation), `genetic` (the breeding)
and then `refinement/`, which chooses the local searches of `local/`.
"""

from .genetic import GeneticAlgorithm
from .hybrid_ga import HybridGA
from .hybrid_nsga2 import HybridNSGA2
from .papers.mahato import MahatoGA
from .papers.mori import EvolutionStrategy, GAThenAnnealing, LagrangeMultipliers, MoriGA, SimulatedAnnealing
from .papers.mutingi import FMGA
from .papers.ngnassi import NgnassiGA
from .papers.saleem import GAThenSLSQP, Minimax, MultistartSLSQP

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
