"""The proof under a demand on the whole system.

The model sees to it that each block stands in the flow once, that blocks fail independently, and that no reliability is
chosen. The streams in series at the top are the slots. An option has a hazard `H_l` for each level of the demand, and
these add up over the slots. The probability of failure is then `sum(share_l * (1 - exp(-H_l)))`. It rises with every
`H_l`, so dominance carries over. Each term is concave, so its chord over a window lies below it, and prices carry over
too.
"""

from .search import DemandRoot, demand_front, demand_roots

__all__ = ["DemandRoot", "demand_front", "demand_roots"]
