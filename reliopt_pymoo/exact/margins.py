"""The tolerances and allowances for rounding that a proof rests on. None of them is a matter of speed.

Each allowance moves a lower bound down or a cap up, so that rounding cannot rule out a design. All are relative
unless they say otherwise. The margin by which a design meets a limit is the model's: see `model/limits.py`.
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
"""Within this of 1, a failure probability keeps too few digits to settle a hazard to `TOLERANCE`."""

LOWEST_FLOOR = 1e-10
"""Under this reliability, the rounding of its complement may be more than the margin of a limit allows for."""

# When two losses count as equal.

DISCRETE_TIE = 1e-12
"""The same terms, summed in another order, differ by less than this."""

CONTINUOUS_TIE = 1e-10
"""Two runs of SLSQP to the same optimum differ by less than this."""

TIE_BREAK_LOSS = 1e-11
"""What a design that breaks a tie may add to the loss. Its search holds each total only to the margin of a limit."""

CLEAR_ELASTICITY = 1e-2
"""With so much price on a cap, a design within `TOLERANCE` of the best has at most 4e-5 less of that quantity.

No second search for the least of it is then needed.
"""

# Rounding in bounds.

SUM_ROUNDING = 1e-15
"""A few roundings of one sum or product."""

HAZARD_ROUNDING = 1e-14
"""The hazard of a whole structure, or a tangent to it, which takes a rounding at each level of a diagram."""

LONG_SUM_ROUNDING = 1e-12
"""A sum over all slots, or a difference of two such sums."""

LEAST_SHARE_OF_A_SCORE = 1e-6
"""A supported point is proved only if each objective makes up this much of its score, and is not lost in rounding."""

FRONT_ROUNDING = 1e-13
"""A complete front sums the slots in another order than the model, which then has the last word on each limit."""

WINDOW_ROUNDING = 1e-9
"""The ends of a window pass through `exp` and `log`, which magnify rounding as the unreliability nears 1."""

# Totals that are whole multiples of one granule.

GRANULE_ROUNDING = 1e-6
"""A cap on such a total lies this share of a granule above a whole multiple. A cap of 0 has no other margin."""

MOST_GRANULES = 1e7
"""Past this many granules the rounding of a total could exceed `GRANULE_ROUNDING`, so its cap stays as it is."""

WHOLE_MULTIPLE = 2e-15
"""How nearly a use must be a multiple of the granule. Decimal input is off by a rounding or two."""

# The ends of the range of a float. These are absolute.

LEAST_HAZARD = 1e-250
"""No cap on the hazard is lower, because rows are divided by their caps. Smaller hazards are not told apart."""

LEAST_LOSS = 1e-240
"""The size that a loss of zero is taken to have, so that a cutoff can lie under it."""

NO_GAP = 1e-200
"""A bound this near the best loss equals it. That covers the two values above."""

LOG_FLOOR = -700.0
"""Stands for the logarithm of a failure probability of 0."""

UNBOUNDED = -1e200
"""Stands for the least use of a resource where interval arithmetic finds no bound. Sums of it stay finite."""
