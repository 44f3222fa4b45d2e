"""Branch and cut for a network whose subsystems may be left out, as the candidate links of a backbone may.

No cut set can fail more often than the whole system. That is one linear inequality, a *cover*, for each cut set:
`sum(-ln q) >= -ln Q`, where `Q` is the most that the limits and the cutoff allow.

1. `inequalities.py` finds the covers that a relaxed solution breaks, and one for a design that fails too often.
2. `programme.py` is the linear programme over them. HiGHS suggests multipliers, and the test is worked out from those.
3. `search.py` bounds and splits a node. The tree is that of `cut_sets/tree.py`.

Beside the tree, `local/listed/rebuilding.py` looks for good designs.
"""
