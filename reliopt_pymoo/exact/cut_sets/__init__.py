"""Branch and bound on the likeliest minimal cut sets of a network or fault tree with fixed reliabilities.

1. `terms.py`: the cumulative hazard is at least a sum of terms, one for each of any cut sets. `selection.py` chooses
   them.
2. `cells.py`, `hinges.py`: over the options of a node, that sum is at least a sum of hinges, and so at least a plane.
3. `programme.py` suggests the plane and the multipliers. Nothing rests on it.
4. `bounding.py` applies the test of `local/lagrangian.py` to that plane.
5. `finishing.py` lists the designs of a node that pass the test, and evaluates them exactly.
6. `tree.py` keeps the open nodes, `search.py` deals with one, and `branching.py` splits one that is too large.

A *cut set* is a set of variables of the structure whose failure fails the system.
"""
