"""pymoo algorithms: the two hybrids, a plain GA, and the methods of the five papers.

Each class on the way from pymoo's `Algorithm` to `HybridGA` adds one thing:

| Class | Module | What it adds |
|---|---|---|
| `EvaluatingAlgorithm` | `evaluating` | The evaluation cache and the budget. |
| `ArrayAlgorithm` | `base` | pymoo's hooks, as `propose` and `accept` on arrays. |
| `EvolutionaryAlgorithm` | `generation` | One generation: offspring by turns with a refinement, if there is one. |
| `GeneticAlgorithm` | `genetic` | Selection, crossover, mutation and survival. The papers' GAs start here. |
| `Hybrid` | `hybrid` | Workers, and the settings that make a GA memetic. |

`refinement/` decides when a local search runs and from where. The searches themselves are in `local/`.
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
