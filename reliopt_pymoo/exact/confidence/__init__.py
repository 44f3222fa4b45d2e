"""The best design that meets its limit on the measure with a `confidence`, proved for the sample.

This is a chance constraint. A percentile is no sum over the subsystems, so the other searches of `exact` do not apply.
But the cumulative hazard is a sum over independent factors, so its distribution is the convolution of theirs.

1. `question.py` has what a design must meet, and the linear *budgets* that follow from its limits and the incumbents.
2. `stages.py` lists the options of each factor, with their distributions on a lattice. Each hazard is rounded down
   to that, so no probability of meeting the limit is understated.
3. `bounds.py` finds, by dynamic programming, the best distribution that the later stages can have for each budget.
   It lets each stage be decided once the earlier ones' rates are known, so no one design does better.
4. `tree.py` branches on the stages, and drops a node once that bound leaves too small a probability.
5. `search.py` finds the first incumbents with the ordinary search, walks that tree, and says what is proved.

`front.py` builds Pareto fronts on that search.
"""

from .front import confident_front
from .search import prove_with_confidence

__all__ = ["confident_front", "prove_with_confidence"]
