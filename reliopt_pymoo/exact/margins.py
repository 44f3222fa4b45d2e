"""The tolerances and allowances for rounding that a proof rests on. None of them is a matter of speed.

An allowance for rounding moves a lower bound down or a cap up, so that rounding cannot rule out a design. The last
group is different: it sets the sizes under which two values count as equal. All are relative unless they say otherwise.

Two more lie outside this package:

- A design meets a limit to a margin, which is in its *ceiling*: see `model/limits.py`. The search compares its own
  sums, taken in another order than the model's, with that ceiling. So the margin covers the rounding of every such test
  and weighted sum, and only a design at the margin's very edge, which breaks the stated limit, may be counted either
  way.
- Dominance takes values within 3e-14 as equal, which that margin and `DISCRETE_TIE` cover: see `numeric/dominance.py`.

Intervals round to nearest and not outwards. The same margins cover that, unless a formula loses most of its digits.
"""

# How much better than the best design another must be for the search to look for it.

TOLERANCE = 4e-7
"""The widest gap that a finished search leaves. It is well under the 1e-6 that `optimal` stands for."""

DISCRETE_TOLERANCE = 1e-10
"""The gap with fixed reliabilities, while the search is short. It only keeps rounding from passing for a gain."""

NEAR_ZERO = 1e-3
"""An objective that is a difference, such as a total less its target, counts as at least this share of that target.

No search over reals can close a gap that is relative to an objective of exactly 0.
"""

FEW_DIGITS_LEFT = 1e-8
"""Within this of 1, a failure probability keeps too few digits to settle a cumulative hazard to `TOLERANCE`."""

LOWEST_FLOOR = 1e-10
"""Under this reliability, the rounding of its complement may be more than a floor allows for, or hide a difference."""

HIGHEST_HAZARD_AS_ONE = 2.0
"""Up to this cumulative hazard, the probability of failure of all factors together keeps the digits of their sum."""

# When two losses count as equal.

DISCRETE_TIE = 1e-12
"""The same terms, summed in another order, differ by less than this."""

CONTINUOUS_TIE = 1e-10
"""Two runs of SLSQP to the same optimum differ by less than this."""

TIE_BREAK_LOSS = 1e-11
"""What a design that breaks a tie may add to the loss. Its search holds each total only to the margin of a limit."""

HIDDEN_GAIN = 1e-7
"""No search breaks a tie where the closed gap shows that no quantity can fall by this much unless another rises."""

CLEAR_ELASTICITY = 1e-2
"""With such an elasticity on a cap, a design within `TOLERANCE` of the best has at most 4e-5 less of that quantity.

No second search for the least of it is then needed.
"""

# Rounding in bounds.

SUM_ROUNDING = 1e-15
"""A few roundings of one sum or product."""

HAZARD_ROUNDING = 1e-14
"""The cumulative hazard of a structure, or a tangent to it, with a rounding at each level; a short sum."""

LONG_SUM_ROUNDING = 1e-12
"""A sum over all stages, or a difference of two such sums."""

LEAST_SHARE_OF_A_SCORE = 1e-6
"""A supported point is proved only if each objective makes up this much of its score, and is not lost in rounding."""

WINDOW_ROUNDING = 1e-9
"""The ends of a window pass through `exp` and `log`, which magnify rounding as the unreliability nears 1."""

# Totals that are whole multiples of one granule.

GRANULE_ROUNDING = 1e-6
"""A cap on such a total lies this share of a granule above a whole multiple. A cap of 0 has no other margin."""

MOST_GRANULES = 1e7
"""Past so many granules in its cap and rebates, the rounding of a total could exceed `GRANULE_ROUNDING`."""

WHOLE_MULTIPLE = 2e-15
"""How nearly a use must be a multiple of the granule. Decimal input is off by a rounding or two."""

# The ends of the range of a float. These are absolute.

LEAST_HAZARD = 1e-250
"""No cap on the cumulative hazard is lower, since constraints are divided by their caps."""

LEAST_LOSS = 1e-240
"""The size that a loss of zero is taken to have, so that a cutoff can lie under it."""

NO_GAP = 1e-200
"""A bound this near the best loss equals it. That covers the two values above."""

LOG_FLOOR = -700.0
"""Stands for the logarithm of a failure probability of 0. That raises a bound, but never past `LEAST_HAZARD`."""

UNBOUNDED = -1e200
"""Stands for the least use of a resource where interval arithmetic finds no bound. Sums of it stay finite."""

TINY = 1e-300
"""Guards a division by 0, or the logarithm of 0."""
