"""The proof under a demand on the whole system.

The model sees to it that each block stands in the flow once, that blocks fail independently, and that no reliability is
variable. The streams in series at the top are the stages. An option has a cumulative hazard `H_l` for each level of the
demand, and these add up over the stages. The probability of failure is then `sum(share_l * (1 - exp(-H_l)))`. It rises
with every `H_l`, so dominance carries over. Each term is concave, so its chord over a window lies below it, and
multipliers carry over too.
"""

from .search import DemandSolver, demand_front, demand_solvers, first_designs

__all__ = ["DemandSolver", "demand_front", "demand_solvers", "first_designs"]
