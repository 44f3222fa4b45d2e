"""Local searches on a problem of which only the values are known.

Each is a plain function that gets its values from a `Probe`. A `Job` runs one as a coroutine, so that the algorithm
decides when its points are evaluated, and beside which others.

| Module | Job |
|---|---|
| `box`, `points`, `target` | The variables, evaluated points, and what one search minimises. |
| `job` | Pausing a search at each batch of points. |
| `gradients` | The noise in the values, and finite differences that suit it. |
| `polish` | SLSQP on the real variables. |
| `descent` | SLSQP by turns with moves of the integers. |
| `coordinates` | Long strides of one variable at a time. |
| `cma_es` | CMA-ES, for what is too rugged or noisy for gradients. |
| `params` | The tuning of each. |
"""
