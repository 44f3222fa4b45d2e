"""Dynamic programming over the levels of a narrow decision diagram, for fixed reliabilities.

A cut between two levels crosses a few nodes: the *frontier*. The stages under it matter only through their use and the
probability of failure from each of those nodes. The stages above it matter only through their use and the probability
of reaching each. Either is a *state*, and the system's probability of failure is the dot product of two of them.

1. `levels.py` carries states across a level, up or down.
2. `states.py` tests the states of one side against those of the other, and merges them where they are too many.
3. `search.py` passes up and down by turns, with more states each time, until none are merged.

These are the relaxed and restricted diagrams of Bergman, Cire, van Hoeve and Hooker, *Decision Diagrams for
Optimization* (2016).
"""
