"""Every local search. None proves anything, and none knows pymoo.

Four routines each do one job for systems, black boxes and the proofs alike:

| Module | Job |
|---|---|
| `sqp` | Drives SLSQP. |
| `neighbourhood` | Ranks sets of up to three integer moves by their summed effects. |
| `lagrangian` | Finds Lagrange multipliers by column generation. `knapsack` moves many groups at once by them. |
| `spread` | Chooses spread-out points of a front. `tracing` traces one by the epsilon-constraint method. |

The search on a system reads from `iterated` down: `descent` takes its steps from `moves`, `ties` and
`lagrangian_step`, estimates reliabilities by `screen`, and solves for them by `slsqp`. `params` has its tuning.
`relax` and `differences` treat the counts as real numbers.

`listed/` has the searches that serve the proofs of networks, and `black_box/` those on any other problem.
"""
